//! Follows a searcher along its sweep, and counts the ground that it is believed to have flown.

use std::ops::Range;

use super::{Asset, Deviation};
use crate::airspace::{Gap, Reservation};
use crate::control::context::Context;
use crate::control::io::{Fact, Outputs};
use crate::dispatch::{AssetOutlook, Idleness, Order};
use crate::energy::{Experience, RouteProgress};
use crate::geometry::{Fix, Ground, Height, Located, Position, Route, Strip, length};
use crate::mission::{Post, Scenario};
use crate::protocol::{Ability, State, Status};
use crate::search::{Coverage, Trace, TraceFix};
use crate::time::Time;

/// After this share of a sortie, its own speed along the sweep outweighs its model's airspeed.
const OWN_SPEED_SHARE: f64 = 0.03;
/// A searcher sees a leg from up to half a swath beside it, or from this far if that is more.
const LEAST_SIGHT_METRES: f64 = 10.0;
/// A searcher may cross the ground at this many times its airspeed, and the wind's speed besides.
const FAST_AIRSPEEDS: f64 = 1.3;
/// If its airspeed or its position is unknown, it is allowed this many times the usual speed.
const FASTEST_AIRSPEEDS: f64 = 2.0;

#[derive(Debug)]
pub(super) struct SweepRecord {
    trace: Trace,
    /// Whether it has reported any position since it was given this sweep.
    has_positions: bool,
    /// How its last position disagreed with the sweep, if it did.
    deviation: Option<Deviation>,
    /// The index of the last point that it is believed to have reached.
    reached: usize,
    /// The legs of the last stretch that it is believed to have flown without a break.
    unbroken: Range<usize>,
    /// The `swept` of its last status.
    said: usize,
    /// The `swept` of its previous sweep, until it shows that it has left that sweep for this one.
    stale: Option<usize>,
    /// When it was first heard on task, and how many metres of the sweep it had flown then.
    began: Option<(Time, f64)>,
    /// Whether the ground ahead of it has been seen, while other ground has not.
    is_repeating: bool,
    /// Whether the odds have changed since it was planned.
    is_outdated: bool,
}

impl SweepRecord {
    fn is_finished(&self) -> bool {
        self.reached == self.trace.route().sweep().len()
    }

    /// Takes in a position, and returns the legs that have now been flown. `allowed` is how far
    /// from its leg it may be.
    fn follow(&mut self, seen: TraceFix, allowed: f64) -> Range<usize> {
        let had_time = seen.swept.is_none_or(|swept| self.trace.could_have_reached(swept, seen));
        let flown = self.trace.follow(seen);
        let is_beside = |leg| self.trace.on_leg(leg, seen.fix).distance_to(&seen.fix) <= allowed;
        let leg = seen.swept.unwrap_or(self.trace.passed());
        self.deviation = match self.deviation {
            _ if is_beside(leg) || is_beside(leg.saturating_sub(1)) => None,
            Some(earlier) => Some(earlier),
            None if self.trace.is_on_sweep() || !had_time => Some(Deviation::WrongCount),
            None => Some(Deviation::OffRoute),
        };
        self.reached = self.reached.max(self.trace.passed());
        flown
    }

    /// Takes the word of a status with no position, as far as the time allows, and returns the legs
    /// that it adds.
    fn take_word(&mut self, swept: usize, speed: f64, now: Time) -> Range<usize> {
        let is_in_time = |(then, metres): (Time, f64)| {
            self.trace.metres_to(swept) - metres
                <= FASTEST_AIRSPEEDS * speed * now.seconds_since(then)
        };
        let believed =
            if self.began.is_some_and(is_in_time) { swept } else { swept.min(self.said) };
        let before = self.reached;
        self.reached = before.max(believed);
        // The word of an aircraft that has no positions to give is all that there is.
        before..if self.has_positions { before } else { self.reached }
    }
}

/// Whether a pass along a leg counts for `[search]`. A short leg may lie in a radio shadow and yet
/// not break the trace.
fn could_be_reported([from, to]: [Position; 2], alt: Height<Ground>, cx: &Context) -> bool {
    let (scenario, middle) = (cx.scenario(), from.towards(&to, 0.5));
    scenario.prior.is_some()
        && scenario
            .landscape
            .as_deref()
            .is_none_or(|it| it.is_linked(it.land.frame().plot(&middle), alt))
}

impl Asset {
    /// How many points of its sweep it has reached, and how many there are.
    pub fn swept(&self) -> Option<(usize, usize)> {
        self.sweep.as_ref().map(|sweep| (sweep.reached, sweep.trace.route().sweep().len()))
    }

    /// Its sweep, if it is flying that and no other.
    fn current_sweep(&self) -> Option<&SweepRecord> {
        let is_settled =
            self.moving_to().is_none() && self.reservation().is_some_and(|own| !own.is_move());
        self.sweep.as_deref().filter(|sweep| {
            is_settled && sweep.stale.is_none() && self.reported_state() == State::OnTask
        })
    }

    pub(super) fn sweep_deviation(&self) -> Option<Deviation> {
        self.current_sweep()?.deviation
    }

    pub(super) fn metres_left_to_sweep(&self) -> Option<f64> {
        self.current_sweep()
            .filter(|sweep| !sweep.is_finished())
            .map(|sweep| sweep.trace.metres_left())
    }

    /// The width of the ground that it sees in its area, and the height that it sees that from.
    fn swath(&self, scenario: &Scenario) -> Option<(f64, Height<Ground>)> {
        let area = scenario.task(self.last_post()?.task).area.as_ref()?;
        Some((area.swath, area.middle.alt))
    }

    fn trace_fix(&self, fix: Fix, status: &Status, cx: &Context) -> TraceFix {
        let scenario = cx.scenario();
        let swath = self.swath(scenario).map(|(swath, _)| swath);
        let sight =
            Gap { across: LEAST_SIGHT_METRES.max(swath.unwrap_or(0.0) / 2.0), vertical: 0.0 };
        let vertical = if self.assessment().has_height {
            self.route_tolerance(cx).vertical
        } else {
            f64::INFINITY
        };
        let fastest = match self.logbook().forecaster(&cx.experience).airspeed() {
            Some(airspeed) => FAST_AIRSPEEDS * airspeed + length(cx.experience.wind_now()),
            None => FASTEST_AIRSPEEDS * scenario.speed_of(None),
        };
        let tolerance = Gap { vertical, ..cx.position_errors.around(sight) };
        TraceFix {
            at: self.sending_time(status, cx).0,
            fix,
            swept: status.swept,
            tolerance,
            fastest,
            longest_silence: match scenario.network().is_some() || scenario.prior.is_some() {
                true => (cx.settings.lost_after + self.link_slack(cx)).as_secs_f64(),
                false => f64::INFINITY,
            },
        }
    }

    pub fn has_finished_sweep(&self) -> bool {
        self.sweep.as_ref().is_some_and(|sweep| sweep.is_finished())
    }

    /// With `[search]`, has its sweep compared with a new one.
    pub fn outdate_sweep(&mut self, cx: &Context) {
        self.sweep.iter_mut().for_each(|sweep| sweep.is_outdated = cx.scenario().prior.is_some());
    }

    /// Whether it has nothing useful to do where it is, and why.
    pub fn idleness(&self, scenario: &Scenario) -> Option<(Post, Idleness)> {
        if let Some(post) = self.flying_to().filter(|&post| scenario.is_closed(post)) {
            return Some((post, Idleness::Closed));
        }
        let is_in_area = |post: &Post| scenario.task(post.task).area.is_some();
        let post = self
            .flying_to()
            .filter(|post| self.reported_state() == State::OnTask && is_in_area(post))?;
        let idleness = match self.sweep.as_deref() {
            _ if !self.can(Ability::Move) => {
                self.has_finished_sweep().then_some(Idleness::FinishedForGood)?
            }
            _ if !self.can(Ability::Sweep) => return None,
            Some(sweep) if !sweep.is_finished() && sweep.stale.is_none() => {
                let outdated = sweep.is_outdated.then_some(Idleness::Outdated);
                outdated.or(sweep.is_repeating.then_some(Idleness::Repeating))?
            }
            _ => Idleness::Finished,
        };
        Some((post, idleness))
    }

    /// Takes in the `swept` of a status. The asset's report and commands must already show the
    /// status.
    pub fn follow_sweep(&mut self, status: &Status, cx: &mut Context, out: &mut Outputs) {
        if self.sweep.is_none() {
            return;
        }
        let (speed, seen) = (
            cx.scenario().speed_of(self.model()),
            status.position.map(|fix| self.trace_fix(fix, status, cx)),
        );
        let allowed = self.route_tolerance(cx).across + self.limits().drift_across.unwrap_or(0.0);
        let is_unanswered = self.sent_command().is_some_and(|open| open.order != Order::Recall);
        let swath = self.swath(cx.scenario());
        let Some(sweep) = self.sweep.as_deref_mut() else { return };
        sweep.has_positions |= seen.is_some();
        sweep
            .stale
            .take_if(|old| status.state == State::Enroute || status.swept.unwrap_or(0) < *old);
        if status.state == State::Enroute && sweep.began.is_none() {
            sweep.trace.wait(seen.map_or(cx.now, |seen| seen.at));
        }
        let has_flown = matches!(status.state, State::OnTask | State::Returning);
        if !has_flown || is_unanswered || sweep.stale.is_some() {
            return;
        }

        let (swept, before) = (
            status.swept.filter(|swept| *swept <= sweep.trace.route().sweep().len()),
            sweep.reached,
        );
        let flown = match (seen, swept) {
            // Its way home may pass over the sweep, and only its count says where it turned.
            (Some(_), None) if status.state == State::Returning => 0..0,
            (Some(seen), _) => {
                sweep.follow(TraceFix { swept, ..seen }, allowed.max(seen.tolerance.across))
            }
            (None, Some(swept)) => sweep.take_word(swept, speed, cx.now),
            (None, None) => 0..0,
        };
        sweep.said = swept.unwrap_or(sweep.reached);
        let (work, now) = (sweep.trace.route().work(), cx.wall_time());
        for leg in flown {
            let first = if leg == sweep.unbroken.end { sweep.unbroken.start } else { leg };
            sweep.unbroken = first..leg + 1;
            let points = &work[first..=leg + 1];
            let seen = cx.coverages.iter_mut().flatten().filter_map(|area| area.see(points, now));
            seen.for_each(|stretch| out.remember(Fact::Swept(stretch)));
            let ends = [work[leg], work[leg + 1]];
            if let Some((width, _)) = swath.filter(|&(_, alt)| could_be_reported(ends, alt, cx)) {
                cx.note_pass(
                    Strip { ends: ends.map(|end| end.place()), width, is_rounded: true },
                    out,
                );
            }
        }
        if sweep.reached > before {
            let repeats = |area: &Coverage| {
                area.chances.is_none()
                    && area.is_new(&work[sweep.reached..]) == Some(false)
                    && area.oldest().is_none()
            };
            sweep.is_repeating = cx.coverages.iter().flatten().any(repeats);
        }
        if sweep.began.is_none() && sweep.reached == sweep.said {
            sweep.began = Some((cx.now, sweep.trace.metres_to(sweep.reached)));
        }
    }

    /// Starts again when its sweep changes.
    pub(super) fn review_sweep(&mut self, now: Time) {
        let route =
            self.reservation().map(Reservation::route).filter(|route| !route.sweep().is_empty());
        if route
            .zip(self.sweep.as_deref())
            .is_some_and(|(new, old)| new.shares_work_with(old.trace.route()))
        {
            return;
        }
        let route = route.cloned();
        let stale = self.sweep.take().map(|old| old.said).filter(|said| *said > 0);
        let Some(route) = route else { return };
        if self.reported_state().has_task() {
            self.set_bound_for(route.destination());
        }
        self.restart_route_check();
        self.sweep = Some(Box::new(SweepRecord {
            trace: Trace::new(route, now),
            has_positions: false,
            deviation: None,
            reached: 0,
            unbroken: 0..0,
            said: 0,
            stale,
            began: None,
            is_repeating: false,
            is_outdated: false,
        }));
    }

    /// Tells the logbook how far along its route it is. On the way home, the last word stands.
    pub(super) fn review_route_progress(&mut self, cx: &Context) {
        match (self.reservation().map(Reservation::route), self.committed_to()) {
            (Some(route), Some(post)) if self.proposal().is_none() => {
                self.set_route_progress(Some((post, self.progress_on(route, post, cx))))
            }
            (None, _) => self.set_route_progress(None),
            _ => {}
        }
    }

    fn progress_on(&self, route: &Route, post: Post, cx: &Context) -> RouteProgress {
        let Some(sweep) = self.sweep.as_deref() else {
            return RouteProgress {
                route: route.clone(),
                next: 1,
                from: route.destination(),
                at: cx.now,
                speed: cx.scenario().speed_of(self.model()),
            };
        };
        let Some((then, before)) = sweep.began.filter(|_| self.state() == State::OnTask) else {
            return self.progress_before_start(route, post, cx.now, &cx.experience);
        };
        let last = sweep.trace.route().point(sweep.reached);
        let from = self.position().map_or(last, |fix| sweep.trace.on_leg(sweep.reached, fix));
        let at = self.last_status().unwrap_or(cx.now);
        let metres = sweep.trace.metres_to(sweep.reached) + last.distance_to(&from) - before;
        let prior_seconds =
            OWN_SPEED_SHARE * self.trip(Some(post), cx.scenario()).endurance().as_secs_f64();
        let speed = (metres + prior_seconds * cx.scenario().speed_of(self.model()))
            / (at.seconds_since(then) + prior_seconds);
        RouteProgress {
            route: sweep.trace.route().clone(),
            next: sweep.reached + 1,
            from,
            at,
            speed,
        }
    }

    pub(super) fn progress_before_start(
        &self,
        route: &Route,
        post: Post,
        now: Time,
        experience: &Experience,
    ) -> RouteProgress {
        let (start, speed) = (route.destination(), experience.scenario().speed_of(self.model()));
        let way_out = self.logbook().forecaster(experience).out_by(post, Some(route)).mean;
        let here = self.position().filter(|_| self.reported_state().has_task());
        let by_position = now.offset(here.map_or(0.0, |fix| fix.distance_to(&start) / speed));
        RouteProgress {
            route: route.clone(),
            next: 1,
            from: start,
            at: self.launch().at.offset(way_out).max(by_position),
            speed,
        }
    }
}
