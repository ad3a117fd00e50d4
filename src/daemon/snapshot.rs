//! The body of `/api/v1/fleet`.

use serde::Serialize;

use crate::control::{Alarm, View};
use crate::protocol::WallTime;
use crate::sim::Finding;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Snapshot {
    pub fleet: String,
    pub time: WallTime,
    /// This machine's, in which the operator's times are read and shown.
    pub time_zone: Zone,
    pub broker: String,
    /// How many times as fast as the mission file says everything is happening.
    pub speed: f64,
    /// The instance of the other controller that this one stands by for.
    pub in_charge: Option<String>,
    /// The texts of those that are active.
    pub alarms: Vec<String>,
    /// Worked out in the background, so absent at first.
    pub reward_rate_expected: Option<f64>,
    /// The same, and absent without `[search]`.
    pub search_plan: Option<SearchPlan>,
    pub table_build_seconds: f64,
    #[serde(flatten)]
    pub view: View,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Zone {
    /// Such as `Europe/Zurich`, if it has such a name.
    name: Option<String>,
    /// Such as `CET`. This and the offset from UTC are as of now.
    abbreviation: String,
    offset_seconds: i32,
}

impl Zone {
    pub(super) fn at(now: WallTime) -> Self {
        let zone = jiff::tz::TimeZone::system();
        let info = zone.to_offset_info(now.timestamp());
        let (abbreviation, offset_seconds) =
            (info.abbreviation().to_owned(), info.offset().seconds());
        Self { name: zone.iana_name().map(Into::into), abbreviation, offset_seconds }
    }
}

/// One in the list of `/api/v1/alarms`.
#[derive(Serialize)]
pub(super) struct ShownAlarm {
    #[serde(flatten)]
    pub alarm: Alarm,
    /// What its asset is doing and where, while that is being heard.
    pub now: Option<String>,
}

/// The chance of finding the person, as simulated missions have it.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct SearchPlan {
    /// For the time since the first pass.
    pub found_by_now: f64,
    pub found_by_end: f64,
    /// The length of those missions.
    pub seconds: f64,
}

impl SearchPlan {
    /// `began` is when the first pass was flown.
    pub(super) fn new(finding: &Finding, began: Option<WallTime>, now: WallTime) -> Self {
        let by_now = |(began, first)| finding.after(first + now.seconds_since(began));
        let found_by_now = began.zip(finding.passes(0.0)).map_or(0.0, by_now);
        Self { found_by_now, found_by_end: finding.by_the_end(), seconds: finding.seconds }
    }
}
