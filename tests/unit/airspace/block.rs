use geo::{Distance, Euclidean, Polygon};
use proptest::prelude::*;

use crate::airspace::block::Block;
use crate::geometry::{Height, Vector, convex_hull, vector};

/// On a coarse grid, so that corners often coincide or are in line.
fn point() -> impl Strategy<Value = Vector> {
    [-5..5i8, -5..5].prop_map(|[east, north]| vector(east.into(), north.into()) * 10.0)
}

proptest! {
    #[test]
    fn blocks_are_as_far_apart_as_geo_finds_them(one in [point(), point(), point()], other in [point(), point(), point()]) {
        let [a, b] = [one, other].map(|corners| Polygon::new(corners.to_vec().into(), Vec::new()));
        let apart = Euclidean.distance(&a, &b);
        let [one, other] = [one, other].map(|corners| Block::over(corners, Height::ZERO, Height::ZERO));
        prop_assert!(one.is_within_across(apart + 1e-3, &other));
        prop_assert!(apart < 1.0 || !one.is_within_across(apart - 1e-3, &other));
    }

    #[test]
    fn a_fan_has_the_way_home_from_between_any_two_points(
        pad in point(), points in prop::collection::vec(point(), 2..8), along in 0.0..1.0, home in 0.0..1.0,
    ) {
        let between = |from: Vector, to: Vector, share: f64| from + (to - from) * share;
        let aircraft = Block::whole_column(between(between(points[0], points[1], along), pad, home));
        let outline = convex_hull(points.into_iter());
        let mut fan = Block::fan(pad, &outline, Height::ZERO, Height::ZERO);
        prop_assert!(fan.any(|block| block.is_within_across(1e-3, &aircraft)));
    }
}
