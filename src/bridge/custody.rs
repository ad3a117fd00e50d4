//! Whether somebody else has given an aircraft an order.
//!
//! A ground station's pause or go-to leaves the mode as it is. It shows in the goal that the
//! autopilot reports, or else in a flight away from ours. An aircraft that merely stops is no sign
//! of anybody.

use super::telemetry::{Aim, TimedFix};
use crate::geometry::{Height, Located, Position, Sea};

/// An autopilot reports a goal to within this distance of where it was sent: across, and in height.
const AS_SENT_METRES: (f64, f64) = (0.5, 1.5);
/// It repeats a report to within this distance.
const UNCHANGED_METRES: (f64, f64) = (0.03, 0.5);
/// PX4 corrects the height of its home in flight. A goal is sent again once that has moved this
/// far.
const HOME_MOVED_METRES: f64 = 0.5;
/// An aircraft has stopped if it stays within this distance for [`STOPPED_SECONDS`].
const STILL_METRES: f64 = 1.5;
/// By the autopilot's own clock.
const STOPPED_SECONDS: f64 = 8.0;
/// An aircraft that is this much further from its goal than it has been is bound somewhere else.
const RECEDED_METRES: f64 = 30.0;
/// No more goals than this are kept, for an autopilot that never reports any.
const GOALS_KEPT: usize = 16;

pub(super) const REDIRECTED: &str = "a ground station has paused it or sent it elsewhere";

#[derive(Debug, Default)]
pub(super) struct Custody {
    /// The aim that it last reported, if that was ours.
    aim: Option<Aim>,
    /// The goals that it has been sent since, or just before. The newest is last.
    sent: Vec<SentGoal>,
    /// Where it began to keep still.
    still: Option<TimedFix>,
    /// The nearest that it has been to the present goal.
    nearest: Option<f64>,
    /// A failsafe or a return looks the same until the next heartbeat, which decides.
    pub suspicion: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct SentGoal {
    goal: Position,
    /// That of its home, when the goal was sent.
    elevation: Height<Sea>,
}

impl SentGoal {
    /// Where the autopilot may have it: as it was sent, or moved with a home that is now at
    /// `elevation`.
    fn points(self, elevation: Height<Sea>) -> [Position<Sea>; 2] {
        [self.elevation, elevation].map(|home| self.goal.at(self.goal.alt.over(home)))
    }
}

fn metres<Above>(one: Position<Above>, other: Position<Above>) -> f64 {
    one.distance_to(&other).hypot(one.alt - other.alt)
}

impl Custody {
    pub(super) fn new_goal(&mut self) {
        (self.still, self.nearest) = (None, None);
    }

    pub(super) fn sending(&mut self, goal: Position, elevation: Height<Sea>) {
        if !self.was_sent(goal, elevation) {
            self.sent.drain(..self.sent.len().saturating_sub(GOALS_KEPT - 1));
            self.sent.push(SentGoal { goal, elevation });
        }
    }

    /// Whether `goal` is the last that it was sent, and its home is still at the same `elevation`.
    pub(super) fn was_sent(&self, goal: Position, elevation: Height<Sea>) -> bool {
        self.sent.last().is_some_and(|last| last.goal == goal)
            && self.outdated_goal(elevation).is_none()
    }

    /// The last goal that it was sent, if its home has since moved to `elevation`.
    pub(super) fn outdated_goal(&self, elevation: Height<Sea>) -> Option<Position> {
        self.sent
            .last()
            .filter(|last| (last.elevation - elevation).abs() > HOME_MOVED_METRES)
            .map(|last| last.goal)
    }

    /// `elevation` is that of its home.
    pub(super) fn hear_aim(&mut self, aim: Aim, elevation: Height<Sea>) {
        if self.aim.is_some_and(|last| aim.uptime < last.uptime) {
            return;
        }
        let points = self
            .sent
            .iter()
            .enumerate()
            .flat_map(|(nth, sent)| sent.points(elevation).map(|point| (nth, point)));
        let nearest = points
            .filter(|(_, point)| aim.is_near(*point))
            .min_by(|a, b| metres(aim.point, a.1).total_cmp(&metres(aim.point, b.1)));
        let is_new = self.aim.is_none_or(|last| {
            !last.point.is_within(UNCHANGED_METRES.0, UNCHANGED_METRES.1, &aim.point)
        });
        // What it reported before may have been near that goal too, but not as near.
        let is_echo = nearest.is_some_and(|(_, point)| {
            self.aim.is_none_or(|last| metres(aim.point, point) < metres(last.point, point))
        });
        if is_echo || !is_new {
            self.aim = Some(aim);
            // The goal that it has stays, since it may be sent again.
            self.sent.drain(..nearest.map_or(0, |(nth, _)| nth));
        } else if self.aim.is_some() {
            self.suspicion = Some(REDIRECTED);
        }
    }

    /// Whether `aim` is the last goal that it was sent, and that is `goal`.
    pub(super) fn is_at_last_sent(&self, aim: Aim, goal: Position) -> bool {
        let last = self.sent.last().filter(|last| last.goal == goal);
        last.is_some_and(|last| aim.is_at(goal, last.elevation, AS_SENT_METRES))
    }

    /// Takes in a fix on the way to `goal`, and says whether it has stopped. Until it `is_bound`
    /// there it is waiting for the order, which may be late, and that is no stop.
    pub(super) fn see(&mut self, fix: TimedFix, goal: Position, is_bound: bool) -> bool {
        if !is_bound {
            self.new_goal();
            return false;
        }
        let remaining = metres(fix.position, goal);
        let nearest = self.nearest.map_or(remaining, |nearest| nearest.min(remaining));
        self.nearest = Some(nearest);
        // If it last reported a goal of ours, it is being blown away or it has missed an order.
        if remaining > nearest + RECEDED_METRES && self.aim.is_none() {
            self.suspicion = Some("it has been sent off its route");
        }
        self.still
            .take_if(|since| !since.position.is_within(STILL_METRES, STILL_METRES, &fix.position));
        fix.uptime - self.still.get_or_insert(fix).uptime >= STOPPED_SECONDS
    }
}

impl Aim {
    fn is_near(&self, point: Position<Sea>) -> bool {
        self.point.is_within(AS_SENT_METRES.0, AS_SENT_METRES.1, &point)
    }

    /// Whether it is within these metres of `goal`, whose height is above a home at `elevation`.
    pub(super) fn is_at(
        &self,
        goal: Position,
        elevation: Height<Sea>,
        (across, vertical): (f64, f64),
    ) -> bool {
        self.point.is_within(across, vertical, &goal.at(goal.alt.over(elevation)))
    }
}
