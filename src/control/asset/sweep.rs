//! Follows a searcher along its sweep, and counts the ground that it is believed to have flown.

use super::Asset;
use crate::airspace::Reservation;
use crate::control::context::Context;
use crate::control::io::{Fact, Outputs};
use crate::dispatch::{AssetOutlook, Idleness, Order};
use crate::energy::RouteProgress;
use crate::geometry::{Fix, Located, Position, Route, nearest_point, path_length};
use crate::mission::{Post, Scenario};
use crate::protocol::{Ability, State, Status};
use crate::search::Coverage;
use crate::time::Time;

/// After this share of a sortie, its own speed along the sweep outweighs its model's airspeed.
const OWN_SPEED_SHARE: f64 = 0.03;
/// A position bears out `swept` if it is this near the leg that follows.
const ON_LEG_METRES: f64 = 60.0;
/// With no position, `swept` is believed if it implies no more than this many times the airspeed.
const FASTEST_AIRSPEEDS: f64 = 2.0;

#[derive(Debug)]
pub(super) struct SweepRecord {
    route: Route,
    /// The index of the last point that it is believed to have reached.
    reached: usize,
    /// The `swept` of its last status.
    said: usize,
    /// The `swept` of its previous sweep, until it shows that it has left that sweep for this one.
    stale: Option<usize>,
    /// When it was first heard on task, and how many metres of the sweep it had flown then.
    began: Option<(Time, f64)>,
    /// Whether the ground ahead of it has been seen, while other ground has not.
    is_repeating: bool,
}

impl SweepRecord {
    fn is_finished(&self) -> bool {
        self.reached == self.route.sweep().len()
    }

    fn metres_to(&self, point: usize) -> f64 {
        path_length(&self.route.work()[..=point])
    }

    /// The point nearest to `fix` on the leg that begins at `point`.
    fn on_leg(&self, point: usize, fix: Fix) -> Position {
        nearest_point(self.route.point(point), self.route.point(point + 1), &fix)
    }

    /// How much of `swept` to believe.
    fn credit(&mut self, swept: usize, status: &Status, speed: f64, now: Time) -> usize {
        let before = std::mem::replace(&mut self.said, swept);
        let is_borne_out = |fix: Fix| self.on_leg(swept, fix).distance_to(&fix) <= ON_LEG_METRES;
        let is_in_time = |(then, metres): (Time, f64)| {
            self.metres_to(swept) - metres <= FASTEST_AIRSPEEDS * speed * now.seconds_since(then)
        };
        match status.position.map(is_borne_out) {
            Some(false) if status.state == State::OnTask => 0,
            Some(true) => swept,
            _ if self.began.is_some_and(is_in_time) => swept,
            _ => swept.min(before),
        }
    }
}

impl Asset {
    /// How many points of its sweep it has reached, and how many there are.
    pub fn swept(&self) -> Option<(usize, usize)> {
        self.sweep.as_ref().map(|sweep| (sweep.reached, sweep.route.sweep().len()))
    }

    pub fn has_finished_sweep(&self) -> bool {
        self.sweep.as_ref().is_some_and(|sweep| sweep.is_finished())
    }

    /// Whether it is in an area with nothing useful to sweep, and why.
    pub fn idleness(&self, scenario: &Scenario) -> Option<(Post, Idleness)> {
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
                sweep.is_repeating.then_some(Idleness::Repeating)?
            }
            _ => Idleness::Finished,
        };
        Some((post, idleness))
    }

    /// Takes in the `swept` of a status. The asset's report and commands must already show the
    /// status.
    pub fn follow_sweep(&mut self, status: &Status, cx: &mut Context, out: &mut Outputs) {
        let speed = cx.scenario().speed_of(self.model());
        let is_unanswered = self.sent_command().is_some_and(|open| open.order != Order::Recall);
        let Some(sweep) = self.sweep.as_deref_mut() else { return };
        sweep
            .stale
            .take_if(|old| status.state == State::Enroute || status.swept.unwrap_or(0) < *old);
        let has_flown = matches!(status.state, State::OnTask | State::Returning);
        if !has_flown || is_unanswered || sweep.stale.is_some() {
            return;
        }
        let swept = status.swept.filter(|swept| *swept <= sweep.route.sweep().len());
        let reached = swept.map_or(0, |swept| sweep.credit(swept, status, speed, cx.now));
        if reached > sweep.reached {
            let now = cx.wall_time();
            for leg in sweep.route.work()[sweep.reached..=reached].array_windows() {
                let seen = cx.coverages.iter_mut().flatten().filter_map(|area| area.see(leg, now));
                seen.for_each(|stretch| out.remember(Fact::Swept(stretch)));
            }
            let ahead = &sweep.route.work()[reached..];
            let repeats =
                |area: &Coverage| area.is_new(ahead) == Some(false) && area.oldest().is_none();
            (sweep.reached, sweep.is_repeating) =
                (reached, cx.coverages.iter().flatten().any(repeats));
        }
        if sweep.began.is_none() && reached == sweep.said {
            sweep.began = Some((cx.now, sweep.metres_to(sweep.reached)));
        }
    }

    /// Starts again when its sweep changes.
    pub(super) fn review_sweep(&mut self) {
        let route =
            self.reservation().map(Reservation::route).filter(|route| !route.sweep().is_empty());
        if route
            .zip(self.sweep.as_deref())
            .is_some_and(|(new, old)| new.shares_work_with(&old.route))
        {
            return;
        }
        let route = route.cloned();
        let stale = self.sweep.take().map(|old| old.said).filter(|said| *said > 0);
        let Some(route) = route else { return };
        if self.reported_state().has_task() {
            self.set_bound_for(route.destination());
        }
        self.sweep = Some(Box::new(SweepRecord {
            route,
            reached: 0,
            said: 0,
            stale,
            began: None,
            is_repeating: false,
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

    /// Where it will be on its proposed route if it has one, and otherwise on its own.
    pub fn expected_progress(&self, post: Post, cx: &Context) -> Option<RouteProgress> {
        match self.proposed_reservation() {
            Some(proposed) => Some(self.progress_before_start(proposed.route(), post, cx)),
            None => self.logbook().progress(post).cloned(),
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
            return self.progress_before_start(route, post, cx);
        };
        let last = sweep.route.point(sweep.reached);
        let from = self.position().map_or(last, |fix| sweep.on_leg(sweep.reached, fix));
        let at = self.last_status().unwrap_or(cx.now);
        let metres = sweep.metres_to(sweep.reached) + last.distance_to(&from) - before;
        let prior_seconds =
            OWN_SPEED_SHARE * self.trip(Some(post), cx.scenario()).endurance().as_secs_f64();
        let speed = (metres + prior_seconds * cx.scenario().speed_of(self.model()))
            / (at.seconds_since(then) + prior_seconds);
        RouteProgress { route: sweep.route.clone(), next: sweep.reached + 1, from, at, speed }
    }

    fn progress_before_start(&self, route: &Route, post: Post, cx: &Context) -> RouteProgress {
        let (start, speed) = (route.destination(), cx.scenario().speed_of(self.model()));
        let way_out = self.logbook().forecaster(&cx.experience).out_by(post, Some(route)).mean;
        let here = self.position().filter(|_| self.reported_state().has_task());
        let by_position = cx.now.offset(here.map_or(0.0, |fix| fix.distance_to(&start) / speed));
        RouteProgress {
            route: route.clone(),
            next: 1,
            from: start,
            at: self.launch().at.offset(way_out).max(by_position),
            speed,
        }
    }
}
