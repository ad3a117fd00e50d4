//! A wind as an aircraft or an operator gives it.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::geometry::{Vector, length};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub(crate) struct ReportedWind {
    /// In metres a second.
    pub speed: f64,
    /// Where it blows from, in degrees clockwise from true north.
    pub from: f64,
}

impl ReportedWind {
    /// No wind on earth is stronger, in metres a second.
    pub(crate) const STRONGEST: f64 = 120.0;

    /// `None` if no wind has these figures.
    pub(crate) fn new(speed: f64, from: f64) -> Option<Self> {
        let is_real = (0.0..=Self::STRONGEST).contains(&speed) && from.abs() <= 360.0;
        is_real.then(|| Self { speed, from: from.rem_euclid(360.0) })
    }

    /// `velocity` is where the air goes, in metres a second.
    pub(crate) fn of(velocity: Vector) -> Self {
        Self {
            speed: length(velocity),
            from: (-velocity.x).atan2(-velocity.y).to_degrees().rem_euclid(360.0),
        }
    }

    pub(crate) fn velocity(self) -> Vector {
        Vector::from(self.from.to_radians().sin_cos()) * -self.speed
    }
}

/// Such as `12 m/s from 270°`.
impl fmt::Display for ReportedWind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.0} m/s from {:.0}°", self.speed, self.from.round() % 360.0)
    }
}
