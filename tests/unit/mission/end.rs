use std::time::Duration;

use jiff::Timestamp;

use crate::geometry::LatLon;
use crate::mission::end::*;

fn minutes_off(start: &str, (lat, lon): (f64, f64), expected: &str) -> i64 {
    let found = sunset(start.parse().unwrap(), LatLon { lat, lon }).unwrap();
    (found - expected.parse::<Timestamp>().unwrap().as_second()).abs() / 60
}

#[test]
fn sunset_is_that_of_the_day_at_the_base_even_once_it_has_passed() {
    let (greenwich, sydney, honolulu) = ((51.477, 0.0), (-33.87, 151.21), (21.31, -157.86));
    for (start, place, sunset) in [
        ("2026-06-21T05:00Z", greenwich, "2026-06-21T20:21Z"),
        ("2026-12-21T22:00Z", greenwich, "2026-12-21T15:53Z"),
        ("2026-12-21T07:00+11:00", sydney, "2026-12-21T20:05+11:00"),
        ("2026-12-21T16:00-10:00", honolulu, "2026-12-21T17:55-10:00"),
    ] {
        assert!(minutes_off(start, place, sunset) <= 2, "{start}");
    }
}

#[test]
fn a_polar_night_has_ended_and_a_midnight_sun_goes_on() {
    let tromso = (69.65, 18.96);
    assert_eq!(minutes_off("2026-12-21T11:00Z", tromso, "2026-12-21T11:00Z"), 0);
    assert!(minutes_off("2026-06-21T11:00Z", tromso, "2026-07-25T22:30Z") < 3 * 24 * 60);
}

#[test]
fn an_end_is_a_duration_a_time_or_sunset() {
    assert_eq!(End::parse(" Sunset"), Ok(End::Sunset));
    assert_eq!(End::parse("1h\u{a0}30m"), Ok(End::After(Duration::from_secs(5400))));
    assert_eq!(End::parse("1970-01-02 01:00+01:00"), Ok(End::At(86_400)));
    assert!(matches!(End::parse("2027-03-20 18:30"), Ok(End::At(_))));
    for text in ["dusk", "6", "0s", "18:30", "2027-03-20", "2027-02-30 18:30"] {
        assert!(End::parse(text).is_err(), "{text}");
    }
}
