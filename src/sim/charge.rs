//! A simulated battery's true charge.

use std::time::Duration;

use crate::time::Time;

/// A charge that moves in a straight line, from some moment on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Charge {
    pub at: Time,
    pub percent: f64,
    /// Percent a second.
    pub rate: f64,
}

impl Charge {
    pub(super) fn steady(percent: f64) -> Self {
        Self { at: Time::ZERO, percent, rate: 0.0 }
    }

    pub(super) fn percent(&self, now: Time) -> f64 {
        (self.percent + self.rate * now.seconds_since(self.at).max(0.0)).clamp(0.0, 100.0)
    }

    /// When the whole percent next changes.
    pub(super) fn next_step(&self, now: Time) -> Option<Time> {
        let edge = self.percent(now).round() + 0.5 * self.rate.signum();
        let moving = self.rate != 0.0 && (0.0..100.0).contains(&edge);
        moving.then(|| {
            self.at.offset((edge - self.percent) / self.rate).max(now) + Duration::from_micros(2)
        })
    }
}
