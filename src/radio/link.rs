//! Whether two antennas hear each other.
//!
//! The worst ridge between them is taken for a knife edge, as in ITU-R P.526. A link that clears
//! the ground by 0.6 of the first Fresnel zone has its full range, and one that grazes it has half.

use serde::{Deserialize, Serialize};

use crate::geometry::{Ground, Height, Vector, length};
use crate::terrain::Land;

const METRES_PER_MICROSECOND: f64 = 299.792;
/// Four thirds of the true one, because the air bends radio waves.
const EARTH_RADIUS_METRES: f64 = 8_495_000.0;
/// A link is counted on up to this share of its range.
const TRUSTED_RANGE_SHARE: f64 = 0.98;
/// The ground is looked at this often along a link, within the next two limits.
const SAMPLE_METRES: f64 = 10.0;
const FEWEST_SAMPLES: f64 = 16.0;
const MOST_SAMPLES: f64 = 150.0;
/// A rough judgement looks this many times less often.
const ROUGH_FACTOR: f64 = 4.0;
/// P.526 gives the loss as 6.9 + 20 log10(√((v − 0.1)² + 1) + v − 0.1) dB. This is those 6.9 dB.
const EDGE_LOSS_FACTOR: f64 = 2.213;

/// `[radio]`. Its fields are a stored format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Radio {
    /// In metres, with a clear line of sight.
    pub range: f64,
    /// The base's antenna.
    pub mast: Height<Ground>,
    pub megahertz: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Antenna {
    /// On the land's frame.
    pub at: Vector,
    /// In metres above the base.
    pub height: f64,
}

impl Antenna {
    /// Its height is not a number where the ground is missing, and nobody then hears it.
    pub(crate) fn over(at: Vector, height: Height<Ground>, land: &Land) -> Self {
        Self { at, height: land.height_at(at) + height.metres() }
    }

    pub(crate) fn distance_to(self, other: Self) -> f64 {
        let (across, up) = (length(other.at - self.at), other.height - self.height);
        (across * across + up * up).sqrt()
    }

    /// The metres by which the line to `other` is above the ground, at this `share` of the way.
    fn clearance_at(self, other: Self, share: f64, distance: f64, land: &Land) -> f64 {
        let bulge = distance * distance * share * (1.0 - share) / (2.0 * EARTH_RADIUS_METRES);
        let ground = land.height_at(self.at + (other.at - self.at) * share);
        self.height + (other.height - self.height) * share - ground - bulge
    }

    /// The least that the line to `other` is above the ground. It is negative if it is blocked, and
    /// `None` if some ground is missing. The tenth nearest to each end is left out unless it blocks.
    pub(crate) fn clearance_to(self, other: Self, land: &Land) -> Option<f64> {
        let distance = self.distance_to(other);
        let mut least = f64::INFINITY;
        for share in shares(distance, 1.0) {
            let clearance =
                Some(self.clearance_at(other, share, distance, land)).filter(|it| !it.is_nan())?;
            if clearance < 0.0 || (0.1..=0.9).contains(&share) {
                least = least.min(clearance);
            }
        }
        Some(least)
    }
}

/// The shares of the way at which the ground is looked at.
fn shares(distance: f64, roughness: f64) -> impl Iterator<Item = f64> {
    let count = ((distance / SAMPLE_METRES).clamp(FEWEST_SAMPLES, MOST_SAMPLES) / roughness).ceil();
    (1..count as usize).map(move |nth| nth as f64 / count)
}

impl Radio {
    /// Nothing is heard across missing ground.
    pub(crate) fn hears(&self, one: Antenna, other: Antenna, land: &Land) -> bool {
        self.judge(one, other, 1.0, land)
    }

    /// A quicker judgement, which may miss a thin ridge.
    pub(super) fn may_hear(&self, one: Antenna, other: Antenna, land: &Land) -> bool {
        self.judge(one, other, ROUGH_FACTOR, land)
    }

    fn judge(&self, one: Antenna, other: Antenna, roughness: f64, land: &Land) -> bool {
        let distance = one.distance_to(other);
        // How many times the loss may shorten the range.
        let spare = TRUSTED_RANGE_SHARE * self.range / distance.max(1.0);
        if distance.is_nan() || spare < 1.0 {
            return false;
        }
        // The most that a ridge may stand above the line, as P.526's v.
        let worst = 0.1 + (spare / EDGE_LOSS_FACTOR - EDGE_LOSS_FACTOR / spare) / 2.0;
        let scale = worst * (METRES_PER_MICROSECOND / self.megahertz * distance / 2.0).sqrt();
        shares(distance, roughness).all(|share| {
            let clearance = one.clearance_at(other, share, distance, land);
            clearance > scale.abs() || -clearance <= scale * (share * (1.0 - share)).sqrt()
        })
    }
}
