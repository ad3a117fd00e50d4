use proptest::prelude::*;

use crate::airspace::block::*;
use crate::energy::Vector;

/// On a coarse grid, so that corners often coincide or are in line.
fn point() -> impl Strategy<Value = Vector> {
    [-5..5i8, -5..5].prop_map(|[east, north]| Vector(east.into(), north.into()).times(10.0))
}

proptest! {
    #[test]
    fn the_quick_test_never_parts_two_that_are_near(one in [point(), point(), point()], other in [point(), point(), point()]) {
        let [one, other] = [one, other].map(|corners| Block::over(corners, 0.0, 0.0));
        prop_assert!(!one.is_beyond(one.across_to(&other) + ROUNDING, &other));
    }

    #[test]
    fn a_fan_has_the_way_home_from_between_any_two_points(
        pad in point(), points in prop::collection::vec(point(), 2..8), along in 0.0..1.0, home in 0.0..1.0,
    ) {
        let between = |from: Vector, to: Vector, share: f64| from.minus(from.minus(to).times(share));
        let aircraft = Block::column(between(between(points[0], points[1], along), pad, home), 0.0, 0.0);
        let outline = hull(points.into_iter());
        prop_assert!(Block::fan(pad, &outline, 0.0, 0.0).any(|block| block.across_to(&aircraft) < 1e-3));
    }
}
