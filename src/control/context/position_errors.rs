//! How far the fleet's reported positions are from the truth.
//!
//! An aircraft on its pad neither moves nor leaves the ground. So whatever else it reports there
//! is the error of its receiver or of its barometer.

use crate::airspace::Gap;
use crate::geometry::{Fix, Located};

/// The errors are remembered over about this many samples.
const MEMORY_SAMPLES: u32 = 2_000;
/// A larger difference is not an error. The aircraft has been moved, or its heights are from
/// another datum.
const LARGEST_ERROR_METRES: f64 = 15.0;
/// An error is allowed this many standard deviations.
const ALLOWED_DEVIATIONS: f64 = 4.0;

#[derive(Debug, Default)]
pub(crate) struct PositionErrors {
    across: MeanSquare,
    vertical: MeanSquare,
}

#[derive(Debug, Default)]
struct MeanSquare {
    samples: u32,
    value: f64,
}

impl MeanSquare {
    fn add(&mut self, metres: f64) {
        if metres.abs() <= LARGEST_ERROR_METRES {
            self.samples = MEMORY_SAMPLES.min(self.samples + 1);
            self.value += (metres * metres - self.value) / f64::from(self.samples);
        }
    }
}

impl PositionErrors {
    /// Takes a position from an aircraft on the ground, and the one that it gave a little
    /// `earlier`.
    pub fn sample(&mut self, fix: Fix, earlier: Option<Fix>) {
        fix.alt.into_iter().for_each(|alt| self.vertical.add(alt.metres()));
        // Each of the two positions is in error both east and north.
        earlier.into_iter().for_each(|earlier| self.across.add(earlier.distance_to(&fix) / 2.0));
    }

    /// `least`, widened by the errors that have been seen.
    pub fn around(&self, least: Gap) -> Gap {
        let allowed = |errors: &MeanSquare| ALLOWED_DEVIATIONS * errors.value.sqrt();
        least.plus(Gap { across: allowed(&self.across), vertical: allowed(&self.vertical) })
    }
}
