//! When an aircraft whose position is known must turn home.

use super::{Launch, Trend, Trip};
use crate::mission::{BridgeSettings, Position};
use crate::time::Time;

/// The seconds that it takes to get from `here` to `home` and down.
pub(crate) fn way_home(here: Position, home: Position, settings: &BridgeSettings) -> f64 {
    here.distance_to(&home) / settings.return_speed
        + here.alt.max(0.0) / settings.descent_speed
        + settings.landing_time.as_secs_f64()
}

/// When a sortie's charge will be down to the landing reserve: by its readings, or with none by the
/// clock.
pub(crate) fn spent_at(trend: &Trend, launch: Launch, trip: Trip<'_>) -> Time {
    let by_clock = || launch.at + trip.endurance().saturating_sub(launch.flown_before);
    trip.spent_by(trend).map_or_else(by_clock, |forecast| forecast.at)
}
