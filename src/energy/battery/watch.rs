//! When one flying aircraft will be down to its landing reserve, by each of three signs.
//!
//! A gauge that counts charge cannot see that a battery is worn. A gauge that follows voltage
//! flattens and then collapses. The clock sees neither fault. So the earliest of the three
//! forecasts is taken.

use std::collections::VecDeque;

use super::{Launch, Trend};
use crate::energy::flight::Trip;
use crate::time::Time;

/// Readings are kept this many seconds apart. These and the others here are seconds of life.
const SPACING_SECONDS: f64 = 0.45;
/// The gauge's latest rate is measured over this long, and compared with as long before.
const LATEST_RATE_SECONDS: f64 = 60.0;
/// That rate counts only within these points of the reserve. Higher up, a fall is a step.
const NEAR_RESERVE_PERCENT: f64 = 20.0;
/// A rate that has grown by this factor is taken to grow by as much again.
const COLLAPSING_FACTOR: f64 = 1.3;
/// The voltage is the median over this long, which passes over the sag of a manoeuvre.
const VOLTAGE_MEDIAN_SECONDS: f64 = 10.0;
/// What a lithium cell loses for each point of charge on the flat of its curve.
const VOLTS_PER_POINT: f64 = 0.004;
/// Within these volts of the reserve, how fast it has really been falling counts too.
const LAST_VOLTS: f64 = 0.2;
/// With this many readings, a single wrong reading cannot be the median.
const FEWEST: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BatterySign {
    Gauge,
    Voltage,
    Clock,
}

#[derive(Debug, Default)]
pub(crate) struct BatteryWatch {
    pub launch: Launch,
    /// The percent at the launch.
    charge: Option<f64>,
    trend: Trend,
    readings: Series,
    /// The gauge's readings, with single wrong readings taken out.
    gauge: Series,
    /// Each cell's volts over those at which only the reserve is left.
    volts: Series,
    /// Their medians.
    voltage: Series,
}

impl BatteryWatch {
    pub(crate) fn new(launch: Launch, charge: Option<f64>, trip: Trip<'_>) -> Self {
        let mut watch = Self { launch, charge, ..Self::default() };
        watch.trend.restart(trip.drain_rate());
        watch
    }

    pub(crate) fn read(&mut self, now: Time, percent: Option<f64>, volts: Option<f64>, pace: f64) {
        let is_new = volts.is_some_and(|new| {
            self.volts.add(now, new, SPACING_SECONDS / pace, VOLTAGE_MEDIAN_SECONDS / pace)
        });
        if let Some(volts) = self.volts.median().filter(|_| is_new) {
            self.voltage.add(now, volts, 0.0, 2.0 * LATEST_RATE_SECONDS / pace);
        }
        let is_new =
            percent.is_some_and(|new| self.readings.add(now, new, SPACING_SECONDS / pace, 0.0));
        if let Some(percent) = self.readings.median().filter(|_| is_new) {
            self.trend.read(now, percent);
            self.gauge.add(now, percent, 0.0, 2.0 * LATEST_RATE_SECONDS / pace);
        }
    }

    /// When only the reserve will be left, and the sign that says so.
    pub(crate) fn spent(&self, trip: Trip<'_>) -> (Time, BatterySign) {
        let flown_before = self.launch.flown_before.as_secs_f64();
        let by_clock = self.launch.at.offset(trip.flight_seconds(self.charge) - flown_before);
        let by_line = self.trend.spent(trip).map(|forecast| forecast.at);
        let others = [
            (by_line, BatterySign::Gauge),
            (self.by_gauge(trip), BatterySign::Gauge),
            (self.by_voltage(trip), BatterySign::Voltage),
        ];
        others.into_iter().fold((by_clock, BatterySign::Clock), |earliest, (at, sign)| {
            at.filter(|at| *at < earliest.0).map_or(earliest, |at| (at, sign))
        })
    }

    /// A worn battery falls faster than the mission says.
    fn by_voltage(&self, trip: Trip<'_>) -> Option<Time> {
        let (&(at, volts), span) =
            (self.voltage.0.back()?, 2.0 * LATEST_RATE_SECONDS / trip.scenario().pace);
        let lately = self.voltage.fall(at, span).filter(|_| volts <= LAST_VOLTS).unwrap_or(0.0);
        Some(at.offset(volts / lately.max(-trip.drain_rate() * VOLTS_PER_POINT)))
    }

    /// From the last reading, no slower than the mission says or than it has lately been falling.
    fn by_gauge(&self, trip: Trip<'_>) -> Option<Time> {
        let (&(at, percent), scenario) = (self.gauge.0.back()?, trip.scenario());
        let (points, span) =
            (percent - scenario.landing_reserve, LATEST_RATE_SECONDS / scenario.pace);
        let lately =
            self.gauge.fall(at, span).filter(|_| points <= NEAR_RESERVE_PERCENT).unwrap_or(0.0);
        let before = self.gauge.fall(at.offset(-span), span).unwrap_or(lately).max(0.0);
        let rate = if lately > COLLAPSING_FACTOR * before { 2.0 * lately - before } else { lately };
        Some(at.offset(points / rate.max(-trip.drain_rate())))
    }
}

/// Readings, the oldest first.
#[derive(Debug, Default)]
struct Series(VecDeque<(Time, f64)>);

impl Series {
    /// Takes it if it is `spacing` seconds after the last, and forgets those older than `kept`.
    fn add(&mut self, now: Time, value: f64, spacing: f64, kept: f64) -> bool {
        if self.0.back().is_some_and(|&(last, _)| now.seconds_since(last) < spacing) {
            return false;
        }
        self.0.push_back((now, value));
        while self.0.len() > FEWEST && now.seconds_since(self.0[0].0) > kept {
            self.0.pop_front();
        }
        true
    }

    fn median(&self) -> Option<f64> {
        let mut values = Vec::from_iter(self.0.iter().map(|&(_, value)| value));
        values.sort_by(f64::total_cmp);
        (values.len() >= FEWEST).then(|| values[values.len() / 2])
    }

    /// How fast it fell in the `span` seconds up to `end`, if its readings cover most of them.
    fn fall(&self, end: Time, span: f64) -> Option<f64> {
        let aged = self.0.iter().map(|&(at, value)| (end.seconds_since(at), value));
        let aged = Vec::from_iter(aged.filter(|(age, _)| (0.0..=span).contains(age)));
        let covered = aged.first()?.0 - aged.last()?.0;
        let mean = aged.iter().map(|(age, _)| age).sum::<f64>() / aged.len() as f64;
        let rise: f64 = aged.iter().map(|(age, value)| (age - mean) * value).sum();
        let run: f64 = aged.iter().map(|(age, _)| (age - mean).powi(2)).sum();
        (covered > span / 2.0).then(|| rise / run)
    }
}
