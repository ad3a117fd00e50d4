use crate::energy::flight::wind::*;
use crate::geometry::{LatLon, length, vector};
use crate::time::Time;

#[test]
fn two_headings_give_the_whole_wind() {
    let (truth, mut wind) = (vector(3.0, -4.0), Wind::default());
    for n in 0..40 {
        let way = if n % 2 == 0 { vector(0.0, 1000.0) } else { vector(-800.0, -600.0) };
        let ground = way * (1.0 / Course { way, airspeed: 13.0 }.seconds(truth, 0.0));
        wind.measure(Time::from_seconds(10.0 * f64::from(n)), ground, 13.0, 1800.0);
    }
    assert!(length(wind.at(Time::from_seconds(400.0), 1800.0) - truth) < 0.1, "{wind:?}");
}

#[test]
fn a_headwind_of_8_at_15_takes_over_twice_as_long() {
    let course = Course { way: vector(0.0, 1500.0), airspeed: 15.0 };
    assert!((course.seconds(vector(0.0, -8.0), 0.0) - 1500.0 / 7.0).abs() < 1e-9);
}

#[test]
fn neither_the_climb_nor_the_stop_nor_a_bad_fix_is_taken_for_cruise() {
    let mut track = CruiseTracker::default();
    for at in (0..200).step_by(9).map(f64::from) {
        let north = (10.0 * (at - 40.0)).clamp(0.0, 1200.0);
        let lat = if at == 108.0 { 0.0 } else { 47.0 + north / 111_195.0 };
        let seen = track.pass(Time::from_seconds(at), LatLon { lat, lon: 8.0 }, 1200.0);
        assert!(seen.is_none_or(|velocity| (velocity.y - 10.0).abs() < 1e-6), "{at}: {seen:?}");
    }
    assert!(track.velocity().is_some());
}
