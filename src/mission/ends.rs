//! When everyone must have landed.

use std::fmt;
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{Timestamp, civil};
use serde::{Deserialize, Serialize};
use sunrise::{Coordinates, SolarDay, SolarEvent};

use super::{Position, Scenario, fold, parse_duration, show_duration};

/// The days that a midnight sun may last.
const POLAR_DAYS: usize = 200;
/// The seconds that the sun takes to cross a degree of longitude.
const SECONDS_PER_DEGREE: f64 = 240.0;

/// It is a stored format, and part of the protocol.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ends {
    After(Duration),
    /// In seconds since 1970.
    At(i64),
    Sunset,
}

impl Ends {
    /// A time with no offset is by this machine's time zone.
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let plain = text.replace(char::is_whitespace, " ").trim().to_uppercase();
        if fold(text) == "sunset" {
            return Ok(Self::Sunset);
        }
        let local = || {
            let time = plain.parse::<civil::DateTime>().ok().filter(|_| plain.contains(':'))?;
            TimeZone::system().to_timestamp(time).ok()
        };
        match (plain.parse::<Timestamp>().ok().or_else(local), parse_duration(text)) {
            (Some(time), _) => Ok(Self::At(time.as_second())),
            (_, Ok(Duration::ZERO)) => Err(format!("{text:?} leaves no time to fly")),
            (_, Ok(duration)) => Ok(Self::After(duration)),
            _ => Err(format!(
                "{text:?} is not an end; write a duration such as \"6h\", a date and time such as \
                 \"2027-03-20 18:30\", or \"sunset\""
            )),
        }
    }

    /// The same, or `none` for no end.
    pub(crate) fn parse_or_none(text: &str) -> Result<Option<Self>, String> {
        (fold(text) != "none").then(|| Self::parse(text)).transpose()
    }

    /// The seconds of life from `start` to the end, which are negative if that has passed. `None`
    /// for a sunset with no base.
    pub(crate) fn seconds_from(self, start: Timestamp, scenario: &Scenario) -> Option<f64> {
        let end = match self {
            Self::After(duration) => return Some(duration.as_secs_f64()),
            Self::At(second) => second,
            Self::Sunset => sunset(start, scenario.home()?)?,
        };
        Some(end as f64 - start.as_duration().as_secs_f64())
    }
}

/// That of the day at `place` which `time` is in, even if it has passed: a start at dusk must not
/// become a flight through the night. Under a midnight sun it is the next, and in a polar night it
/// is `time` itself.
fn sunset(time: Timestamp, place: Position) -> Option<i64> {
    let solar = time.as_second() + (SECONDS_PER_DEGREE * place.lon) as i64;
    let today = chrono::DateTime::from_timestamp(solar, 0)?.date_naive();
    let place_on_earth = Coordinates::new(place.lat, place.lon)?;
    let sets = |day| SolarDay::new(place_on_earth, day).event_time(SolarEvent::Sunset);
    let is_summer = (4..=9).contains(&chrono::Datelike::month(&today)) == (place.lat > 0.0);
    let mut days = today.iter_days().take(if is_summer { POLAR_DAYS } else { 1 });
    Some(days.find_map(sets).map_or(time.as_second(), |sunset| sunset.timestamp()))
}

/// `2027-03-20 18:30 CET`, in this machine's time zone.
pub(crate) fn show_local(time: Timestamp) -> String {
    time.to_zoned_datetime(TimeZone::system()).strftime("%Y-%m-%d %H:%M %Z").to_string()
}

impl fmt::Display for Ends {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::After(duration) => f.write_str(&show_duration(duration)),
            Self::At(second) => write!(f, "{}", Timestamp::from_second(second).unwrap_or_default()),
            Self::Sunset => f.write_str("sunset"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn minutes_off(start: &str, (lat, lon): (f64, f64), expected: &str) -> i64 {
        let found = sunset(start.parse().unwrap(), Position { lat, lon, alt: 0.0 }).unwrap();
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
        assert_eq!(Ends::parse(" Sunset"), Ok(Ends::Sunset));
        assert_eq!(Ends::parse("1h\u{a0}30m"), Ok(Ends::After(Duration::from_secs(5400))));
        assert_eq!(Ends::parse("1970-01-02 01:00+01:00"), Ok(Ends::At(86_400)));
        assert!(matches!(Ends::parse("2027-03-20 18:30"), Ok(Ends::At(_))));
        for text in ["dusk", "6", "0s", "18:30", "2027-03-20", "2027-02-30 18:30"] {
            assert!(Ends::parse(text).is_err(), "{text}");
        }
    }
}
