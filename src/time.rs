//! A moment, as the parts that have no clock of their own are told it.

use std::ops::{Add, Sub};
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Microseconds on a monotonic clock, real or virtual. Arithmetic saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Time(u64);

impl Time {
    pub(crate) const ZERO: Self = Self(0);
    pub(crate) const NEVER: Self = Self(u64::MAX);

    /// The nearest moment, so that it undoes [`Time::seconds`].
    pub(crate) fn from_seconds(seconds: f64) -> Self {
        Self((seconds * 1e6).round() as u64)
    }

    /// Since [`Time::ZERO`].
    pub(crate) fn seconds(self) -> f64 {
        self.0 as f64 / 1e6
    }

    pub(crate) fn elapsed(self) -> Duration {
        Duration::from_micros(self.0)
    }

    /// The first moment after this one.
    pub(crate) fn next(self) -> Self {
        Self(self.0.saturating_add(1))
    }

    /// Negative if `earlier` is not.
    pub(crate) fn seconds_since(self, earlier: Self) -> f64 {
        (self.0 as f64 - earlier.0 as f64) * 1e-6
    }

    /// `seconds` may be negative.
    pub(crate) fn offset(self, seconds: f64) -> Self {
        Self(self.0.saturating_add_signed((seconds * 1e6) as i64))
    }
}

impl Add<Duration> for Time {
    type Output = Self;

    fn add(self, duration: Duration) -> Self {
        Self(self.0.saturating_add(duration.as_micros().try_into().unwrap_or(u64::MAX)))
    }
}

impl Sub for Time {
    type Output = Duration;

    fn sub(self, earlier: Self) -> Duration {
        Duration::from_micros(self.0.saturating_sub(earlier.0))
    }
}
