//! Follows each searcher along its sweep, and counts as seen what it is believed to have flown.

use std::sync::Arc;

use super::Fact;
use super::asset::{Asset, RecallCause};
use super::context::Context;
use super::fleet::Fleet;
use crate::airspace::{Brief, Coverage, Place, Searcher, Stretch, Sweep};
use crate::dispatch::{AssetOutlook, Order};
use crate::energy::{Round, nearest_point};
use crate::mission::{Position, Post, Scenario};
use crate::protocol::{State, Status};
use crate::time::Time;

/// A sweep is for a flight this many times as long as its battery should last.
const SPARE: f64 = 1.1;
/// Another's sweep is counted on for this share of the time that it has left. Ground that is seen
/// twice costs less than a gap to come back for.
const COUNTED_ON: f64 = 0.97;
/// Its own pace along the sweep outweighs its airspeed after this share of a sortie.
const PACE_SHOWS: f64 = 0.03;
/// The share of a sortie that another sweep must last, to be worth flying to.
const WORTH_A_SWEEP: f64 = 0.05;
/// A position bears out `swept` if it is within these metres of the leg that follows.
const ON_LEG: f64 = 60.0;
/// With no position, `swept` is believed at once if it takes no more than this many airspeeds.
const FASTEST: f64 = 2.0;

/// One asset's progress along the sweep in its place.
#[derive(Debug)]
pub(super) struct Sweeping {
    sweep: Sweep,
    /// The last point that it is believed to have reached.
    reached: usize,
    /// What its last status said.
    said: usize,
    /// The count of the sweep before, until it shows that it has left that for this.
    stale: Option<usize>,
    /// When it was first heard on task, and the metres that it had flown then.
    began: Option<(Time, f64)>,
    /// Whether the ground ahead of it has been seen, while some has not.
    is_repeating: bool,
}

impl Sweeping {
    /// The points that it has reached, and how many there are.
    pub(super) fn progress(&self) -> (usize, usize) {
        (self.reached, self.sweep.last())
    }

    pub(super) fn is_finished(&self) -> bool {
        self.reached == self.sweep.last()
    }

    pub(super) fn has_set_out(&self) -> bool {
        self.reached > 0
    }

    fn metres_to(&self, point: usize) -> f64 {
        self.sweep.points()[..=point].array_windows().map(|[from, to]| from.distance_to(to)).sum()
    }

    /// The nearest to `fix` of the leg after `point`.
    fn on_leg(&self, point: usize, fix: Position) -> Position {
        let points = self.sweep.points();
        nearest_point(points[point], points[self.sweep.last().min(point + 1)], fix)
    }

    /// How much of `swept` to believe.
    fn credit(&mut self, swept: usize, status: &Status, speed: f64, now: Time) -> usize {
        let before = std::mem::replace(&mut self.said, swept);
        let is_borne_out = |fix: Position| self.on_leg(swept, fix).distance_to(&fix) <= ON_LEG;
        let is_in_time = |(then, metres): (Time, f64)| {
            self.metres_to(swept) - metres <= FASTEST * speed * now.seconds_since(then)
        };
        match status.position.map(is_borne_out) {
            Some(false) if status.state == State::OnTask => 0,
            Some(true) => swept,
            _ if self.began.is_some_and(is_in_time) => swept,
            _ => swept.min(before),
        }
    }
}

/// Takes in a status that the asset's report and commands already show.
pub(super) fn hear(asset: &mut Asset, status: &Status, cx: &mut Context) {
    let speed = cx.scenario().speed_of(asset.model());
    let is_unanswered = asset.commands.sent().is_some_and(|open| open.order != Order::Recall);
    let Some(sweeping) = asset.sweeping.as_deref_mut() else { return };
    sweeping
        .stale
        .take_if(|old| status.state == State::Enroute || status.swept.unwrap_or(0) < *old);
    let has_flown = matches!(status.state, State::OnTask | State::Returning);
    if !has_flown || is_unanswered || sweeping.stale.is_some() {
        return;
    }
    let swept = status.swept.filter(|swept| *swept <= sweeping.sweep.last());
    let reached = swept.map_or(0, |swept| sweeping.credit(swept, status, speed, cx.now));
    let legs = sweeping.sweep.points().array_windows().take(reached).skip(sweeping.reached);
    for &ends in legs {
        let now = cx.wall_time();
        let seen = Vec::from_iter(
            cx.coverages.iter_mut().flatten().filter_map(|area| area.see(ends, now)),
        );
        seen.into_iter().for_each(|stretch| cx.remember(Fact::Swept(stretch)));
    }
    if reached > sweeping.reached {
        let ahead = &sweeping.sweep.points()[reached..];
        let repeats =
            |area: &Coverage| area.is_new(ahead) == Some(false) && area.oldest().is_none();
        sweeping.is_repeating = cx.coverages.iter().flatten().any(repeats);
        sweeping.reached = reached;
    }
    if sweeping.began.is_none() && reached == sweeping.said {
        sweeping.began = Some((cx.now, sweeping.metres_to(sweeping.reached)));
    }
}

/// Keeps its progress, and its logbook's round, true to its place. It is called at every edit.
pub(super) fn review(asset: &mut Asset, cx: &Context) {
    let sweep = asset.tenure.place().and_then(|place| place.sweep.as_ref());
    let is_same = |(new, old): (&Sweep, &Sweeping)| Arc::ptr_eq(new.points(), old.sweep.points());
    if !sweep.zip(asset.sweeping.as_deref()).is_some_and(is_same) {
        let stale = asset.sweeping.take().map(|old| old.said).filter(|said| *said > 0);
        let begin = |sweep: &Sweep| Sweeping {
            sweep: sweep.clone(),
            reached: 0,
            said: 0,
            stale,
            began: None,
            is_repeating: false,
        };
        asset.sweeping = sweep.map(begin).map(Box::new);
        asset.logbook.round = None;
        if let Some(sweep) = sweep.filter(|_| asset.report.state.has_task()) {
            asset.report.station = Some(sweep.points()[0]);
        }
    }
    let Some((sweeping, post)) = asset.sweeping.as_deref().zip(asset.committed_to()) else {
        return;
    };
    if sweeping.is_finished() && !asset.report.can_move && asset.report.state == State::OnTask {
        asset.sortie.wanted_home.get_or_insert(RecallCause::Swept);
    }
    asset.logbook.round = Some(round(asset, sweeping, post, cx));
}

fn round(asset: &Asset, sweeping: &Sweeping, post: Post, cx: &Context) -> Round {
    let Some((then, before)) = sweeping.began.filter(|_| asset.state() == State::OnTask) else {
        return round_to_come(asset, &sweeping.sweep, post, cx);
    };
    let (points, reached) = (sweeping.sweep.points(), sweeping.reached);
    let from = asset.report.position.map_or(points[reached], |fix| sweeping.on_leg(reached, fix));
    let at = asset.contact.last_status().unwrap_or(cx.now);
    let metres = sweeping.metres_to(reached) + points[reached].distance_to(&from) - before;
    let prior = PACE_SHOWS * asset.trip(Some(post), cx.scenario()).endurance().as_secs_f64();
    let airspeed = cx.scenario().speed_of(asset.model());
    let speed = (metres + prior * airspeed) / (at.seconds_since(then) + prior);
    Round { points: points.clone(), next: reached + 1, from, at, speed }
}

fn round_to_come(asset: &Asset, sweep: &Sweep, post: Post, cx: &Context) -> Round {
    let (points, speed) = (sweep.points().clone(), cx.scenario().speed_of(asset.model()));
    let forecaster = asset.logbook.forecaster(&cx.experience);
    let way_out = forecaster.out(post).mean + forecaster.detours(post)(points[0]).0;
    let here = asset.report.position.filter(|_| asset.report.state.has_task());
    let by_position = cx.now.offset(here.map_or(0.0, |fix| fix.distance_to(&points[0]) / speed));
    Round {
        from: points[0],
        points,
        next: 1,
        at: asset.sortie.launch.at.offset(way_out).max(by_position),
        speed,
    }
}

/// Whether it has flown all of its sweep, or has none.
pub(super) fn has_none_left(asset: &Asset) -> bool {
    let is_done = |sweeping: &Sweeping| sweeping.is_finished() || sweeping.stale.is_some();
    asset.sweeping.as_deref().is_none_or(is_done)
}

/// The area in which it could be given another sweep, if it has none left or is repeating ground.
pub(super) fn idle_at(asset: &Asset, scenario: &Scenario) -> Option<Post> {
    let report = &asset.report;
    let is_repeating = asset.sweeping.as_ref().is_some_and(|sweeping| sweeping.is_repeating);
    let is_able = report.can_sweep && report.can_move && report.state == State::OnTask;
    let post = asset.flying_to().filter(|_| is_able && (is_repeating || has_none_left(asset)))?;
    scenario.task(post.task).area.is_some().then_some(post)
}

/// Whether the sweep in `place` begins on ground that is unseen.
pub(super) fn breaks_new_ground(place: Option<&Place>, post: Post, cx: &Context) -> bool {
    let both = place.and_then(|place| place.sweep.as_ref()).zip(cx.coverages[post.task.0].as_ref());
    both.is_some_and(|(sweep, area)| area.is_new(sweep.points()) == Some(true))
}

/// Whether an idle asset could get to `place`, and sweep.
pub(super) fn has_time_for(
    place: Option<&Place>,
    asset: &Asset,
    post: Post,
    fleet: &Fleet,
    cx: &Context,
) -> bool {
    let outlook = cx.outlook(fleet);
    let recalled =
        outlook.closing().map_or(Time::NEVER, |closing| closing.search_turn(asset.slot, post));
    let metres = longest_move(asset, post, outlook.leaves(asset.slot, post).min(recalled), cx);
    let ends = place.filter(|place| place.sweep.is_some()).zip(asset.report.position);
    ends.is_some_and(|(place, here)| here.distance_to(&place.point) < metres)
}

/// The metres that it could go for another sweep, which may be that much further from home, if it
/// `leaves` then.
fn longest_move(asset: &Asset, post: Post, leaves: Time, cx: &Context) -> f64 {
    let work = WORTH_A_SWEEP * asset.trip(Some(post), cx.scenario()).endurance().as_secs_f64();
    cx.scenario().speed_of(asset.model()) * (leaves.seconds_since(cx.now) - work) / 2.0
}

/// A point, and how near that its sweep must begin to be worth flying before the mission ends.
fn begins_within(
    asset: &Asset,
    post: Post,
    fleet: &Fleet,
    cx: &Context,
) -> Option<(Position, f64)> {
    let (outlook, scenario) = (cx.outlook(fleet), cx.scenario());
    let closing = outlook.closing()?;
    if asset.report.state.has_task() {
        let leaves = closing.search_turn(asset.slot, post);
        return Some((asset.report.position?, longest_move(asset, post, leaves, cx)));
    }
    let (pad, middle) = (asset.pad(scenario)?, scenario.task(post.task).area.as_ref()?.middle);
    let further = scenario.speed_of(asset.model()) * closing.leeway(asset.slot, post);
    Some((pad, pad.distance_to(&middle) + further))
}

/// What the asset's sweep at `post` is to be chosen by, if it is to have one. `reach` is its pad,
/// and how far from that it may go.
pub(super) fn brief<'a>(
    asset: &Asset,
    post: Post,
    reach: Option<(Position, f64)>,
    fleet: &Fleet,
    cx: &'a Context,
) -> Option<Brief<'a>> {
    let coverage = cx.coverages[post.task.0].as_ref().filter(|_| asset.report.can_sweep)?;
    let (trip, speed) =
        (asset.trip(Some(post), cx.scenario()), cx.scenario().speed_of(asset.model()));
    let (flight, is_there) =
        (trip.flight_seconds(asset.battery.percent()), asset.report.state.has_task());
    let starts_in =
        if is_there { 0.0 } else { asset.logbook.forecaster(&cx.experience).out(post).mean };
    let furthest = trip.reach(speed) * (flight / trip.endurance().as_secs_f64()).min(1.0);
    let mut brief = Brief::new(
        coverage,
        (cx.now, cx.wall_time()),
        Searcher {
            starts_in,
            speed,
            begins_within: begins_within(asset, post, fleet, cx),
            can_move: asset.report.can_move,
            over_pads: over_pads(asset, fleet, cx.scenario()),
            metres: SPARE * speed * flight,
            from: asset.report.position.or(reach.map(|(pad, _)| pad)),
            reach: reach.map(|(pad, range)| (pad, range.min(furthest))),
        },
    );
    let others = cx.scenario().posts(post.task).flat_map(|post| fleet.standings().at(post));
    for other in others.filter(|&slot| slot != asset.slot).map(|slot| &fleet[slot]) {
        let proposed =
            other.commands.proposal().and_then(|open| open.place.as_ref()?.sweep.as_ref());
        let round = proposed.map(|sweep| round_to_come(other, sweep, post, cx));
        if let Some(round) = round.as_ref().or(other.logbook.round.as_ref()) {
            let left = other.departure(post, &cx.experience).at.seconds_since(round.at);
            brief.leave_to(round, round.at.offset(COUNTED_ON * left));
        }
    }
    Some(brief)
}

/// The least level from which `asset` leaves any other room to climb, and to fly to the relay.
fn over_pads(asset: &Asset, fleet: &Fleet, scenario: &Scenario) -> f64 {
    let Some((relay, rules)) = scenario.relay().zip(scenario.airspace.as_ref()) else {
        return f64::MIN;
    };
    let hops = scenario.stations(relay).filter_map(|hop| scenario.position_of(hop));
    let least = hops.map(|hop| rules.heights_at(hop).0).fold(f64::MIN, f64::max);
    let drift = |asset: &Asset| asset.report.limits.drift_vertical.unwrap_or(0.0);
    let needs = |other: &Asset| {
        let own = [other.report.limits.min_alt, other.report.limits.failsafe_alt];
        let level = own.into_iter().flatten().fold(least, f64::max);
        scenario.ground_of(other.model()) + level + drift(other)
    };
    fleet.assets().iter().map(needs).fold(f64::MIN, f64::max) + rules.vertical + drift(asset)
}

/// One for each task that has an area, with what has been `seen` of it.
pub(super) fn coverages(scenario: &Scenario, seen: &[Stretch]) -> Vec<Option<Coverage>> {
    let mut coverages =
        Vec::from_iter(scenario.task_ids().map(|task| Coverage::new(task, scenario)));
    coverages.iter_mut().flatten().for_each(|coverage| coverage.take_up(seen.iter().copied()));
    coverages
}
