//! One aircraft's battery while it is on station, where it drains steadily.

use crate::energy::battery::{Dwell, Gauge, Trend};
use crate::energy::forecast::Forecaster;
use crate::energy::stats::{Guess, together};
use crate::mission::Post;
use crate::time::Time;

/// A gauge's errors last from one reading to the next, so a line through them is this many times
/// less sure than it looks.
const LASTING_ERROR_FACTOR: f64 = 2.0;
/// A rate that is this many deviations from what earlier sorties had is taken as it is.
const CLEARLY_OTHER_DEVIATIONS: f64 = 3.0;
/// No battery is expected to repeat its last rate more closely than this share.
const LEAST_VARIATION_SHARE: f64 = 0.02;

#[derive(Clone, Debug)]
pub(in crate::energy) struct Stint {
    /// As it was at the start. The model's goes on being learned, which would put kinks in the
    /// line.
    pub gauge: Gauge,
    pub since: Time,
    /// Of levels.
    pub trend: Trend,
    pub dwell: Dwell,
}

/// A battery's straight line.
#[derive(Clone, Copy, Debug)]
pub(in crate::energy) struct Drain {
    pub at: Time,
    /// At that moment.
    pub level: Guess,
    pub seconds_per_point: Guess,
}

impl Drain {
    pub(in crate::energy) fn level_at(&self, time: Time) -> f64 {
        self.level.mean - time.seconds_since(self.at) / self.seconds_per_point.mean
    }

    /// The deviation, in seconds, of when it is `seconds` on.
    pub(in crate::energy) fn error_after(&self, seconds: f64) -> f64 {
        let Guess { mean, deviation } = self.seconds_per_point;
        together(self.level.deviation * mean, seconds * deviation / mean)
    }
}

impl Stint {
    /// `trend` is the aircraft's last, which knows how noisy its gauge is.
    pub(in crate::energy) fn new(mut trend: Trend, post: Post, forecaster: Forecaster<'_>) -> Self {
        trend.restart(-1.0 / forecaster.seconds_per_point(post).mean);
        Self {
            gauge: forecaster.traits().gauge,
            since: forecaster.now(),
            trend,
            dwell: Dwell::default(),
        }
    }

    pub(in crate::energy) fn read(&mut self, now: Time, percent: f64) {
        self.trend.read(now, self.gauge.level(percent));
        self.dwell.read(now.seconds_since(self.since), percent);
    }

    /// The line through its readings, leaning on what earlier sorties had as far as they agree.
    pub(in crate::energy) fn drain(&self, usual: Guess) -> Option<Drain> {
        let (at, level, rate) = self.trend.line()?;
        let seen = Guess { mean: -rate.mean, deviation: LASTING_ERROR_FACTOR * rate.deviation };
        let variation = (usual.deviation / usual.mean).max(LEAST_VARIATION_SHARE);
        let usual = Guess { mean: 1.0, deviation: variation }.times(1.0 / usual.mean);
        let apart = together(seen.deviation, usual.deviation);
        let trust = if (seen.mean - usual.mean).abs() > CLEARLY_OTHER_DEVIATIONS * apart {
            1.0
        } else {
            (usual.deviation / apart).powi(2)
        };
        let rate = usual.mean + trust * (seen.mean - usual.mean);
        let share = trust.sqrt() * seen.deviation / rate;
        Some(Drain {
            at,
            level,
            seconds_per_point: Guess { mean: 1.0, deviation: share }.times(1.0 / rate),
        })
    }
}
