//! Places on the earth, with and without a height.

use serde::{Deserialize, Serialize};

use super::height::Pad;
use super::{Frame, Height, Vector, length};

/// A typing slip explains a distance if correcting it leaves less than this share of the distance.
const CORRECTED_SHARE: f64 = 0.2;

/// A place on the map.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct LatLon {
    /// Latitude in degrees, WGS 84.
    pub lat: f64,
    /// Longitude in degrees, WGS 84.
    pub lon: f64,
}

/// A point in the air.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(bound = "")]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(bound = "", rename = "Position"))]
pub(crate) struct Position<Above = Pad> {
    /// Latitude in degrees, WGS 84.
    pub lat: f64,
    /// Longitude in degrees, WGS 84.
    pub lon: f64,
    /// Metres above the aircraft's own pad.
    pub alt: Height<Above>,
}

/// Where an aircraft says that it is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct Fix {
    /// Latitude in degrees, WGS 84.
    pub lat: f64,
    /// Longitude in degrees, WGS 84.
    pub lon: f64,
    /// Metres above the aircraft's own pad. If it is left out, the height is unknown.
    pub alt: Option<Height>,
}

/// Anything that has a place on the map. The measures here all ignore height.
pub(crate) trait Located {
    fn place(&self) -> LatLon;

    /// The point over this place at the height `alt`.
    fn at<Above>(&self, alt: Height<Above>) -> Position<Above> {
        let LatLon { lat, lon } = self.place();
        Position { lat, lon, alt }
    }

    /// Degrees of longitude to `other`, by the shorter way round the earth.
    fn degrees_east_to(&self, other: &impl Located) -> f64 {
        wrapped(other.place().lon - self.place().lon)
    }

    /// Metres east and north to `other`.
    fn offset_to(&self, other: &impl Located) -> Vector {
        let (from, to) = (self.place(), other.place());
        Frame::scaled_for(f64::midpoint(from.lat, to.lat), from).plot(&to)
    }

    fn distance_to(&self, other: &impl Located) -> f64 {
        length(self.offset_to(other))
    }

    /// Degrees clockwise from true north.
    fn bearing_to(&self, other: &impl Located) -> f64 {
        let offset = self.offset_to(other);
        offset.x.atan2(offset.y).to_degrees().rem_euclid(360.0)
    }

    /// The place that is `offset` metres east and north of this one.
    fn shifted(&self, offset: Vector) -> LatLon {
        let here = self.place();
        if offset == Vector::zero() { here } else { Frame::around(&here).place(offset) }
    }

    /// The typing slip that would explain why this place is far from `other`, if there is one.
    fn slip_from(&self, other: &impl Located) -> Option<&'static str> {
        let LatLon { lat, lon } = self.place();
        let slips = [
            (lon, lat, "its lat and lon look swapped"),
            (-lat, lon, "its lat looks to have the wrong sign"),
            (lat, -lon, "its lon looks to have the wrong sign"),
            (-lat, -lon, "its lat and lon look to have the wrong signs"),
        ];
        let explains = |&(lat, lon, _): &(f64, f64, &str)| {
            LatLon { lat, lon }.distance_to(other) < CORRECTED_SHARE * self.distance_to(other)
        };
        slips.into_iter().find(explains).map(|(.., slip)| slip)
    }
}

/// The same angle, from -180° to 180°.
fn wrapped(degrees: f64) -> f64 {
    let shifted = degrees + 540.0;
    // A remainder is slow, and nearly every angle needs only a subtraction.
    let is_usual = (360.0..720.0).contains(&shifted);
    (if is_usual { shifted - 360.0 } else { shifted.rem_euclid(360.0) }) - 180.0
}

impl LatLon {
    /// Accepts a longitude that has run on past 180°.
    pub(crate) fn wrapped(lat: f64, lon: f64) -> Self {
        Self { lat, lon: if lon.abs() > 180.0 { wrapped(lon) } else { lon } }
    }

    /// Rounded to the centimetre that MAVLink carries.
    pub(crate) fn rounded(self) -> Self {
        let rounded = |degrees: f64| (degrees * 1e7).round() / 1e7;
        Self { lat: rounded(self.lat).clamp(-90.0, 90.0), lon: rounded(self.lon) }
    }

    pub(crate) fn is_on_earth(self) -> bool {
        self.lat.abs() <= 90.0 && self.lon.abs() <= 180.0
    }
}

impl<Above: Copy> Position<Above> {
    /// The point that is `share` of the way to `other`.
    pub(crate) fn towards(&self, other: &Self, share: f64) -> Self {
        Self {
            lat: self.lat + share * (other.lat - self.lat),
            lon: wrapped(self.lon + share * self.degrees_east_to(other)),
            alt: self.alt + share * (other.alt - self.alt),
        }
    }

    /// To the centimetre across and the decimetre in height, which keeps a command short.
    pub(crate) fn rounded(self) -> Self {
        self.place().rounded().at(self.alt.rounded())
    }

    /// Whether `other` is within both of these distances, in metres.
    pub(crate) fn is_within(&self, across: f64, vertical: f64, other: &Self) -> bool {
        self.distance_to(other) <= across && (self.alt - other.alt).abs() <= vertical
    }
}

impl Fix {
    /// The same point, if its height is known.
    pub(crate) fn position(self) -> Option<Position> {
        Some(self.at(self.alt?))
    }

    /// The same point, at the height `assumed` if its own is unknown.
    pub(crate) fn or_at(self, assumed: Height) -> Position {
        self.at(self.alt.unwrap_or(assumed))
    }
}

impl From<Position> for Fix {
    fn from(Position { lat, lon, alt }: Position) -> Self {
        Self { lat, lon, alt: Some(alt) }
    }
}

impl Located for LatLon {
    fn place(&self) -> LatLon {
        *self
    }
}

impl<Above> Located for Position<Above> {
    fn place(&self) -> LatLon {
        LatLon { lat: self.lat, lon: self.lon }
    }
}

impl Located for Fix {
    fn place(&self) -> LatLon {
        LatLon { lat: self.lat, lon: self.lon }
    }
}
