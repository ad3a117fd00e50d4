//! The body of `/api/v1/fleet`.

use serde::Serialize;

use crate::control::View;
use crate::protocol::WallTime;
use crate::sim::Finding;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Snapshot {
    pub fleet: String,
    pub time: WallTime,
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
