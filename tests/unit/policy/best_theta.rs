#[test]
fn every_fraction_is_tried_once() {
    assert_eq!(crate::policy::best_theta::fractions(1), [1.0]);
    assert_eq!(
        crate::policy::best_theta::fractions(4),
        [0.25, 1.0 / 3.0, 0.5, 2.0 / 3.0, 0.75, 1.0]
    );
}
