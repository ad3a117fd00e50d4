//! How fast a battery is really falling in flight, and whether it has collapsed.
//!
//! Whatever the reading falls beyond twice the usual rate is added up, as in a CUSUM test. Noise
//! and single steps of the gauge never add up to much, but a collapse soon does.

use crate::time::Time;

/// A fall at up to this many times the usual rate is not a collapse.
const TOLERATED_RATE_FACTOR: f64 = 2.0;
/// The battery is falling fast once this many points have gone beyond that.
const FAST_FALL_PERCENT: f64 = 6.0;
/// A gauge that follows voltage may step by this many points at once.
const GAUGE_STEP_PERCENT: f64 = 12.0;
/// Such a step counts for no more than this.
const STEP_COUNTS_PERCENT: f64 = 3.0;
/// A rate is measured over at least the time that this many points usually take.
const LEAST_SPAN_PERCENT: f64 = 1.0;
/// A flight's own rate is known once it has lasted as long as this many points usually do.
const OWN_RATE_PERCENT: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
struct Reading {
    at: Time,
    percent: f64,
}

/// The readings of one flight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DrainWatch {
    /// The points a second that were expected.
    expected_rate: f64,
    first: Reading,
    /// The last reading before the excess began to add up.
    onset: Reading,
    last: Reading,
    excess: f64,
    is_falling_fast: bool,
}

/// A fall at several times the rate that the same flight had shown before.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Collapse {
    /// When it began, and the reading then.
    pub at: Time,
    pub percent: f64,
    /// The points a second before it.
    pub usual_rate: f64,
}

impl DrainWatch {
    pub(crate) fn new(at: Time, percent: f64, expected_rate: f64) -> Self {
        let first = Reading { at, percent };
        Self {
            expected_rate,
            first,
            onset: first,
            last: first,
            excess: 0.0,
            is_falling_fast: false,
        }
    }

    /// `noise` is the points by which a reading may be wrong.
    pub(crate) fn read(&mut self, at: Time, percent: f64, noise: f64) {
        let before = std::mem::replace(&mut self.last, Reading { at, percent });
        let beyond = before.percent
            - percent
            - TOLERATED_RATE_FACTOR * self.usual_rate() * at.seconds_since(before.at);
        self.excess = (self.excess
            + beyond.min(STEP_COUNTS_PERCENT)
            + (beyond - GAUGE_STEP_PERCENT).max(0.0))
        .max(0.0);
        if self.excess == 0.0 {
            (self.onset, self.is_falling_fast) = (self.last, false);
        }
        self.is_falling_fast |= self.excess >= FAST_FALL_PERCENT + noise;
    }

    /// The points a second, as they are now.
    pub(crate) fn rate(&self) -> f64 {
        let seconds =
            self.last.at.seconds_since(self.onset.at).max(LEAST_SPAN_PERCENT / self.expected_rate);
        let lately = if self.is_falling_fast {
            (self.onset.percent - self.last.percent) / seconds
        } else {
            0.0
        };
        lately.max(self.usual_rate())
    }

    pub(crate) fn collapse(&self) -> Option<Collapse> {
        let Reading { at, percent } = self.onset;
        self.own_rate().filter(|_| self.is_falling_fast).map(|_| Collapse {
            at,
            percent,
            usual_rate: self.usual_rate(),
        })
    }

    fn usual_rate(&self) -> f64 {
        self.own_rate().unwrap_or(0.0).max(self.expected_rate)
    }

    /// This flight's mean rate, before any excess.
    fn own_rate(&self) -> Option<f64> {
        let seconds = self.onset.at.seconds_since(self.first.at);
        (seconds * self.expected_rate >= OWN_RATE_PERCENT)
            .then(|| (self.first.percent - self.onset.percent) / seconds)
    }
}
