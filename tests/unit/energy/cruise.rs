use super::*;
use crate::support::at;

/// The velocities that are measured from a fix every 2 s, at these heights in turn.
fn measured(heights: [f64; 4]) -> usize {
    let mut tracker = CruiseTracker::default();
    let fixes = (0..20).map(|nth| CruiseFix {
        at: Time::ZERO.offset(2.0 * nth as f64),
        fix: at(6.0 * nth as f64, 0.0, heights[nth % 4]).into(),
        metres_to_go: 1_000.0,
    });
    fixes.filter_map(|fix| tracker.pass(fix, 8.0, Some(13.0))).count()
}

#[test]
fn a_stretch_that_climbs_and_comes_down_again_shows_no_wind() {
    assert_eq!(measured([60.0, 61.0, 62.0, 61.0]), 3);
    assert_eq!(measured([60.0, 66.0, 72.0, 66.0]), 0);
}
