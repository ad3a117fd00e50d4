//! When everyone must have landed.

use std::fmt;
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{Timestamp, civil};
use serde::{Deserialize, Serialize};
use sunrise::{Coordinates, SolarDay, SolarEvent};

use super::{Scenario, fold, parse_duration, show_duration};
use crate::geometry::{LatLon, Located};

/// The days that a midnight sun may last.
const POLAR_DAYS: usize = 200;
/// The seconds that the sun takes to cross a degree of longitude.
const SECONDS_PER_DEGREE: f64 = 240.0;

/// A time of day that passed within this long is taken as a slip, and not as tomorrow's.
const JUST_PASSED_SECONDS: i64 = 6 * 3600;

/// It is a stored format, and part of the protocol.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum End {
    After(Duration),
    /// In seconds since 1970.
    At(i64),
    Sunset,
}

impl End {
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

    /// What the operator has typed `now`. That may also be `none`, or a time of day such as `00:30`.
    pub(crate) fn parse_typed(text: &str, now: Timestamp) -> Result<Option<Self>, String> {
        let Ok(time) = civil::Time::strptime("%H:%M", text.trim()) else {
            return (fold(text) != "none").then(|| Self::parse(text)).transpose();
        };
        let zone = TimeZone::system();
        let today = zone.to_datetime(now).date();
        let days = [today.yesterday(), Ok(today), today.tomorrow()].into_iter().flatten();
        let mut times = days.filter_map(|day| zone.to_timestamp(day.to_datetime(time)).ok());
        let meant = times.find(|at| at.as_second() > now.as_second() - JUST_PASSED_SECONDS);
        Ok(Some(Self::At(meant.unwrap_or(now).as_second())))
    }

    /// Why a mission's end that is `written` so may not be when its author meant.
    pub(super) fn doubt_about_the_zone(written: &str) -> Option<String> {
        let is_local = matches!(Self::parse(written), Ok(Self::At(_)))
            && written
                .replace(char::is_whitespace, " ")
                .trim()
                .to_uppercase()
                .parse::<Timestamp>()
                .is_err();
        let why = match (TimeZone::try_system(), std::env::var("TZ")) {
            (Err(_), Ok(name)) => format!("TZ is {name:?}, which is no time zone"),
            (Ok(zone), Err(_)) if !matches!(zone.iana_name(), Some("UTC" | "Etc/UTC")) => {
                return None;
            }
            (_, Err(_)) => "this machine has no other time zone".to_owned(),
            (Ok(_), Ok(_)) => return None,
        };
        is_local.then(|| {
            format!("ends is read as UTC, since {why}; set TZ to a name such as Europe/Zurich, or add an offset such as +01:00")
        })
    }

    /// The seconds of life from `start` to the end, which are negative if that has passed. `None`
    /// for a sunset with no base.
    pub(crate) fn seconds_from(self, start: Timestamp, scenario: &Scenario) -> Option<f64> {
        let end = match self {
            Self::After(duration) => return Some(duration.as_secs_f64()),
            Self::At(second) => second,
            Self::Sunset => sunset(start, scenario.home()?.place())?,
        };
        Some(end as f64 - start.as_duration().as_secs_f64())
    }
}

/// That of the day at `place` which `time` is in, even if it has passed: a start at dusk must not
/// become a flight through the night. Under a midnight sun it is the next, and in a polar night it
/// is `time` itself.
pub(super) fn sunset(time: Timestamp, place: LatLon) -> Option<i64> {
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

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::After(duration) => f.write_str(&show_duration(duration)),
            Self::At(second) => write!(f, "{}", Timestamp::from_second(second).unwrap_or_default()),
            Self::Sunset => f.write_str("sunset"),
        }
    }
}
