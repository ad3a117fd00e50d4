use crate::energy::battery::gauge::*;

fn after_sorties(reading: impl Fn(f64) -> f64) -> Gauge {
    let mut gauge = Gauge::default();
    for seconds in 1500..1540 {
        let mut dwell = Dwell::default();
        for at in 0..seconds {
            dwell.read(
                f64::from(at),
                reading(100.0 - 95.0 * f64::from(at) / f64::from(seconds)).round(),
            );
        }
        gauge.learn(&dwell, 0.3);
    }
    gauge
}

#[test]
fn a_bent_gauge_is_straightened_and_a_straight_one_left_alone() {
    assert!(after_sorties(|charge| charge).bend().unwrap().abs() < 0.1);
    let bent = |charge: f64| charge + 10.0 * (std::f64::consts::PI * charge / 100.0).sin();
    let gauge = after_sorties(bent);
    for charge in [20.0, 35.0, 50.0, 80.0] {
        assert!((gauge.level(bent(charge)) - charge).abs() < 1.5, "{charge}: {gauge:?}");
        assert!((gauge.reading(gauge.level(charge)) - charge).abs() < 1e-9);
    }
}
