//! Whether somebody else has given an aircraft an order.
//!
//! A ground station's pause or go-to leaves the mode as it is. It shows in the point that the
//! autopilot says it is making for, or failing that in how the aircraft moves.

use super::telemetry::{Aim, TimedFix};
use crate::geometry::{Height, Located, Position, Sea};

/// An autopilot reports a goal to within this distance of where it was sent: across, and in height.
const AS_SENT_METRES: (f64, f64) = (0.5, 1.5);
/// It repeats a report to within this distance.
const UNCHANGED_METRES: (f64, f64) = (0.03, 0.5);
/// An aircraft has been stopped if it stays within this distance for [`STOPPED_SECONDS`].
const STILL_METRES: f64 = 1.5;
/// By the autopilot's own clock.
const STOPPED_SECONDS: f64 = 8.0;
/// An aircraft that is this much further from its goal than it has been is bound somewhere else.
const RECEDED_METRES: f64 = 30.0;

pub(super) const REDIRECTED: &str = "a ground station has paused it or sent it elsewhere";

#[derive(Debug, Default)]
pub(super) struct Custody {
    /// The aim that it last reported, if that was ours.
    aim: Option<Aim>,
    /// The goals that it has been sent since, or just before.
    sent: Vec<Position>,
    /// Where it began to keep still.
    still: Option<TimedFix>,
    /// The nearest that it has been to the present goal.
    nearest: Option<f64>,
    /// A failsafe or a return looks the same until the next heartbeat, which decides.
    pub suspicion: Option<&'static str>,
}

fn metres<Above>(one: Position<Above>, other: Position<Above>) -> f64 {
    one.distance_to(&other).hypot(one.alt - other.alt)
}

impl Custody {
    pub(super) fn new_goal(&mut self) {
        (self.still, self.nearest) = (None, None);
    }

    pub(super) fn sending(&mut self, goal: Position) {
        if !self.was_sent(goal) {
            self.sent.push(goal);
        }
    }

    /// Whether `goal` is the last that it was sent.
    pub(super) fn was_sent(&self, goal: Position) -> bool {
        self.sent.last() == Some(&goal)
    }

    /// `elevation` is that of its home.
    pub(super) fn hear_aim(&mut self, aim: Aim, elevation: Height<Sea>) {
        if self.aim.is_some_and(|last| aim.uptime < last.uptime) {
            return;
        }
        let sent = self.sent.iter().rposition(|&goal| aim.is_at(goal, elevation));
        if let Some(nth) = sent {
            // The newest stays until another is sent, since it may be sent again.
            self.sent.drain(..nth);
        }
        let is_new = self.aim.is_none_or(|last| {
            !last.point.is_within(UNCHANGED_METRES.0, UNCHANGED_METRES.1, &aim.point)
        });
        // What it reported before may have been near that goal too, but not as near.
        let is_echo = sent.and(self.sent.first()).is_some_and(|&goal| {
            let miss = |aim: Aim| metres(aim.point, goal.at(goal.alt.over(elevation)));
            self.aim.is_none_or(|last| miss(aim) < miss(last))
        });
        match (is_new, is_echo) {
            (false, _) | (true, true) => self.aim = Some(aim),
            (true, false) if self.aim.is_some() => {
                self.suspicion = Some(REDIRECTED);
            }
            (true, false) => {}
        }
    }

    pub(super) fn is_aiming_at(&self, goal: Position, elevation: Height<Sea>) -> bool {
        self.aim.is_some_and(|aim| aim.is_at(goal, elevation))
    }

    /// Takes in a fix on the way to `goal`, and says whether it has stopped. Until it `is_bound`
    /// there it is waiting for the order, which may be late, and that is no stop.
    pub(super) fn see(&mut self, fix: TimedFix, goal: Position, is_bound: bool) -> bool {
        let remaining = metres(fix.position, goal);
        let nearest = self.nearest.map_or(remaining, |nearest| nearest.min(remaining));
        self.nearest = Some(nearest);
        // An aircraft that still reports our goal is being blown away, and nobody has taken it
        // over.
        let is_reporting = self.aim.is_some_and(|aim| fix.uptime - aim.uptime < STOPPED_SECONDS);
        if remaining > nearest + RECEDED_METRES
            && !(is_reporting && self.is_aiming_at(goal, fix.elevation))
        {
            self.suspicion = Some("it has been sent off its route");
        }
        self.still.take_if(|since| {
            !is_bound || !since.position.is_within(STILL_METRES, STILL_METRES, &fix.position)
        });
        fix.uptime - self.still.get_or_insert(fix).uptime >= STOPPED_SECONDS
    }
}

impl Aim {
    /// Whether it is `goal`, whose height is above a home at `elevation`.
    pub(super) fn is_at(&self, goal: Position, elevation: Height<Sea>) -> bool {
        self.point.is_within(AS_SENT_METRES.0, AS_SENT_METRES.1, &goal.at(goal.alt.over(elevation)))
    }
}
