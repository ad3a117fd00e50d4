//! Measures how fast an aircraft climbs, while it goes straight up from its pad.

use super::logbook::Observation;
use crate::geometry::{Fix, Located, Position};
use crate::protocol::State;
use crate::time::Time;

/// A climb counts once it is this high, so that an error in one height matters little.
const LEAST_CLIMB_METRES: f64 = 25.0;
/// It ends when the aircraft has moved this far across.
const STRAIGHT_UP_METRES: f64 = 3.0;

#[derive(Debug, Default)]
pub(super) struct Variometer {
    /// Where and when it was first seen off the ground in this sortie.
    start: Option<(Position, Time)>,
}

impl Variometer {
    /// The speed of the climb so far, in metres a second. Any doubt about the times makes it slower.
    pub(super) fn hear(&mut self, seen: Observation<'_>) -> Option<f64> {
        if seen.status.state != State::Enroute || !seen.is_clear_of_pad {
            self.start = None;
            return None;
        }
        let here = seen.status.position.and_then(Fix::position)?;
        let (start, began) = *self.start.get_or_insert((here, seen.sent));
        let (metres, seconds) = (here.alt - start.alt, seen.sent.seconds_since(began));
        let is_measured = metres >= LEAST_CLIMB_METRES
            && seconds > 0.0
            && start.distance_to(&here) <= STRAIGHT_UP_METRES;
        is_measured.then(|| metres / (seconds + 2.0 * seen.timing_error))
    }
}
