//! Finds the route for an order, by showing the live fleet to `airspace` and `search`.

use crate::airspace::{Applicant, Hover, Obstacle, Reservation, Sky, Work};
use crate::control::asset::Asset;
use crate::control::context::Context;
use crate::control::fleet::Fleet;
use crate::dispatch;
use crate::dispatch::{AssetOutlook, Order};
use crate::geometry::{Base, Height, Located};
use crate::mission::{Post, Scenario};
use crate::protocol::{Ability, State};
use crate::search::{Searcher, SweepPlanner};

/// A sweep is planned for a flight this many times as long as the battery should last.
const SPARE_SWEEP_FACTOR: f64 = 1.1;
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
    let others = fleet.assets().iter().filter(|other| other.slot() != asset.slot());
    let waiting = others.clone().filter(|other| is_waiting(other));
    let mut sky = Sky {
        rules,
        reservations: others.flat_map(|other| other.air_in_use(scenario)).collect(),
        pads: waiting.clone().filter_map(|other| Some(other.reported_pad()?.place())).collect(),
    };
    let is_move = order == Order::Move(post);
    let present = is_move.then(|| asset.air_in_use(scenario).last()).flatten();
    let present = present.map(|air| if asset.has_finished_sweep() { air.swept() } else { air });
    let who = Applicant {
        flying: present.as_ref(),
        is_on_task: asset.reported_state() == State::OnTask,
        ..asset.applicant(Some(post), scenario)
    };
    let (sweep, hover) = (
        sweep_planner(asset, post, &who, fleet, cx),
        Hover { area: scenario.task(post.task).area.as_deref() },
    );
    let work: &dyn Work = match &sweep {
        Some(planner) => planner,
        None => &hover,
    };

    if !rules.is_required {
        return Ok(Some(sky.reserve_somehow(&who, station, work)));
    }
    if is_move && present.is_none() {
        return Err(Obstacle::Unsettled);
    }
    let reservation = sky.reserve_safely(&who, station, work)?;
    if let Some(relay) = scenario.relay().filter(|&relay| relay != post.task) {
        let needs_room = |&station: &Post| fleet.standings().at(station).len() < 2;
        let stations = scenario
            .stations(relay)
            .filter(needs_room)
            .filter_map(|station| scenario.position_of(station));
        let reliefs = Vec::from_iter(waiting.map(|other| other.applicant(None, scenario)));
        if sky.would_shut_out(&reservation, stations, &reliefs) {
            return Err(Obstacle::KeptForRelay);
        }
    }
    Ok(Some(reservation))
}

/// Whether it is on the ground, and may be launched sooner or later.
fn is_waiting(asset: &Asset) -> bool {
    asset.reported_state().is_on_the_ground() && !asset.is_held() && asset.open_command().is_none()
}

/// `None` unless `post` is an area and the asset can sweep.
fn sweep_planner<'a>(
    asset: &Asset,
    post: Post,
    who: &Applicant<'_>,
    fleet: &Fleet,
    cx: &'a Context,
) -> Option<SweepPlanner<'a>> {
    let (scenario, outlook) = (cx.scenario(), fleet.outlook(cx));
    let coverage = cx.coverages[post.task.0].as_ref().filter(|_| asset.can(Ability::Sweep))?;
    let (trip, speed) = (asset.trip(Some(post), scenario), scenario.speed_of(asset.model()));
    let flight = trip.flight_seconds(asset.battery().percent());
    let furthest = trip.reach(speed) * (flight / trip.endurance().as_secs_f64()).min(1.0);
    let pad = asset.pad(scenario).map(|pad| pad.place());
    let is_flying = asset.reported_state().has_task();
    let searcher = Searcher {
        starts_in: if is_flying {
            0.0
        } else {
            asset.logbook().forecaster(&cx.experience).out(post).mean
        },
        speed,
        metres: SPARE_SWEEP_FACTOR * speed * flight,
        from: asset.position().map(|fix| fix.place()).or(pad),
        reach: pad.zip(who.limits.max_range.map(|range| range.min(furthest))),
        begins_within: dispatch::last_sweep_begins_within(asset.slot(), post, pad, &outlook),
        can_move: asset.can_move(),
        lowest_over_pads: lowest_over_pads(asset, fleet, scenario),
    };
    let mut planner = SweepPlanner::new(coverage, cx.now, cx.wall_time(), searcher);
    let others = scenario.posts(post.task).flat_map(|post| fleet.standings().at(post));
    for other in others.filter(|&slot| slot != asset.slot()).map(|slot| &fleet[slot]) {
        if let Some(progress) = other.expected_progress(post, cx) {
            let left = other.departure(post, &cx.experience).at.seconds_since(progress.at);
            planner.leave_to(&progress, progress.at.offset(COUNTED_ON_SHARE * left));
        }
    }
    Some(planner)
}

/// The lowest level at which `asset` leaves every other asset room to climb and fly to the relay.
fn lowest_over_pads(asset: &Asset, fleet: &Fleet, scenario: &Scenario) -> Height<Base> {
    let (Some(relay), rules) = (scenario.relay(), &scenario.airspace) else {
        return Height::BOTTOM;
    };
    let stations = scenario.stations(relay).filter_map(|station| scenario.position_of(station));
    let lowest =
        stations.map(|station| rules.heights_at(station).0).fold(Height::BOTTOM, Height::max);
    let drift = |asset: &Asset| asset.limits().drift_vertical.unwrap_or(0.0);
    let needs = |other: &Asset| {
        let own = [other.limits().min_alt, other.limits().failsafe_alt];
        own.into_iter().flatten().fold(lowest, Height::max).over(scenario.pad_height(other.model()))
            + drift(other)
    };
    fleet.assets().iter().map(needs).fold(Height::BOTTOM, Height::max)
        + rules.vertical
        + drift(asset)
}
