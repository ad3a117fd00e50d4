//! The flat local frame, in which vectors are metres east (`x`) and north (`y`).
//!
//! The earth is taken to be a sphere. Over the 50 km that an area may span, and up to latitude 80°,
//! a distance is within 0.6% of the true one on the WGS 84 ellipsoid.

pub(crate) use geo::Vector2DOps;
use geo::{ConvexHull, LineString};

use super::{LatLon, Located};

/// Metres in a degree of latitude.
pub(crate) const METRES_PER_DEGREE: f64 = 111_195.0;

pub(crate) type Vector = geo::Coord;

pub(crate) const fn vector(east: f64, north: f64) -> Vector {
    Vector { x: east, y: north }
}

/// The same as geo's `magnitude`, without its slow guard against overflow.
pub(crate) fn length(vector: Vector) -> f64 {
    vector.magnitude_squared().sqrt()
}

/// The share of `way`, from 0 to 1, at which it is nearest to `point`. Both start at the origin.
pub(crate) fn share_nearest(way: Vector, point: Vector) -> f64 {
    (point.dot_product(way) / way.magnitude_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0)
}

/// The corners of the convex hull of `points`, anticlockwise.
pub(crate) fn convex_hull(points: impl Iterator<Item = Vector>) -> Vec<Vector> {
    let mut corners = LineString::from_iter(points).convex_hull().into_inner().0.into_inner();
    corners.dedup();
    corners.truncate(corners.len().saturating_sub(1).max(1));
    corners
}

/// A flat map, on which a straight flight is a straight line.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    origin: LatLon,
    metres_per_degree_east: f64,
}

impl Frame {
    pub(crate) fn around(origin: &impl Located) -> Self {
        Self::scaled_for(origin.place().lat, origin.place())
    }

    /// A frame whose scale is exact at `latitude`.
    pub(super) fn scaled_for(latitude: f64, origin: LatLon) -> Self {
        Self { origin, metres_per_degree_east: METRES_PER_DEGREE * latitude.to_radians().cos() }
    }

    pub(crate) fn plot(&self, place: &impl Located) -> Vector {
        let east = self.origin.degrees_east_to(place) * self.metres_per_degree_east;
        vector(east, (place.place().lat - self.origin.lat) * METRES_PER_DEGREE)
    }

    /// Undoes [`Self::plot`], to the centimetre.
    pub(crate) fn place(&self, offset: Vector) -> LatLon {
        let lat = self.origin.lat + offset.y / METRES_PER_DEGREE;
        LatLon::wrapped(lat, self.origin.lon + offset.x / self.metres_per_degree_east).rounded()
    }
}
