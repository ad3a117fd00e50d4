//! What one asset's battery readings say about when it will be empty, or full.

use crate::energy::flight::Trip;
use crate::energy::stats::{Forecast, Guess};
use crate::time::Time;

/// The least variance of a reading, in percent squared: whole percents are never exact.
pub(in crate::energy) const LEAST_VARIANCE_PERCENT_SQUARED: f64 = 0.1;
/// How far the true rate may be from the mission's, as a share of it, before any reading.
const RATE_ERROR_SHARE: f64 = 0.25;
/// A reading is a jump if it is off the line by this much, plus [`JUMP_DEVIATIONS`].
const JUMP_PERCENT: f64 = 5.0;
/// These are standard deviations of the gauge's own noise.
const JUMP_DEVIATIONS: f64 = 4.0;
/// The weight of the newest reading in the gauge's variance.
const NEWEST_READING_WEIGHT: f64 = 0.1;
/// Readings fade over this many percent, since the rate in a hover is not that in transit.
const FADE_PERCENT: f64 = 50.0;
/// A line that is flatter than this share of the expected rate, or runs the wrong way, is noise.
const LEAST_RATE_SHARE: f64 = 0.1;
/// The percent that must have gone before the rate says how long a whole sortie lasts.
const TELLING_PERCENT: f64 = 20.0;

/// A straight line through the readings of one sortie or one turnaround, by least squares that
/// forget old readings and lean on the mission's rate while there are few.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trend {
    /// What the mission expects, in percent a second.
    expected_rate: f64,
    first: Option<(Time, f64)>,
    last: Option<(Time, f64)>,
    weight: f64,
    /// Weighted means of the time since the first reading and of the charge.
    mean: (f64, f64),
    /// Weighted sums of squares and of products about those means.
    spread: (f64, f64),
    /// The variance of this asset's readings. It outlives the line.
    noise: f64,
}

impl Trend {
    pub(crate) fn restart(&mut self, expected_rate: f64) {
        *self = Self { expected_rate, noise: self.noise, ..Self::default() };
    }

    pub(crate) fn read(&mut self, now: Time, percent: f64) {
        // A repeat says only that the next step has not come yet; the steps carry the timing.
        if self.last.is_some_and(|(_, last)| last == percent) {
            return;
        }
        if let Some(level) = self.level_at(now) {
            let miss = (percent - level).abs();
            let tolerated = JUMP_PERCENT + JUMP_DEVIATIONS * self.noise.sqrt();
            self.noise += NEWEST_READING_WEIGHT * (miss.min(tolerated).powi(2) - self.noise);
            if miss > tolerated {
                // A cell has sagged or the gauge has jumped: the line so far no longer applies.
                self.restart(self.expected_rate);
            }
        }
        let time = now.seconds_since(self.first.get_or_insert((now, percent)).0);
        let since_last = self.last.map_or(0.0, |(at, _)| now.seconds_since(at));
        let kept = 1.0 / (1.0 + since_last * self.expected_rate.abs() / FADE_PERCENT);
        self.weight = kept * self.weight + 1.0;
        let step = (time - self.mean.0, percent - self.mean.1);
        self.mean = (self.mean.0 + step.0 / self.weight, self.mean.1 + step.1 / self.weight);
        let after = time - self.mean.0;
        self.spread =
            (kept * self.spread.0 + after * step.0, kept * self.spread.1 + after * step.1);
        self.last = Some((now, percent));
    }

    /// The rate in percent a second, and its variance.
    fn rate(&self) -> (f64, f64) {
        let noise = self.noise.max(LEAST_VARIANCE_PERCENT_SQUARED);
        let trust = (RATE_ERROR_SHARE * self.expected_rate).powi(-2);
        let variance = 1.0 / (self.spread.0 / noise + trust);
        (variance * (self.spread.1 / noise + trust * self.expected_rate), variance)
    }

    fn level_at(&self, now: Time) -> Option<f64> {
        Some(self.mean.1 + self.rate().0 * (now.seconds_since(self.first?.0) - self.mean.0))
    }

    /// The rate, or the expected one if the line is flat or runs the wrong way, and its variance.
    fn plausible_rate(&self) -> (f64, f64) {
        let (rate, variance) = self.rate();
        (
            if rate / self.expected_rate > LEAST_RATE_SHARE { rate } else { self.expected_rate },
            variance,
        )
    }

    /// A moment in the middle of the readings, the charge then, and the rate.
    pub(in crate::energy) fn line(&self) -> Option<(Time, Guess, Guess)> {
        let ((start, _), (rate, variance)) = (self.first?, self.plausible_rate());
        let level = Guess { mean: self.mean.1, deviation: self.noise() / self.weight.sqrt() };
        Some((start.offset(self.mean.0), level, Guess { mean: rate, deviation: variance.sqrt() }))
    }

    /// The standard deviation of a reading.
    pub(in crate::energy) fn noise(&self) -> f64 {
        self.noise.max(LEAST_VARIANCE_PERCENT_SQUARED).sqrt()
    }

    /// The rate, once enough has gone to tell.
    pub(in crate::energy) fn steady_rate(&self) -> Option<Guess> {
        self.seconds_per_percent().and(self.line()).map(|(.., rate)| rate)
    }

    /// When the charge reaches `percent`. `spread` is how much the rate varies between sorties,
    /// which limits the doubt however few the readings are.
    pub(in crate::energy) fn reaches(&self, percent: f64, spread: f64) -> Option<Forecast> {
        let (start, _) = self.first?;
        let (rate, variance) = self.plausible_rate();
        let ahead = (percent - self.mean.1) / rate;
        let level_error =
            (self.noise.max(LEAST_VARIANCE_PERCENT_SQUARED) / self.weight).sqrt() / rate;
        let rate_error = (variance.sqrt() / rate.abs()).min(spread) * ahead;
        Some(Forecast {
            at: start.offset(self.mean.0 + ahead),
            error: level_error.hypot(rate_error),
        })
    }

    /// When the charge comes down to the landing reserve, if there are any readings.
    pub(in crate::energy) fn spent(&self, trip: Trip<'_>) -> Option<Forecast> {
        self.reaches(trip.scenario().landing_reserve, trip.spread())
    }

    /// The seconds that each percent has taken, once enough of them have gone to tell.
    pub(in crate::energy) fn seconds_per_percent(&self) -> Option<f64> {
        let ((start, from), (end, to)) = (self.first?, self.last?);
        ((from - to).abs() >= TELLING_PERCENT).then(|| end.seconds_since(start) / (from - to).abs())
    }

    /// Whether the charge has clearly moved since the first reading.
    pub(in crate::energy) fn is_moving(&self) -> bool {
        self.first
            .zip(self.last)
            .is_some_and(|((_, from), (_, to))| (from - to).abs() > 1.0 + 3.0 * self.noise.sqrt())
    }
}
