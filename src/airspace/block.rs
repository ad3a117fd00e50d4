//! A block of air, and how near two of them are.

use geo::{ConvexHull, LineString};

use crate::energy::Vector;
use crate::mission::Position;

/// Lengths that differ by less than these metres are equal.
const ROUNDING: f64 = 1e-6;

/// A flat map, on which a straight flight is a straight line.
#[derive(Clone, Copy)]
pub(super) struct Map {
    origin: Position,
    /// Metres in a degree, east and north.
    scale: Vector,
}

impl Map {
    pub(super) fn around(origin: Position) -> Self {
        let north = Position::METRES_PER_DEGREE;
        Self { origin, scale: Vector(north * origin.lat.to_radians().cos(), north) }
    }

    pub(super) fn plot(&self, position: Position) -> Vector {
        let east = self.origin.degrees_east_to(&position);
        Vector(east * self.scale.0, (position.lat - self.origin.lat) * self.scale.1)
    }

    /// Undoes [`Self::plot`], to the centimetre and at the origin's height.
    pub(super) fn position(&self, Vector(east, north): Vector) -> Position {
        let Position { lat, lon, alt } = self.origin;
        Position::wrapped(lat + north / self.scale.1, lon + east / self.scale.0, alt).rounded()
    }
}

/// Two lengths in metres, such as a separation.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Gap {
    pub across: f64,
    pub vertical: f64,
}

impl Gap {
    pub(super) fn plus(self, other: Self) -> Self {
        Self { across: self.across + other.across, vertical: self.vertical + other.vertical }
    }
}

/// The air over a triangle between two heights. Corners may coincide, to make a line or a point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    corners: [Vector; 3],
    pub low: f64,
    pub high: f64,
}

impl Block {
    pub(super) fn over(corners: [Vector; 3], one: f64, other: f64) -> Self {
        Self { corners, low: one.min(other), high: one.max(other) }
    }

    pub(super) fn wall(from: Vector, to: Vector, one: f64, other: f64) -> Self {
        Self::over([from, to, to], one, other)
    }

    pub(super) fn column(at: Vector, one: f64, other: f64) -> Self {
        Self::over([at; 3], one, other)
    }

    /// The air over all that lies between `points`.
    pub(super) fn cover(points: impl Iterator<Item = Vector>, one: f64, other: f64) -> Vec<Self> {
        match *hull(points) {
            [] => Vec::new(),
            [at] => vec![Self::column(at, one, other)],
            [from, to] => vec![Self::wall(from, to, one, other)],
            [first, ref rest @ ..] => {
                rest.array_windows().map(|&[b, c]| Self::over([first, b, c], one, other)).collect()
            }
        }
    }

    /// Whether a point of this and a point of `other` are within both lengths of `gap`.
    pub(super) fn is_within(&self, gap: Gap, other: &Self) -> bool {
        (self.low - other.high).max(other.low - self.high) < gap.vertical - ROUNDING
            && self.across_to(other) < gap.across - ROUNDING
    }

    /// The least metres between the two, seen from above.
    pub(super) fn across_to(&self, other: &Self) -> f64 {
        if self.covers(other.corners[0]) || other.covers(self.corners[0]) {
            return 0.0;
        }
        let pairs = self.edges().flat_map(|own| other.edges().map(move |edge| between(own, edge)));
        pairs.fold(f64::INFINITY, f64::min)
    }

    fn edges(&self) -> impl Iterator<Item = [Vector; 2]> + use<> {
        let [a, b, c] = self.corners;
        [[a, b], [b, c], [c, a]].into_iter().take(if b == c { 1 } else { 3 })
    }

    fn covers(&self, point: Vector) -> bool {
        let [a, b, c] = self.corners;
        let sides = [[a, b], [b, c], [c, a]].map(|edge| side(edge, point));
        sides.iter().all(|side| *side > 0.0) || sides.iter().all(|side| *side < 0.0)
    }
}

/// The corners of their convex hull, in order.
pub(super) fn hull(points: impl Iterator<Item = Vector>) -> Vec<Vector> {
    let points = LineString::from_iter(points.map(|Vector(east, north)| (east, north)));
    let mut corners =
        Vec::from_iter(points.convex_hull().exterior().coords().map(|at| Vector(at.x, at.y)));
    corners.dedup();
    corners.truncate(corners.len().saturating_sub(1).max(1));
    corners
}

/// Positive if `point` is to the left.
fn side([from, to]: [Vector; 2], point: Vector) -> f64 {
    to.minus(from).cross(point.minus(from))
}

fn between(one: [Vector; 2], other: [Vector; 2]) -> f64 {
    let parts = |edge, [from, to]: [Vector; 2]| side(edge, from) * side(edge, to) < -ROUNDING;
    if parts(one, other) && parts(other, one) {
        return 0.0;
    }
    let ends = [(one, other[0]), (one, other[1]), (other, one[0]), (other, one[1])];
    ends.into_iter().map(|(edge, point)| off(edge, point)).fold(f64::INFINITY, f64::min)
}

fn off([from, to]: [Vector; 2], point: Vector) -> f64 {
    let (way, offset) = (to.minus(from), point.minus(from));
    offset.minus(way.times(way.share_nearest(offset))).length()
}
