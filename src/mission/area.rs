//! Ground to be searched.

use geo::{
    Area as _, BooleanOps, Closest, ClosestPoint, Contains, ConvexHull, Coord, CoordsIter,
    InteriorPoint, LinesIter, MultiPolygon, Point, Polygon,
};
use serde::{Deserialize, Serialize};

use super::outline::{MAX_POINTS, MAX_SPAN_METRES, Rings, shape_of, span};
use crate::geometry::{Ground, Height, LatLon, Located, METRES_PER_DEGREE, Position};

/// The length of all its lanes together.
const MAX_LANES_METRES: f64 = 2_000_000.0;
/// The length of all its edges together, which bounds the number of lanes.
const MAX_EDGES_SWATHS: f64 = 10_000.0;
/// Anything smaller is a line.
const LEAST_SIZE_SQUARE_METRES: f64 = 1.0;
pub(super) const SWATHS: (f64, f64) = (1.0, 5_000.0);

/// Its fields are a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Area {
    /// In degrees, with longitudes that run on past 180°. No two parts overlap.
    pub shape: MultiPolygon,
    /// The convex hull of that.
    outline: Polygon,
    /// A point well inside it, at the height that it is searched from.
    pub middle: Position<Ground>,
    /// The metres of ground that a searcher sees across its track.
    pub swath: f64,
}

impl Area {
    /// An error, and each of the `repairs`, continues a sentence that starts with the shape's name.
    pub(super) fn new(
        parts: &[Rings],
        alt: f64,
        swath: f64,
        repairs: &mut Vec<String>,
    ) -> Result<Self, String> {
        let shape = shape_of(parts, repairs)?;
        let largest = shape.iter().max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()));
        let middle = largest.and_then(InteriorPoint::interior_point).ok_or("encloses no ground")?;
        let middle = LatLon::wrapped(middle.y(), middle.x()).rounded().at(Height::new(alt));
        let area = Self { outline: shape.convex_hull(), shape, middle, swath };
        if area.size() < LEAST_SIZE_SQUARE_METRES {
            return Err("encloses no ground".into());
        }
        if area.size() / swath > MAX_LANES_METRES {
            return Err(format!(
                "has {:.0} km of lanes, and the limit is {} km; widen the swath or split the area",
                area.size() / swath / 1e3,
                MAX_LANES_METRES / 1e3
            ));
        }
        if area.edges() > MAX_EDGES_SWATHS * swath {
            return Err(format!(
                "has edges over {MAX_EDGES_SWATHS} swaths long, which is the limit; widen the swath or split the area"
            ));
        }
        Ok(area)
    }

    /// Their length in metres.
    pub(super) fn edges(&self) -> f64 {
        let at = |corner: Coord| LatLon::wrapped(corner.y, corner.x);
        self.shape.lines_iter().map(|edge| at(edge.start).distance_to(&at(edge.end))).sum()
    }

    /// In square metres.
    pub(crate) fn size(&self) -> f64 {
        self.shape.unsigned_area() * METRES_PER_DEGREE.powi(2) * self.middle.lat.to_radians().cos()
    }

    /// The share of it that is in `other` too.
    pub(crate) fn share_in(&self, other: &Self) -> f64 {
        self.shape.intersection(&other.shape).unsigned_area() / self.shape.unsigned_area()
    }

    /// `place` in the degrees of [`Self::shape`].
    pub(crate) fn point(&self, place: &impl Located) -> Point {
        let (lat, west) =
            (place.place().lat, self.outline.exterior().0.first().map_or(0.0, |corner| corner.x));
        Point::new(west + LatLon { lat, lon: west }.degrees_east_to(place), lat)
    }

    pub(crate) fn contains(&self, place: &impl Located) -> bool {
        self.shape.contains(&self.point(place))
    }

    /// The corners of its convex hull. No sweep leaves the hull by more than a swath.
    pub(crate) fn corners(&self) -> impl Iterator<Item = LatLon> + Clone {
        self.outline.exterior().0.iter().map(|corner| LatLon::wrapped(corner.y, corner.x))
    }

    /// A point of that hull near `place`. It is `place` itself if that is inside the hull.
    pub(crate) fn nearest(&self, place: &impl Located) -> LatLon {
        match self.outline.closest_point(&self.point(place)) {
            Closest::Intersection(at) | Closest::SinglePoint(at) => LatLon::wrapped(at.y(), at.x()),
            Closest::Indeterminate => self.middle.place(),
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        (SWATHS.0..=SWATHS.1).contains(&self.swath)
            && self.shape.coords_count() <= 2 * MAX_POINTS
            && span(&self.shape) <= MAX_SPAN_METRES
            && self.edges() <= MAX_EDGES_SWATHS * self.swath
            && (LEAST_SIZE_SQUARE_METRES..=MAX_LANES_METRES * self.swath).contains(&self.size())
    }
}
