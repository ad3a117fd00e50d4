//! A block of air, and the distance between two blocks.

use serde::{Deserialize, Serialize};

use crate::geometry::{Base, Frame, Height, Vector, Vector2DOps, length, share_nearest, vector};
use crate::terrain::{Land, Relief};

/// Lengths that differ by less than this are equal.
pub(super) const ROUNDING_METRES: f64 = 1e-6;

/// A horizontal and a vertical distance in metres, such as a separation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Gap {
    pub across: f64,
    pub vertical: f64,
}

impl Gap {
    pub(super) fn minus(self, other: Self) -> Self {
        Self { across: self.across - other.across, vertical: self.vertical - other.vertical }
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self { across: self.across + other.across, vertical: self.vertical + other.vertical }
    }
}

/// The air over a triangle, between two heights. Corners may coincide, to make a wall or a column.
///
/// Over terrain, the level of the base is taken to follow the ground. So the heights of every block
/// are then above the ground directly below.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub corners: [Vector; 3],
    /// The south-west and north-east corners of the box round the triangle.
    bounds: [Vector; 2],
    pub low: Height<Base>,
    pub high: Height<Base>,
    /// The steepest that the ground is, under it and near it.
    pub slope: f64,
}

impl Block {
    /// The two heights may come in either order.
    pub(super) fn over(corners: [Vector; 3], one: Height<Base>, other: Height<Base>) -> Self {
        let [a, b, c] = corners;
        let bounds = [
            vector(a.x.min(b.x).min(c.x), a.y.min(b.y).min(c.y)),
            vector(a.x.max(b.x).max(c.x), a.y.max(b.y).max(c.y)),
        ];
        Self { corners, bounds, low: one.min(other), high: one.max(other), slope: 0.0 }
    }

    pub(super) fn wall(from: Vector, to: Vector, one: Height<Base>, other: Height<Base>) -> Self {
        Self::over([from, to, to], one, other)
    }

    pub(super) fn column(at: Vector, one: Height<Base>, other: Height<Base>) -> Self {
        Self::over([at; 3], one, other)
    }

    /// All the air over one place.
    pub(super) fn whole_column(at: Vector) -> Self {
        Self::column(at, Height::BOTTOM, Height::TOP)
    }

    /// The air over a convex `hull` and over all the ground between it and `apex`, as one triangle
    /// for each far edge of the hull.
    pub(super) fn fan(
        apex: Vector,
        hull: &[Vector],
        one: Height<Base>,
        other: Height<Base>,
    ) -> impl Iterator<Item = Self> {
        let edges = hull.iter().zip(hull.iter().cycle().skip(1));
        let far = edges.filter(move |&(&from, &to)| side([from, to], apex) > -ROUNDING_METRES);
        far.map(move |(&from, &to)| Self::over([apex, from, to], one, other))
    }

    /// Whether some point of this block and some point of `other` are within both distances of
    /// `gap`.
    pub(super) fn is_within(&self, gap: Gap, other: &Self) -> bool {
        (self.low - other.high).max(other.low - self.high)
            < self.vertical_gap(gap, other) - ROUNDING_METRES
            && self.is_within_across(gap.across, other)
    }

    /// The difference in height that keeps two blocks `gap` apart. On a slope, the ground under two
    /// aircraft that are near each other is not at the same height.
    pub(super) fn vertical_gap(&self, gap: Gap, other: &Self) -> f64 {
        gap.vertical + gap.across * if self.slope < other.slope { self.slope } else { other.slope }
    }

    /// This block, which is on `frame` and whose heights are above the base, as it lies over `land`.
    pub(super) fn above_ground(self, frame: &Frame, land: &Land) -> Self {
        let corners = self.corners.map(|corner| land.frame().plot(&frame.place(corner)));
        match land.relief(&corners, 0.0) {
            Some(Relief { lowest, highest, steepest }) => {
                Self { low: self.low - highest, high: self.high - lowest, slope: steepest, ..self }
            }
            None => Self { low: Height::BOTTOM, high: Height::TOP, ..self },
        }
    }

    /// Whether the two blocks are within `metres` of each other, seen from above.
    pub(super) fn is_within_across(&self, metres: f64, other: &Self) -> bool {
        let is_beyond = |[least, _]: [Vector; 2], [_, most]: [Vector; 2]| {
            (least.x - most.x).max(least.y - most.y) > metres
        };
        // The first four tests are quick, and settle most pairs.
        !is_beyond(self.bounds, other.bounds)
            && !is_beyond(other.bounds, self.bounds)
            && !self.is_outside_an_edge(metres, other)
            && !other.is_outside_an_edge(metres, self)
            && self.comes_within(metres, other)
    }

    /// Whether all of this block is more than `metres` outside one of the edges of `other`.
    fn is_outside_an_edge(&self, metres: f64, other: &Self) -> bool {
        let is_outside = |from: Vector, to: Vector, third: Vector| {
            let [a, b, c] = &self.corners;
            let (a, b, c) = (side([from, to], *a), side([from, to], *b), side([from, to], *c));
            let (own, enough) = (side([from, to], third), metres * length(to - from));
            a.min(b).min(c) - own.max(0.0) > enough || own.min(0.0) - a.max(b).max(c) > enough
        };
        let [a, b, c] = other.corners;
        is_outside(a, b, c) || (b != c && (is_outside(b, c, a) || is_outside(c, a, b)))
    }

    /// The exact test. geo can do this too, but its exact arithmetic is too slow for the innermost
    /// loop of a search.
    fn comes_within(&self, metres: f64, other: &Self) -> bool {
        let mut pairs = self.edges().flat_map(|own| other.edges().map(move |edge| (own, edge)));
        self.covers(other.corners[0])
            || other.covers(self.corners[0])
            || pairs.clone().any(|(own, edge)| crosses(own, edge))
            || pairs.any(|(own, edge)| between_ends(own, edge) < metres - ROUNDING_METRES)
    }

    fn edges(&self) -> impl Iterator<Item = [Vector; 2]> + Clone + use<> {
        let [a, b, c] = self.corners;
        [[a, b], [b, c], [c, a]].into_iter().take(if b == c { 1 } else { 3 })
    }

    fn covers(&self, point: Vector) -> bool {
        let [a, b, c] = self.corners;
        let sides = [[a, b], [b, c], [c, a]].map(|edge| side(edge, point));
        sides.iter().all(|side| *side > 0.0) || sides.iter().all(|side| *side < 0.0)
    }
}

/// Positive if `point` is to the left of the edge.
fn side([from, to]: [Vector; 2], point: Vector) -> f64 {
    (to - from).wedge_product(point - from)
}

fn crosses(one: [Vector; 2], other: [Vector; 2]) -> bool {
    let parts =
        |edge, [from, to]: [Vector; 2]| side(edge, from) * side(edge, to) < -ROUNDING_METRES;
    parts(one, other) && parts(other, one)
}

/// The distance between two edges that do not cross.
fn between_ends(one: [Vector; 2], other: [Vector; 2]) -> f64 {
    let distance = |([from, to], point): ([Vector; 2], Vector)| {
        let (way, offset) = (to - from, point - from);
        length(offset - way * share_nearest(way, offset))
    };
    let ends = [(one, other[0]), (one, other[1]), (other, one[0]), (other, one[1])];
    ends.into_iter().map(distance).fold(f64::INFINITY, f64::min)
}
