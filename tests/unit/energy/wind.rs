use crate::energy::flight::wind::*;
use crate::energy::flight::{Cost, CruiseFix, CruiseTracker, Performance, cost};
use crate::geometry::{Fix, length, vector};
use crate::geometry::{Height, Position, Route, Vector};
use crate::support::at;
use crate::time::Time;

#[test]
fn two_headings_give_the_whole_wind() {
    let (truth, mut wind) = (vector(3.0, -4.0), Wind::default());
    for n in 0..40 {
        let way = if n % 2 == 0 { vector(0.0, 1000.0) } else { vector(-800.0, -600.0) };
        let ground =
            way * (1.0 / seconds(&[at(0.0, 0.0, 0.0), at(way.x, way.y, 0.0)], 13.0, truth));
        wind.measure(Time::from_seconds(10.0 * f64::from(n)), (ground, 0.0), 13.0, 1800.0);
    }
    assert!(length(wind.at(Time::from_seconds(400.0), 1800.0) - truth) < 0.1, "{wind:?}");
}

fn seconds(path: &[Position], airspeed: f64, wind: Vector) -> f64 {
    cost(
        path,
        Performance {
            airspeed,
            ground_speed: f64::INFINITY,
            vertical_speeds: (2.0, 2.0),
            fixed_seconds: 0.0,
            percent_per_second: 0.0,
        },
        wind,
    )
    .seconds
}

#[test]
fn a_headwind_of_8_at_15_takes_over_twice_as_long() {
    let path = [at(0.0, 0.0, 50.0), at(0.0, 1500.0, 50.0)];
    assert!((seconds(&path, 15.0, vector(0.0, -8.0)) - 1500.0 / 7.0).abs() < 0.01);
}

#[test]
fn a_way_home_costs_its_climb_its_cruise_its_descent_and_its_landing() {
    let route =
        Route::new(Some(at(0.0, 0.0, 0.0)), Height::new(80.0), [at(0.0, 1000.0, 60.0)].into());
    let aircraft = Performance {
        airspeed: 10.0,
        ground_speed: f64::INFINITY,
        vertical_speeds: (2.0, 2.0),
        fixed_seconds: 15.0,
        percent_per_second: 0.1,
    };
    let Cost { seconds, percent } =
        cost(&route.way_home_from(route.destination()), aircraft, vector(6.0, 0.0));
    // A crosswind of 6 m/s leaves 8 m/s along the track.
    let expected = 10.0 + 125.0 + 40.0 + 15.0;
    assert!((seconds - expected).abs() < 0.01 && (percent - 0.1 * expected).abs() < 0.01);
}

#[test]
fn a_sloping_leg_takes_the_longer_of_its_climb_and_its_cruise() {
    let slope =
        |alt| seconds(&[at(0.0, 0.0, 0.0), at(0.0, 100.0, alt)], 10.0, Vector::zero()).round();
    assert_eq!([slope(10.0), slope(100.0)], [10.0, 50.0]);
}

#[test]
fn neither_the_climb_nor_the_stop_nor_a_bad_fix_is_taken_for_cruise() {
    let mut track = CruiseTracker::default();
    for at in (0..200).step_by(9).map(f64::from) {
        let (north, alt) =
            ((10.0 * (at - 40.0)).clamp(0.0, 1200.0), Some(Height::new(2.0 * at.min(40.0))));
        let lat = if at == 108.0 { 0.0 } else { 47.0 + north / 111_195.0 };
        let here = CruiseFix {
            at: Time::from_seconds(at),
            fix: Fix { lat, lon: 8.0, alt },
            metres_to_go: 1200.0 - north,
        };
        let seen = track.pass(here, 8.0, Some(10.0));
        assert!(seen.is_none_or(|velocity| (velocity.y - 10.0).abs() < 1e-6), "{at}: {seen:?}");
    }
    assert!(track.velocity().is_some());
}
