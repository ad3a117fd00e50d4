//! A point in the air, on an earth that is flat: good to 0.1% over tens of kilometres.

use serde::{Deserialize, Serialize};

/// A point in the air.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Position {
    /// Latitude in degrees, WGS 84.
    pub lat: f64,
    /// Longitude in degrees, WGS 84.
    pub lon: f64,
    /// Metres above home.
    pub alt: f64,
}

/// The same angle, from -180° to 180°.
fn wrapped(degrees: f64) -> f64 {
    (degrees + 540.0).rem_euclid(360.0) - 180.0
}

impl Position {
    /// Of latitude.
    pub(crate) const METRES_PER_DEGREE: f64 = 111_195.0;

    /// By the shorter way round.
    pub(crate) fn degrees_east_to(&self, other: &Self) -> f64 {
        wrapped(other.lon - self.lon)
    }

    /// Metres east and north to `other`.
    pub(crate) fn offset_to(&self, other: &Self) -> (f64, f64) {
        let shrink = f64::midpoint(self.lat, other.lat).to_radians().cos();
        (
            self.degrees_east_to(other) * shrink * Self::METRES_PER_DEGREE,
            (other.lat - self.lat) * Self::METRES_PER_DEGREE,
        )
    }

    /// The point so many metres east and north, to the centimetre that MAVLink carries.
    pub(crate) fn shifted(&self, east: f64, north: f64) -> Self {
        if (east, north) == (0.0, 0.0) {
            return *self;
        }
        let rounded = |degrees: f64| (degrees * 1e7).round() / 1e7;
        let shrink = self.lat.to_radians().cos();
        Self {
            lat: rounded(self.lat + north / Self::METRES_PER_DEGREE).clamp(-90.0, 90.0),
            lon: rounded(wrapped(self.lon + east / shrink / Self::METRES_PER_DEGREE)),
            alt: self.alt,
        }
    }

    /// The point that is `share` of the way to `other`.
    pub(crate) fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            lat: self.lat + share * (other.lat - self.lat),
            lon: wrapped(self.lon + share * self.degrees_east_to(other)),
            alt: self.alt + share * (other.alt - self.alt),
        }
    }

    /// Metres over the ground to `other`.
    pub(crate) fn distance_to(&self, other: &Self) -> f64 {
        let (east, north) = self.offset_to(other);
        east.hypot(north)
    }
}
