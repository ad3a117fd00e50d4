//! Ground to be searched.

use geo::algorithm::validation::{InvalidPolygon, RingRole};
use geo::{
    Area as _, BoundingRect, Closest, ClosestPoint, Contains, ConvexHull, Coord, CoordsIter,
    InteriorPoint, LineString, LinesIter, MultiPolygon, Point, Polygon, RemoveRepeatedPoints,
    Validation,
};
use serde::{Deserialize, Serialize};

use crate::geometry::{Ground, Height, LatLon, Located, METRES_PER_DEGREE, Position};

/// The points of its holes count too.
const MAX_POINTS: usize = 10_000;
/// Each part and each hole is a ring.
const MAX_RINGS: usize = 200;
const MAX_SPAN_METRES: f64 = 50_000.0;
/// The length of all its lanes together.
const MAX_LANES_METRES: f64 = 2_000_000.0;
/// The length of all its edges together, which bounds the number of lanes.
const MAX_EDGES_SWATHS: f64 = 10_000.0;
/// Anything smaller is a line.
const LEAST_SIZE_SQUARE_METRES: f64 = 1.0;
pub(super) const SWATHS: (f64, f64) = (1.0, 5_000.0);

/// One part of a shape as it was drawn: its outline, and then its holes. Points are longitude and
/// latitude.
pub(super) type Rings = Vec<Vec<(f64, f64)>>;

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
    /// An error continues a sentence that starts with the shape's name.
    pub(super) fn new(parts: &[Rings], alt: f64, swath: f64) -> Result<Self, String> {
        let shape = shape_of(parts)?;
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

fn shape_of(parts: &[Rings]) -> Result<MultiPolygon, String> {
    let (rings, points) = (parts.iter().flatten(), parts.iter().flatten().flatten());
    for (count, limit, what) in [
        (points.clone().count(), MAX_POINTS, "points"),
        (rings.count(), MAX_RINGS, "parts and holes"),
    ] {
        if count > limit {
            return Err(format!("has {count} {what}, and the limit is {limit}; simplify it"));
        }
    }
    let is_on_earth = |(lon, lat): &&(f64, f64)| lon.abs() <= 360.0 && lat.abs() <= 90.0;
    if let Some((lon, lat)) = points.clone().find(|point| !is_on_earth(point)) {
        return Err(format!(
            "has a point at latitude {lat}, longitude {lon}, which is not on the earth; \
             are the two swapped, or are they not in degrees?"
        ));
    }
    let &(lon, lat) = points.clone().next().ok_or("has no points")?;
    let first = LatLon::wrapped(lat, lon);
    let corner = |&(x, y): &(f64, f64)| {
        let turns = ((x - first.lon) / 360.0).round();
        Coord { x: x - 360.0 * turns, y }
    };
    let polygon = |rings: &Rings| {
        let mut rings = rings.iter().map(|ring| LineString::from_iter(ring.iter().map(corner)));
        let outer = rings.next().unwrap_or_else(LineString::empty);
        Polygon::new(outer, rings.collect()).remove_repeated_points()
    };
    let shape = MultiPolygon::from_iter(parts.iter().map(polygon));
    if span(&shape) > MAX_SPAN_METRES {
        return Err(format!(
            "is {:.0} km across, and the limit is {} km; is one of its points wrong?",
            span(&shape) / 1e3,
            MAX_SPAN_METRES / 1e3
        ));
    }
    for (nth, part) in shape.iter().enumerate() {
        let which = if parts.len() > 1 { format!(" in part {}", nth + 1) } else { String::new() };
        if let Some(fault) = fault_of(part) {
            return Err(format!("is broken{which}: {fault}; draw it again"));
        }
    }
    Ok(if parts.len() > 1 { union(&shape) } else { shape })
}

fn union(shape: &MultiPolygon) -> MultiPolygon {
    geo::unary_union(&geo::Orient::orient(shape, geo::orient::Direction::Default))
}

/// The metres across the box round it.
fn span(shape: &MultiPolygon) -> f64 {
    shape.bounding_rect().map_or(0.0, |rect| {
        let east = rect.width() * rect.center().y.to_radians().cos();
        east.max(rect.height()) * METRES_PER_DEGREE
    })
}

fn fault_of(part: &Polygon) -> Option<String> {
    let name = |ring: RingRole| match ring {
        RingRole::Exterior => "its outline".to_owned(),
        RingRole::Interior(nth) => format!("hole {}", nth + 1),
    };
    if part.exterior().0.is_empty() {
        return Some("its outline has no points".into());
    }
    Some(match part.check_validation().err()? {
        InvalidPolygon::TooFewPointsInRing(ring) => {
            format!("{} has fewer than 3 points", name(ring))
        }
        InvalidPolygon::SelfIntersection(ring) => {
            let line = match ring {
                RingRole::Exterior => part.exterior(),
                RingRole::Interior(nth) => &part.interiors()[nth],
            };
            let near = crossing(line).map(|at| format!(" near {:.5}, {:.5}", at.y, at.x));
            format!("{} crosses itself{}", name(ring), near.unwrap_or_default())
        }
        InvalidPolygon::NonFiniteCoord(ring, _) => format!("{} has a bad number", name(ring)),
        InvalidPolygon::InteriorRingNotContainedInExteriorRing(ring) => {
            format!("{} is not inside its outline", name(ring))
        }
        InvalidPolygon::IntersectingRingsOnALine(one, other)
        | InvalidPolygon::IntersectingRingsOnAnArea(one, other)
        | InvalidPolygon::InteriorNotSimplyConnected(one, other) => {
            format!("{} and {} run into each other", name(one), name(other))
        }
    })
}

fn crossing(ring: &LineString) -> Option<Coord> {
    geo::sweep::Intersections::from_iter(ring.lines()).find_map(|(_, _, meeting)| match meeting {
        geo::LineIntersection::SinglePoint { intersection, is_proper } => {
            is_proper.then_some(intersection)
        }
        geo::LineIntersection::Collinear { intersection } => Some(intersection.start),
    })
}
