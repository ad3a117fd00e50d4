//! Finds the steady cruise in the positions of one leg, and measures its velocity.
//!
//! The positions are cut into stretches. A stretch counts only if the one before it had much the
//! same velocity. That leaves out the start, a turn, a stop and a bad fix.

use crate::geometry::{Fix, Located, Vector, Vector2DOps, length};
use crate::time::Time;

/// Two stretches agree if their velocities differ by less than this share of the airspeed.
const STEADY_SHARE: f64 = 0.15;
/// A stretch that rises or falls by more than this is not cruise.
const LEVEL_METRES: f64 = 4.0;
/// Within this distance of the end of its leg, an aircraft may be slowing down.
const SLOWING_METRES: f64 = 50.0;

/// One position on a leg.
#[derive(Clone, Copy, Debug)]
pub(in crate::energy) struct CruiseFix {
    /// When the aircraft was there.
    pub at: Time,
    pub fix: Fix,
    pub metres_to_go: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(in crate::energy) struct CruiseTracker {
    /// Where the present stretch began.
    start: Option<CruiseFix>,
    /// Since then. A climb slows an aircraft even if it comes down again.
    has_left_level: bool,
    /// The velocity of the last stretch, if it was level.
    last: Option<Vector>,
    /// The way and the seconds of the stretches that have counted, apart from any standstill.
    total: (Vector, f64),
}

impl CruiseTracker {
    /// A stretch lasts at least `seconds`. This returns the velocity of a stretch that has just
    /// ended, if it counts.
    pub(in crate::energy) fn pass(
        &mut self,
        here: CruiseFix,
        seconds: f64,
        airspeed: Option<f64>,
    ) -> Option<Vector> {
        let start = *self.start.get_or_insert(here);
        let (way, taken) = (start.fix.offset_to(&here.fix), here.at.seconds_since(start.at));
        let heights = start.fix.alt.zip(here.fix.alt);
        self.has_left_level |= heights.is_some_and(|(from, to)| (to - from).abs() > LEVEL_METRES);
        if taken < seconds {
            return None;
        }
        self.start = Some(here);
        let is_level = !std::mem::take(&mut self.has_left_level);
        let velocity = is_level.then(|| way / taken);
        let (before, velocity) = (std::mem::replace(&mut self.last, velocity)?, velocity?);
        let is_steady =
            length(velocity - before) < STEADY_SHARE * airspeed.unwrap_or(length(velocity));
        (is_steady && here.metres_to_go > SLOWING_METRES).then(|| {
            if length(velocity) > STEADY_SHARE * airspeed.unwrap_or(0.0) {
                self.total = (self.total.0 + way, self.total.1 + taken);
            }
            velocity
        })
    }

    /// The mean over the cruise.
    pub(in crate::energy) fn velocity(&self) -> Option<Vector> {
        (self.total.1 > 0.0).then(|| self.total.0 / self.total.1)
    }
}

/// The airspeed that gives these velocities out and home. The wind along the way cancels, and what
/// blows across it has slowed both.
pub(in crate::energy) fn airspeed(out: Vector, home: Vector, wind: Vector) -> Option<f64> {
    let is_opposite = out.dot_product(home) < -0.9 * length(out) * length(home);
    is_opposite.then(|| {
        f64::midpoint(length(out), length(home)).hypot(out.wedge_product(wind) / length(out))
    })
}

#[cfg(test)]
#[path = "../../../tests/unit/energy/cruise.rs"]
mod tests;
