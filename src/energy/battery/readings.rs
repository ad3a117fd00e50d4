//! One asset's battery: what it reads, whether that is believed, and what follows from it.

use std::time::Duration;

use super::Trend;
use crate::energy::flight::Trip;
use crate::energy::stats::Forecast;
use crate::mission::Scenario;
use crate::time::Time;

/// A rise in charge this small across a reboot is the gauge settling, in percent.
const GAUGE_SLACK_PERCENT: f64 = 10.0;
/// A larger rise is believed once servicing this many times as fast as usual could have made it.
const FASTEST_SERVICING_FACTOR: f64 = 2.0;
/// The least that servicing is expected to add, in percent.
const LEAST_TOP_UP_PERCENT: f64 = 10.0;
/// The least that it is expected to take.
const LEAST_SECONDS: f64 = 1e-6;

/// The start of a sortie.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Launch {
    /// When the asset was commanded, left the ground, or was first seen flying.
    pub at: Time,
    /// How long it had flown by then, if the disk knew.
    pub flown_before: Duration,
    /// Whether it was seen to leave the ground.
    pub witnessed: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Usage {
    /// Neither of the others, so its readings make no trend.
    #[default]
    Idle,
    /// Bound for a post, or at it.
    Flying,
    /// In a servicing bay.
    Charging { since: Time },
}

#[derive(Debug, Default)]
pub(crate) struct Battery {
    /// The reading that stands.
    percent: Option<f64>,
    /// Whether the last status had no reading.
    is_stale: bool,
    /// The last reading of all, and when it came.
    last_reading: Option<(Time, f64)>,
    /// Whether the asset has rebooted since that reading.
    rebooted_unread: bool,
    /// Until when its reading is more than it could have been charged to since a reboot.
    doubted_until: Time,
    usage: Usage,
    trend: Trend,
}

impl Battery {
    pub(crate) fn percent(&self) -> Option<f64> {
        self.percent
    }

    /// An unknown charge counts as full: the asset has said that it is ready.
    pub(crate) fn holds(&self, percent: f64) -> bool {
        self.percent.unwrap_or(100.0) >= percent
    }

    pub(crate) fn doubted_until(&self) -> Time {
        self.doubted_until
    }

    /// Takes the operator's word that the reading is true, or that none is needed.
    pub(crate) fn believe(&mut self) {
        self.doubted_until = Time::ZERO;
        self.percent.take_if(|_| self.is_stale);
    }

    /// A status has no reading, and the last stands.
    pub(crate) fn miss_reading(&mut self) {
        self.is_stale = true;
    }

    pub(crate) fn note_reboot(&mut self) {
        self.rebooted_unread = true;
    }

    /// `charge_time` is what the mission gives for a full charge.
    pub(crate) fn read(&mut self, now: Time, percent: Option<f64>, charge_time: Duration) {
        (self.percent, self.is_stale) = (percent, false);
        let Some(percent) = percent else { return };
        // Gauges that count charge start again from 100% at a reboot.
        if std::mem::take(&mut self.rebooted_unread)
            && let Some((then, before)) = self.last_reading
            && percent > before + GAUGE_SLACK_PERCENT
        {
            let turnarounds = (percent - before) / (100.0 * FASTEST_SERVICING_FACTOR);
            let believable = then + charge_time.mul_f64(turnarounds);
            self.doubted_until = self.doubted_until.max(believable);
        }
        self.last_reading = Some((now, percent));
        if self.usage != Usage::Idle {
            self.trend.read(now, percent);
        }
    }

    pub(crate) fn start_flying(&mut self, trip: Trip<'_>) {
        self.usage = Usage::Flying;
        self.trend.restart(trip.drain_rate());
    }

    /// The mission gives `seconds` for it.
    pub(crate) fn start_charging(&mut self, now: Time, seconds: f64, scenario: &Scenario) {
        let missing = 100.0 - self.percent.unwrap_or(scenario.landing_reserve);
        self.usage = Usage::Charging { since: now };
        self.trend.restart(missing.max(LEAST_TOP_UP_PERCENT) / seconds.max(LEAST_SECONDS));
    }

    /// It is neither bound for a post nor in a bay.
    pub(crate) fn rest(&mut self) {
        self.usage = Usage::Idle;
    }

    pub(crate) fn charging_since(&self) -> Option<Time> {
        match self.usage {
            Usage::Charging { since } => Some(since),
            Usage::Idle | Usage::Flying => None,
        }
    }

    /// When it will be down to the landing reserve on `trip`, by a straight line and the mission's
    /// figures.
    pub(in crate::energy) fn spent(&self, launch: Launch, trip: Trip<'_>) -> Forecast {
        let by_readings = self.trend.spent(trip).filter(|_| self.usage == Usage::Flying);
        by_readings.unwrap_or_else(|| {
            let flight = trip.flight_seconds(self.percent);
            let left = flight - launch.flown_before.as_secs_f64();
            Forecast { at: launch.at.offset(left), error: trip.spread() * flight }
        })
    }

    /// When a straight line says that it will be full, if it has a bay and its charge is rising.
    pub(in crate::energy) fn charged_by_readings(&self, spread: f64) -> Option<Forecast> {
        self.charging_since().filter(|_| self.trend.is_moving())?;
        self.trend.reaches(100.0, spread)
    }

    /// The seconds that a full charge would last at this sortie's rate, once that can be told.
    pub(in crate::energy) fn endurance_seconds(&self, scenario: &Scenario) -> Option<f64> {
        Some(self.trend.seconds_per_percent()? * (100.0 - scenario.landing_reserve))
    }
}
