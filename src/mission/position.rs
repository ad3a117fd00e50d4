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

/// A slip explains a distance if mending it leaves less than this share.
const MENDED: f64 = 0.2;

/// The same angle, from -180° to 180°.
fn wrapped(degrees: f64) -> f64 {
    (degrees + 540.0).rem_euclid(360.0) - 180.0
}

impl Position {
    /// Of latitude.
    pub(crate) const METRES_PER_DEGREE: f64 = 111_195.0;

    /// With a longitude that may have run on past 180°.
    pub(crate) fn wrapped(lat: f64, lon: f64, alt: f64) -> Self {
        Self { lat, lon: if lon.abs() > 180.0 { wrapped(lon) } else { lon }, alt }
    }

    /// To the centimetre that MAVLink carries.
    pub(crate) fn rounded(self) -> Self {
        let rounded = |degrees: f64| (degrees * 1e7).round() / 1e7;
        Self { lat: rounded(self.lat).clamp(-90.0, 90.0), lon: rounded(self.lon), ..self }
    }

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

    /// The point so many metres east and north, rounded.
    pub(crate) fn shifted(&self, east: f64, north: f64) -> Self {
        if (east, north) == (0.0, 0.0) {
            return *self;
        }
        let lon = self.lon + east / self.lat.to_radians().cos() / Self::METRES_PER_DEGREE;
        Self { lat: self.lat + north / Self::METRES_PER_DEGREE, lon: wrapped(lon), ..*self }
            .rounded()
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

    /// In degrees clockwise from true north.
    pub(crate) fn bearing_to(&self, other: &Self) -> f64 {
        let (east, north) = self.offset_to(other);
        east.atan2(north).to_degrees().rem_euclid(360.0)
    }

    /// Whether `other` is within both of these metres.
    pub(crate) fn is_within(&self, (across, vertical): (f64, f64), other: &Self) -> bool {
        self.distance_to(other) <= across && (self.alt - other.alt).abs() <= vertical
    }

    /// The slip in writing one of them that would explain why it is far from `other`.
    pub(crate) fn slip_from(&self, other: &Self) -> Option<&'static str> {
        let Self { lat, lon, .. } = *self;
        let slips = [
            (lon, lat, "its lat and lon look swapped"),
            (-lat, lon, "its lat looks to have the wrong sign"),
            (lat, -lon, "its lon looks to have the wrong sign"),
            (-lat, -lon, "its lat and lon look to have the wrong signs"),
        ];
        let mends = |(lat, lon, _): &(f64, f64, &str)| {
            let mended = Self { lat: *lat, lon: *lon, ..*self };
            mended.distance_to(other) < MENDED * self.distance_to(other)
        };
        slips.into_iter().find(mends).map(|(.., slip)| slip)
    }
}
