//! How long an aircraft whose position is known takes to get home and down.

use super::wind::Course;
use crate::geometry::{Height, Located, Position, Vector, length};
use crate::mission::BridgeSettings;

/// Its lengths, speeds and times are those of life, however fast a simulator runs.
#[derive(Clone, Copy)]
pub(crate) struct WayHome {
    pub from: Position,
    pub home: Position,
    /// It climbs to this first, if it is lower.
    pub height: Height,
    /// The fastest that it flies through the air.
    pub airspeed: f64,
}

impl WayHome {
    /// In the worst of `winds`. None is counted on to help, since it may drop.
    pub(crate) fn seconds(
        self,
        winds: impl Iterator<Item = Vector>,
        settings: &BridgeSettings,
    ) -> f64 {
        let course = Course { way: self.from.offset_to(&self.home), airspeed: self.airspeed };
        let calm = length(course.way) / settings.return_speed.min(self.airspeed);
        let across = winds.map(|wind| course.seconds(wind, 0.0)).fold(calm, f64::max);
        let top = self.height.max(self.from.alt).max(Height::ZERO);
        let up_and_down = (top - self.from.alt) + top.metres();
        across + up_and_down / settings.descent_speed + settings.landing_time.as_secs_f64()
    }
}
