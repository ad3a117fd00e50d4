//! The controller's state, for the API, the console, the metrics and the simulator.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;

use super::crew::{self, ReliefView};
use super::search::{SearchView, SightingView};
use crate::airspace::Reservation;
use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::fleet::{Fleet, List};
use crate::control::io::{Alarm, BrokerLink, IssuedCommand};
use crate::dispatch::{AssetOutlook, Duty, EndPlan, Hindrance, Launches, Outlook, Slot, Wait};
use crate::energy::{AssetReport, ExperienceReport, MeanEstimate};
use crate::geometry::{Fix, Height, Position};
use crate::mission::{Mode, PolicyName, Post, TaskId};
use crate::protocol::{Action, AssetId, State, WallTime};
use crate::search::AreaFigures;
use crate::terrain::Land;
use crate::time::Time;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct View {
    /// Connected, in charge and settled.
    pub ready: bool,
    pub link: BrokerLink,
    pub mode: Mode,
    pub launches: Launches,
    /// `None` without a relay.
    pub relay_up: Option<bool>,
    pub relay_up_seconds: f64,
    pub reward_rate: f64,
    /// The reward rate's integral over seconds.
    pub reward_total: f64,
    /// Ready assets that could be launched now.
    pub reserve: usize,
    /// How long a command usually takes to be answered.
    pub link_delay_seconds: f64,
    pub uptime_seconds: f64,
    pub policy: PolicyName,
    /// The fleet's size as the tables have it.
    pub planned_size: usize,
    pub upper_bound: f64,
    /// When everyone must have landed, and the seconds until then, which are negative afterwards.
    pub ends_at: Option<WallTime>,
    pub ends_in_seconds: Option<f64>,
    /// `None` without `[search]`.
    pub search: Option<SearchView>,
    /// The oldest first.
    pub sightings: Vec<SightingView>,
    /// The name of the task by which aircraft are sent to them.
    pub watch_task: String,
    /// The watch is among them for as long as it is kept.
    pub tasks: Vec<TaskView>,
    pub assets: Vec<AssetView>,
    /// The assets that have been taken out of the fleet. Any that is in the air is in `assets` too.
    pub retired: Vec<AssetId>,
    /// Where each of those was last seen, if that was in the air.
    pub retired_in_the_air: BTreeMap<AssetId, Fix>,
    pub proposals: Vec<CommandView>,
    /// Only `Controller::view_with_reliefs` has any. The soonest is first.
    pub reliefs: Vec<ReliefView>,
    /// The API serves these separately.
    #[serde(skip)]
    pub alarms: Vec<Alarm>,
    pub estimates: Vec<MeanEstimate>,
    /// `None` under a policy that goes by counts.
    pub learned: Option<ExperienceReport>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct TaskView {
    pub name: String,
    pub on_task: usize,
    /// Each station's position, where the mission gives one.
    pub stations: Vec<Option<Position>>,
    /// Why nobody is sent to it, though it wants one more.
    pub waiting: Option<String>,
    /// `None` if it has no area.
    pub coverage: Option<CoverageView>,
    /// Whether the operator has closed it, or has confirmed a sighting.
    pub closed: bool,
    /// `None` unless it is an area of a mission with `[search]`.
    pub probability: Option<AreaFigures>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct CoverageView {
    /// Of the area, from 0 to 1.
    pub share: f64,
    pub square_metres: f64,
    /// How long ago the ground that is longest unseen was seen, once all has been.
    pub oldest_seconds: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct AssetView {
    pub id: AssetId,
    pub model: Option<String>,
    pub state: &'static str,
    /// Why it is in that state, in its own words.
    pub reason: Option<Arc<str>>,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    pub battery_percent: Option<f64>,
    pub held: bool,
    /// Whether `state` is assumed: the asset is behind a broken relay, or has not been heard since
    /// the controller connected.
    pub presumed: bool,
    /// Whether it has left the ground and is not known to be back. If this is false for a lost
    /// asset, the asset was switched off.
    pub aloft: bool,
    /// Whether it is wanted home, and has yet to turn.
    pub recalled: bool,
    /// Whether a recall would leave its relay station or its watch empty.
    pub sole_holder: bool,
    /// The last position that was believed.
    pub position: Option<Fix>,
    /// With `[terrain]`, the metres by which that is above the ground, while it is in the air.
    pub height_above_ground: Option<f64>,
    /// Where it last said it was on the ground, or else its site in the mission.
    pub pad: Option<Position>,
    /// The air that is kept for it.
    pub place: Option<ReservationView>,
    pub route: Option<RouteView>,
    /// The points of its sweep that it has reached, and how many there are.
    pub swept: Option<usize>,
    pub sweep_points: Option<usize>,
    /// Its own clock at its last status.
    pub time: Option<WallTime>,
    pub silent_seconds: Option<f64>,
    pub state_seconds: f64,
    pub leaves_in_seconds: Option<f64>,
    /// The standard deviation of that.
    pub leaves_error_seconds: Option<f64>,
    pub lands_in_seconds: Option<f64>,
    pub ready_in_seconds: Option<f64>,
    /// Whether it is in servicing, and no battery is full for it yet.
    pub waits_for_battery: bool,
    /// Who is on the way to take its place.
    pub relief: Option<AssetId>,
    /// Its place in the reserve; 0 goes next.
    pub reserve_rank: Option<usize>,
    /// Why it is ready and yet not in the reserve.
    pub passed_over: Option<&'static str>,
    pub command: Option<CommandView>,
    pub learned: Option<AssetReport>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct RouteView {
    pub way_out: Vec<Position>,
    /// One point to hover at, or the corners of a sweep.
    pub work: Vec<Position>,
    /// From where the asset is now, or else from the end of its work.
    pub way_home: Vec<Position>,
}

impl RouteView {
    fn new(own: &Reservation, here: Option<Position>, land: Option<&Land>) -> Self {
        let route = own.route();
        let from = here.unwrap_or(route.point(usize::MAX));
        let along_path = land.and_then(|land| own.way_home_from(from, land));
        let way_home = along_path.unwrap_or_else(|| route.way_home_from(from).into());
        Self { way_out: route.way_out().to_vec(), work: route.corners().collect(), way_home }
    }
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct ReservationView {
    pub position: Position,
    /// The height that it was told to fly out and home at.
    pub level: Option<Height>,
    /// Whether all of it was clear of the others.
    pub separated: bool,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct CommandView {
    pub id: Arc<str>,
    pub asset: AssetId,
    pub action: Action,
    pub task: Option<Arc<str>>,
    pub station: Option<usize>,
    pub reason: Arc<str>,
}

impl From<&IssuedCommand> for CommandView {
    fn from(command: &IssuedCommand) -> Self {
        let IssuedCommand { id, asset, action, task, station, reason, .. } = command.clone();
        Self { id, asset, action, task, station, reason }
    }
}

impl View {
    /// The totals are as of the last input, and are brought up to `now` here.
    pub fn new(
        now: Time,
        wait: &Wait,
        estimates: Vec<MeanEstimate>,
        alarms: Vec<Alarm>,
        fleet: &Fleet,
        cx: &Context,
    ) -> Self {
        let (scenario, yields, idle) =
            (cx.scenario(), fleet.yields(), now.seconds_since(cx.now).max(0.0));
        // The fleet's own forecasts are left alone, since looking must change no decision.
        let coming = Default::default();
        let outlook = Outlook { coming: &coming, ..fleet.outlook(cx) };
        let end = outlook.end_plan();
        let asset = |asset| AssetView::new(asset, now, end, fleet, cx);
        let mut assets: Vec<AssetView> = fleet.assets().iter().map(asset).collect();
        for (rank, slot) in fleet.standings().reserve().enumerate() {
            assets[slot.0].reserve_rank = Some(rank);
        }
        for (at, slot, waits) in crew::ready_times(fleet, cx) {
            assets[slot.0].waits_for_battery = waits;
            assets[slot.0].ready_in_seconds = Some((at - now).as_secs_f64());
        }
        for post in scenario.live_task_ids().flat_map(|task| scenario.posts(task)) {
            pair_reliefs(post, &mut assets, fleet, cx);
        }
        let mut shown = fleet.assets().iter().map(|asset| !asset.is_out() || asset.is_aloft());
        assets.retain(|_| shown.next() == Some(true));
        assets.sort_by(|a, b| a.id.cmp(&b.id));
        let out = fleet.assets().iter().filter(|asset| asset.is_out());

        let search = SearchView::new(cx);
        let position = |post| {
            scenario
                .position_of(post)
                .filter(|_| !scenario.is_watch(post.task) || !scenario.is_closed(post))
        };
        let task = |id: TaskId| TaskView {
            closed: scenario.task(id).is_closed,
            probability: (cx.coverages[id.0].as_ref().zip(search.as_ref()))
                .and_then(|(coverage, all)| Some(coverage.chances.as_ref()?.figures(all.found))),
            name: scenario.task(id).name.clone(),
            on_task: fleet.yields().on_task[id.0],
            stations: scenario.stations(id).map(position).collect(),
            waiting: why_waiting(id, &wait.reasons, fleet, cx),
            coverage: cx.coverages[id.0].as_ref().map(|coverage| CoverageView {
                share: coverage.share(),
                square_metres: coverage.area.size(),
                oldest_seconds: coverage.oldest().map(|at| cx.wall_time().seconds_since(at) + idle),
            }),
        };
        let proposals = fleet.list(List::Proposed).iter().filter_map(|&s| fleet[s].open_command());
        Self {
            ready: cx.is_commanding(),
            link: cx.link.broker,
            mode: cx.settings.mode,
            launches: cx.launches,
            relay_up: scenario.relay().map(|_| yields.relay_is_up()),
            relay_up_seconds: yields.totals.relay_up_seconds
                + if yields.relay_is_up() { idle } else { 0.0 },
            reward_rate: yields.reward_rate(),
            reward_total: yields.totals.reward + idle * yields.reward_rate(),
            reserve: fleet.standings().reserve().len(),
            link_delay_seconds: cx.link_delay.usual_round_trip().as_secs_f64(),
            uptime_seconds: cx.now.seconds() + idle,
            policy: cx.plan.name,
            planned_size: scenario.size,
            upper_bound: cx.plan.upper_bound(),
            ends_at: cx.end.map(|(_, at)| at),
            ends_in_seconds: cx.end.map(|(_, at)| at.seconds_since(cx.wall_time()) - idle),
            tasks: scenario
                .task_ids()
                .chain(scenario.watch_stations().next().map(|it| it.task))
                .map(task)
                .collect(),
            search,
            watch_task: scenario.watch_name(),
            sightings: cx
                .sightings
                .list()
                .into_iter()
                .map(|it| SightingView::new(it, wait, fleet, cx))
                .collect(),
            assets,
            retired_in_the_air: (out
                .clone()
                .filter(|it| it.is_lost() && !it.reported_state().is_on_the_ground()))
            .filter_map(|asset| Some((asset.id().clone(), asset.position()?)))
            .collect(),
            reliefs: Vec::new(),
            retired: out.map(|asset| asset.id().clone()).collect(),
            alarms,
            proposals: proposals.map(|open| (&open.command).into()).collect(),
            estimates,
            learned: cx.experience.report(),
        }
    }
}

impl View {
    pub fn with_reliefs(self, now: Time, fleet: &Fleet, cx: &Context) -> Self {
        Self { reliefs: crew::reliefs(now, fleet, cx), ..self }
    }
}

/// The reason of the task's most needy post.
fn why_waiting(
    task: TaskId,
    reasons: &[(Post, Hindrance)],
    fleet: &Fleet,
    cx: &Context,
) -> Option<String> {
    let (post, hindrance) = reasons.iter().find(|(post, _)| post.task == task)?;
    let station = cx
        .scenario()
        .shown_station(*post)
        .map(|nth| format!("station {nth}: "))
        .unwrap_or_default();
    let bar = |asset: &Asset| {
        let is_idle = asset.reported_state() == State::Ready && asset.open_command().is_none();
        Some(format!(
            "; {} is ready, but {}",
            asset.id(),
            asset.weather_objection(cx).or(asset.airspace_objection()).filter(|_| is_idle)?
        ))
    };
    let barred =
        (*hindrance == Hindrance::EmptyReserve).then(|| fleet.assets().iter().find_map(bar));
    Some(format!("{station}{hindrance}{}", barred.flatten().unwrap_or_default()))
}

/// The first to leave a post is relieved by the first that set out for it, and so on.
fn pair_reliefs(post: Post, views: &mut [AssetView], fleet: &Fleet, cx: &Context) {
    let standings = fleet.standings();
    let mut leaving: Vec<_> = standings.at(post).filter(|&s| standings.is_leaving(s)).collect();
    leaving.sort_by_key(|&slot| fleet[slot].departure(post, &cx.experience).at);
    let on_the_way = |asset: &&Asset| asset.state() != State::OnTask && asset.proposal().is_none();
    let mut coming: Vec<_> =
        standings.holders(post).map(|s| &fleet[s]).filter(on_the_way).collect();
    coming.sort_by_key(|asset| asset.launch().at);
    for (slot, relief) in leaving.into_iter().zip(coming) {
        views[slot.0].relief = Some(relief.id().clone());
    }
}

impl AssetView {
    fn new(
        asset: &Asset,
        now: Time,
        end: Option<EndPlan<'_>>,
        fleet: &Fleet,
        cx: &Context,
    ) -> Self {
        let (post, scenario) = (asset.flying_to(), cx.scenario());
        let leaves = post.map(|post| asset.departure(post, &cx.experience));
        let turns = post.map(|post| crew::turns_home(asset, post, end, cx));
        let idle = asset.reported_state() == State::Ready
            && !asset.is_lost()
            && asset.open_command().is_none()
            && fleet.standings().of(asset.slot()).duty == Duty::Off;
        let stored_percent = || asset.seen_before_restart()?.battery_percent;
        let (progress, reservation) = (asset.swept(), asset.reservation());
        let here = asset.position().filter(|_| asset.is_aloft()).and_then(Fix::position);
        let is_alone = |post: Post| {
            let is_there = |slot: &Slot| fleet[*slot].state() == State::OnTask;
            scenario.is_standing(post.task)
                && !scenario.is_closed(post)
                && fleet.standings().at(post).filter(is_there).count() == 1
        };
        Self {
            id: asset.id().clone(),
            model: asset.model().map(|model| scenario.model(model).name.clone()),
            state: asset.shown_state(),
            reason: asset.reason().cloned().filter(|_| !asset.is_lost()),
            task: post.map(|post| cx.task_name(post.task)),
            station: post.and_then(|post| post.station),
            battery_percent: asset.battery().percent().or_else(stored_percent),
            held: asset.is_held(),
            presumed: !asset.is_lost() && !asset.is_live(),
            aloft: asset.is_aloft(),
            recalled: asset.is_called_home(),
            sole_holder: asset.state() == State::OnTask
                && asset.committed_to().is_some_and(is_alone),
            position: asset.position(),
            height_above_ground: here.zip(scenario.terrain()).and_then(|(here, land)| {
                Some((here.alt.over(asset.pad_height(scenario)) - land.ground(&here)?).round())
            }),
            pad: asset.pad(scenario),
            place: reservation.map(|own| ReservationView {
                position: own.route().destination(),
                level: own.is_routed().then(|| own.route().return_height()),
                separated: own.is_separated(),
            }),
            route: reservation.map(|own| RouteView::new(own, here, scenario.land())),
            swept: progress.map(|(swept, _)| swept),
            sweep_points: progress.map(|(_, points)| points),
            time: asset.clock(),
            silent_seconds: asset.last_status().map(|at| now.seconds_since(at)),
            state_seconds: now.seconds_since(asset.state_since()),
            leaves_in_seconds: turns.map(|at| (at - now).as_secs_f64()),
            leaves_error_seconds: leaves.map(|leaves| leaves.error),
            lands_in_seconds: crew::lands(asset, turns.unwrap_or(now), cx)
                .map(|at| (at - now).as_secs_f64()),
            ready_in_seconds: None,
            waits_for_battery: false,
            relief: None,
            reserve_rank: None,
            passed_over: idle.then(|| {
                asset.why_not_launchable(cx).unwrap_or("its battery is too low for any task")
            }),
            command: asset.sent_command().map(|open| (&open.command).into()),
            learned: asset.logbook().report(&cx.experience),
        }
    }
}
