//! A block of air, and how near two of them are.

use geo::{ConvexHull, LineString};

use crate::energy::Vector;
use crate::mission::Position;

/// Lengths that differ by less than these metres are equal.
pub(super) const ROUNDING: f64 = 1e-6;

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
    /// The south-west and the north-east of them.
    bounds: [Vector; 2],
    pub low: f64,
    pub high: f64,
}

impl Block {
    pub(super) fn over(corners: [Vector; 3], one: f64, other: f64) -> Self {
        let [a, b, c] = corners;
        let bounds = [
            Vector(a.0.min(b.0).min(c.0), a.1.min(b.1).min(c.1)),
            Vector(a.0.max(b.0).max(c.0), a.1.max(b.1).max(c.1)),
        ];
        Self { corners, bounds, low: one.min(other), high: one.max(other) }
    }

    pub(super) fn wall(from: Vector, to: Vector, one: f64, other: f64) -> Self {
        Self::over([from, to, to], one, other)
    }

    pub(super) fn column(at: Vector, one: f64, other: f64) -> Self {
        Self::over([at; 3], one, other)
    }

    /// The air over all that lies between `apex` and a [`hull`]: a triangle to each far edge.
    pub(super) fn fan(
        apex: Vector,
        hull: &[Vector],
        one: f64,
        other: f64,
    ) -> impl Iterator<Item = Self> {
        let edges = hull.iter().zip(hull.iter().cycle().skip(1));
        let far = edges.filter(move |&(&from, &to)| side([from, to], apex) > -ROUNDING);
        far.map(move |(&from, &to)| Self::over([apex, from, to], one, other))
    }

    /// Whether a point of this and a point of `other` are within both lengths of `gap`.
    pub(super) fn is_within(&self, gap: Gap, other: &Self) -> bool {
        (self.low - other.high).max(other.low - self.high) < gap.vertical - ROUNDING
            && !self.is_beyond(gap.across, other)
            && !other.is_beyond(gap.across, self)
            && self.across_to(other) < gap.across - ROUNDING
    }

    /// Whether all of it is `metres` east or north of `other`, or outside one of that one's edges.
    /// That is quick to tell, and settles most pairs.
    pub(super) fn is_beyond(&self, metres: f64, other: &Self) -> bool {
        let ([least, _], [_, most]) = (self.bounds, other.bounds);
        let is_outside = |from: Vector, to: Vector, third: Vector| {
            let [a, b, c] = &self.corners;
            let (a, b, c) = (side([from, to], *a), side([from, to], *b), side([from, to], *c));
            let (own, enough) = (side([from, to], third), metres * to.minus(from).length());
            a.min(b).min(c) - own.max(0.0) > enough || own.min(0.0) - a.max(b).max(c) > enough
        };
        let [a, b, c] = other.corners;
        (least.0 - most.0).max(least.1 - most.1) > metres
            || is_outside(a, b, c)
            || (b != c && (is_outside(b, c, a) || is_outside(c, a, b)))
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

/// The corners of their convex hull, anticlockwise.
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
