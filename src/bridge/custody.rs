//! Whether somebody else has given an aircraft an order.
//!
//! A ground station's pause or go-to leaves the mode as it is. It shows in the point that the
//! autopilot says it is making for, or failing that in how the aircraft moves.

use super::telemetry::{Aim, Fix};
use crate::mission::Position;

/// A point that an autopilot reports is within these metres of the one that it was sent,
const AS_SENT: (f64, f64) = (0.5, 1.5);
/// and within these of its own last report: across, and in height.
const UNCHANGED: (f64, f64) = (0.03, 0.5);
/// An aircraft that keeps within these metres
const STILL: f64 = 1.5;
/// for these seconds of its own clock has been stopped.
const STOPPED: f64 = 8.0;
/// One that is these metres further from its goal than it has been is bound for somewhere else.
const RECEDED: f64 = 30.0;

pub(super) const REDIRECTED: &str = "a ground station has paused it or sent it elsewhere";

#[derive(Debug, Default)]
pub(super) struct Custody {
    /// The aim that it last reported, if that was ours.
    aim: Option<Aim>,
    /// The goals that it has been sent since, or just before.
    sent: Vec<Position>,
    /// Where it began to keep still.
    still: Option<Fix>,
    /// The nearest that it has been to the present goal.
    nearest: Option<f64>,
    /// A failsafe or a return looks the same until the next heartbeat, which decides.
    pub suspicion: Option<&'static str>,
}

fn metres(one: Position, other: Position) -> f64 {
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
    pub(super) fn hear_aim(&mut self, aim: Aim, elevation: f64) {
        if self.aim.is_some_and(|last| aim.uptime < last.uptime) {
            return;
        }
        let sent = self.sent.iter().rposition(|&goal| aim.is_at(goal, elevation));
        if let Some(nth) = sent {
            // The newest stays until another is sent, since it may be sent again.
            self.sent.drain(..nth);
        }
        let is_new = self.aim.is_none_or(|last| !last.point.is_within(UNCHANGED, &aim.point));
        // What it reported before may have been near that goal too, but not as near.
        let is_echo = sent.and(self.sent.first()).is_some_and(|&goal| {
            let miss = |aim: Aim| metres(aim.point, Position { alt: elevation + goal.alt, ..goal });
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

    pub(super) fn is_aiming_at(&self, goal: Position, elevation: f64) -> bool {
        self.aim.is_some_and(|aim| aim.is_at(goal, elevation))
    }

    /// Takes in a fix on the way to `goal`, and says whether it has stopped. Until it `is_bound`
    /// there it is waiting for the order, which may be late, and that is no stop.
    pub(super) fn see(&mut self, fix: Fix, goal: Position, is_bound: bool) -> bool {
        let remaining = metres(fix.position, goal);
        let nearest = self.nearest.map_or(remaining, |nearest| nearest.min(remaining));
        self.nearest = Some(nearest);
        // One that still reports our goal is being blown away, and is still ours.
        let is_reporting = self.aim.is_some_and(|aim| fix.uptime - aim.uptime < STOPPED);
        if remaining > nearest + RECEDED
            && !(is_reporting && self.is_aiming_at(goal, fix.elevation))
        {
            self.suspicion = Some("it has been sent off its route");
        }
        self.still
            .take_if(|since| !is_bound || !since.position.is_within((STILL, STILL), &fix.position));
        fix.uptime - self.still.get_or_insert(fix).uptime >= STOPPED
    }
}

impl Aim {
    /// Whether it is `goal`, whose height is above a home at `elevation`.
    pub(super) fn is_at(&self, goal: Position, elevation: f64) -> bool {
        self.point.is_within(AS_SENT, &Position { alt: elevation + goal.alt, ..goal })
    }
}
