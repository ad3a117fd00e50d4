//! The body of `/api/v1/fleet`.

use serde::Serialize;

use crate::control::View;
use crate::protocol::WallTime;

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
    pub table_build_seconds: f64,
    #[serde(flatten)]
    pub view: View,
}
