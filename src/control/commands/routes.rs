//! Finds the route for an order, by showing the live fleet to `airspace` and `search`.

use crate::airspace::{
    Applicant, Gap, Headroom, Hover, Obstacle, Reservation, Sky, Work, lowest_over_pads,
};
use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::dispatch;
use crate::dispatch::{AssetOutlook, Order, Slot};
use crate::geometry::{Fix, Located, Position};
use crate::mission::Post;
use crate::protocol::{Ability, State};
use crate::radio::Senders;
use crate::search::{Searcher, SweepPlanner};

/// What it costs to work out the air that one asset uses.
const STEPS_PER_RESERVATION: usize = 400;
/// What it costs to work out what another searcher will see.
const STEPS_PER_SEARCHER: usize = 5_000;
/// Another searcher is counted on for this share of the time that it has left. Ground that is seen
/// twice costs less than a gap that someone must come back for.
const COUNTED_ON_SHARE: f64 = 0.97;

/// `None` for a recall, and for a post that has no position.
pub(super) fn find(
    asset: &Asset,
    order: Order,
    fleet: &Fleet,
    cx: &Context,
) -> Result<Option<Reservation>, Obstacle> {
    let (scenario, rules) = (cx.scenario(), &cx.scenario().airspace);
    let Some((post, station)) =
        order.post().and_then(|post| Some((post, scenario.position_of(post)?)))
    else {
        return Ok(None);
    };
    let mut sky = sky_without(Some(asset.slot()), fleet, cx);
    let is_move = order == Order::Move(post);
    let present = is_move.then(|| asset.air_in_use(cx).last()).flatten();
    let present = present.map(|air| if asset.has_finished_sweep() { air.swept() } else { air });
    let mut who = Applicant {
        flying: present.as_ref(),
        is_on_task: asset.reported_state() == State::OnTask,
        here: asset.position_at_next_command(cx).filter(|_| is_move),
        ..asset.applicant(Some(post), scenario)
    };
    // The zones must be kept out of even where separation is optional, so some pad must be assumed.
    if scenario.landscape.is_some() && !rules.is_required {
        who.can_path &= who.pad.is_some();
        who.pad = who.pad.or(asset.pad(scenario));
    }
    if is_move && who.can_path && scenario.landscape.is_some() && who.here.is_none() {
        return Err(Obstacle::Unsettled);
    }
    let (sweep, hover) = (
        sweep_planner(asset, post, &who, fleet, cx),
        Hover {
            area: scenario.task(post.task).area.as_deref(),
            relay_station: post.station.filter(|_| scenario.is_relay(post.task)),
            is_watch: scenario.is_watch(post.task),
        },
    );
    let work: &dyn Work = match &sweep {
        Some(planner) => planner,
        None => &hover,
    };

    // The aircraft would refuse a route that breaks the limits that it has declared.
    let within_limits = |reservation: Reservation| {
        let here = asset.position().and_then(Fix::position).filter(|_| is_move);
        let reservation = here.into_iter().fold(reservation, Reservation::starting_at);
        Applicant { limits: asset.limits(), ..who }
            .breach(reservation.route())
            .map_or(Ok(reservation), Err)
    };
    if !rules.is_required {
        return within_limits(sky.reserve_somehow(&who, station, work)?).map(Some);
    }
    if is_move && present.is_none() {
        return Err(Obstacle::Unsettled);
    }
    let last_step = cx.workload.steps() + sky.most_steps;
    let reservation = within_limits(sky.reserve_safely(&who, station, work)?)?;
    if !scenario.is_relay(post.task) {
        let needs_room = |&station: &Post| fleet.standings().at(station).len() < 2;
        let stations = scenario
            .needed_stations()
            .chain(scenario.watch_stations().filter(|it| it.task != post.task))
            .filter(needs_room)
            .filter_map(|station| scenario.position_of(station));
        // The next reliefs will be those that are ready, or nearest to it.
        let mut next = Vec::from_iter(waiting(Some(asset.slot()), fleet));
        let charge = |other: &Asset| other.battery().percent().unwrap_or(0.0);
        next.sort_by(|a, b| charge(b).total_cmp(&charge(a)));
        next.truncate(fleet.standings().reserve().count().max(scenario.required + 1));
        let reliefs = Vec::from_iter(next.iter().map(|other| other.applicant(None, scenario)));
        let stations = Vec::from_iter(stations);
        if sky.would_shut_out(&reservation, &stations, &reliefs) {
            // Another sweep of the same area may leave the reliefs their room, if there is time to look.
            let sweep = sweep.as_ref().filter(|_| cx.workload.steps() < last_step);
            let sweep = sweep.ok_or(Obstacle::KeptForRelay)?;
            sky.set_aside(&stations, &reliefs);
            let other = sky.reserve_safely(&who, station, sweep).and_then(within_limits);
            return other.map(Some).map_err(|_| Obstacle::KeptForRelay);
        }
    }
    Ok(Some(reservation))
}

/// The way home for the recall of an asset that can fly a path. That is inside its own air, unless
/// it has left that or a zone now lies across it. It is then given new air too. `None` leaves the
/// asset to its own straight return.
pub(super) fn way_home(
    asset: &Asset,
    fleet: &Fleet,
    cx: &Context,
) -> Option<(Vec<Position>, Option<Reservation>)> {
    let (scenario, own) = (cx.scenario(), asset.reservation());
    let (land, here) = (scenario.land()?, asset.position_at_next_command(cx)?);
    let who = Applicant { flying: own, ..asset.applicant(None, scenario) };
    let tidy = |way: Vec<Position>| {
        let mut way = Vec::from_iter(way.into_iter().map(Position::rounded));
        way.dedup();
        way
    };
    let is_clear = |own: &&Reservation| own.is_clear_of_zones(land);
    if !who.can_path
        || !asset.reported_state().has_task()
        || own.filter(is_clear).is_some_and(|own| !own.route().is_path())
    {
        return None;
    }
    if let Some(way) = own.filter(is_clear).and_then(|own| own.way_home_from(here, land)) {
        return Some((tidy(way), None));
    }
    let escape = sky_without(Some(asset.slot()), fleet, cx).reserve_way_home(&who, here)?;
    Some((tidy(escape.route().way_home().to_vec()), Some(escape)))
}

/// The senders that are linked once everyone who is bound for the relay has arrived.
fn senders_to_come(fleet: &Fleet, cx: &Context) -> Option<Senders> {
    let (scenario, network) = (cx.scenario(), cx.scenario().network()?);
    let stations = scenario.relay().into_iter().flat_map(|relay| scenario.stations(relay));
    let held = stations.filter(|&post| fleet.standings().at(post).len() > 0);
    Some(network.linked(Senders::with(held.filter_map(|post| post.station))))
}

/// The headroom over the pad of each asset in reserve.
pub(super) fn headrooms(fleet: &Fleet, cx: &Context) -> Vec<(Slot, Headroom)> {
    let reserve = Vec::from_iter(fleet.standings().reserve());
    let applicants =
        Vec::from_iter(reserve.iter().map(|&slot| fleet[slot].applicant(None, cx.scenario())));
    reserve.into_iter().zip(sky_without(None, fleet, cx).headrooms(&applicants)).collect()
}

/// The air that the fleet uses, apart from the asset that is `left_out`.
fn sky_without<'a>(left_out: Option<Slot>, fleet: &Fleet, cx: &'a Context) -> Sky<'a> {
    let others = fleet.assets().iter().filter(|other| Some(other.slot()) != left_out);
    let reservations = Vec::from_iter(others.flat_map(|other| other.air_in_use(cx)));
    cx.workload.add(STEPS_PER_RESERVATION * reservations.len());
    let pads = waiting(left_out, fleet).filter_map(|other| Some(other.reported_pad()?.place()));
    Sky {
        reservations,
        pads: pads.collect(),
        pad_error: cx.position_errors.around(Gap::default()).across,
        ..Sky::over(cx.scenario(), &cx.workload)
    }
}

/// The assets that are on the ground, and may be launched sooner or later.
fn waiting(left_out: Option<Slot>, fleet: &Fleet) -> impl Iterator<Item = &Asset> {
    fleet.assets().iter().filter(move |asset| {
        Some(asset.slot()) != left_out
            && asset.reported_state().is_on_the_ground()
            && !asset.is_held()
            && asset.open_command().is_none()
    })
}

/// `None` unless `post` is an area and the asset can sweep.
fn sweep_planner<'a>(
    asset: &Asset,
    post: Post,
    who: &Applicant<'_>,
    fleet: &'a Fleet,
    cx: &'a Context,
) -> Option<SweepPlanner<'a>> {
    let (scenario, outlook) = (cx.scenario(), fleet.outlook(cx));
    let coverage = cx.coverages[post.task.0].as_ref().filter(|_| asset.can(Ability::Sweep))?;
    let (trip, speed) = (asset.trip(Some(post), scenario), scenario.speed_of(asset.model()));
    let pad = asset.pad(scenario).map(|pad| pad.place());
    let is_flying = asset.reported_state().has_task();
    let limits = fleet
        .assets()
        .iter()
        .map(|other| (other.limits(), scenario.pad_height(other.model(), None)));
    let searcher = Searcher {
        starts_in: if is_flying {
            0.0
        } else {
            asset.logbook().forecaster(&cx.experience).out(post).mean
        },
        from: asset.position().map(|fix| fix.place()).or(pad),
        begins_within: dispatch::last_sweep_begins_within(asset.slot(), post, pad, &outlook),
        can_move: asset.can_move(),
        lowest_over_pads: lowest_over_pads(who, limits, scenario),
        ..Searcher::new(trip, speed, asset.battery().percent(), pad, who.limits.max_range)
    };
    let seconds_on_task = || match is_flying {
        true => asset.departure(post, &cx.experience).at.seconds_since(cx.now),
        false => {
            let forecaster = asset.logbook().forecaster(&cx.experience);
            forecaster.prospect(post, asset.battery().percent()).stint.mean
        }
    };
    let searcher = scenario.land().map_or(searcher, |_| searcher.on_task_for(seconds_on_task()));
    let mut planner = SweepPlanner::new(coverage, cx.now, cx.wall_time(), searcher);
    if !who.fences.is_empty() {
        cx.workload.add(planner.keep_within(who.fences));
    }
    // A policy that goes by counts may send a searcher ahead of its relay.
    if let Some(linked) = senders_to_come(fleet, cx).filter(|_| !cx.plan.goes_by_counts()) {
        planner.keep_linked(linked);
    }
    let (gains, budget) = (dispatch::gains, dispatch::budget);
    if let Some(gains) = gains(asset.slot(), post, &outlook) {
        planner.go_by_probability(gains, budget(asset.slot(), post, &outlook)?, scenario.pace);
        return Some(planner);
    }
    let others = scenario.posts(post.task).flat_map(|post| fleet.standings().at(post));
    for other in others.filter(|&slot| slot != asset.slot()).map(|slot| &fleet[slot]) {
        if let Some(progress) = other.expected_progress(post, cx.now, &cx.experience) {
            cx.workload.add(STEPS_PER_SEARCHER);
            let left = other.departure(post, &cx.experience).at.seconds_since(progress.at);
            planner.leave_to(&progress, progress.at.offset(COUNTED_ON_SHARE * left));
        }
    }
    Some(planner)
}
