//! What simulated aircraft fly in: the mission, the ways in which they fall short of it, and the
//! weather.

use std::f64::consts::{PI, TAU};
use std::time::Duration;

use rand::{Rng, RngExt};

use crate::mission::Scenario;
use crate::time::Time;

/// The wind swings with these periods, in minutes, which share no multiple that matters.
const SWING_PERIODS_MINUTES: [f64; 3] = [23.0, 67.0, 199.0];

/// Ways in which every aircraft falls short of the mission's ideal. Times and speeds are as in
/// life, however the mission is sped up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Flaws {
    /// The share of sorties that end without a word. The aircraft is back after one turnaround.
    pub early_failures: f64,
    /// The share of messages lost, each way.
    pub message_loss: f64,
    /// The standard deviation of a battery reading, in percent.
    pub battery_noise: f64,
    /// The share of statuses with no battery reading.
    pub battery_missing: f64,
    /// The points by which a gauge reads high at half charge.
    pub gauge_bend: f64,
    /// Each battery has lost between none and this share of its capacity.
    pub wear: f64,
    /// The points that an aircraft keeps above the landing reserve, unasked.
    pub cushion: f64,
    /// From taking an `assign` to leaving the ground.
    pub launch_delay: Duration,
    /// The mean, in metres a second,
    pub wind: f64,
    /// where that comes from, in degrees clockwise from north,
    pub wind_from: f64,
    /// and the standard deviation of its parts east and north.
    pub gusts: f64,
}

pub(super) struct Conditions {
    pub scenario: Scenario,
    pub flaws: Flaws,
    /// The metres a second of a further wind from the south, and when that drops.
    pub gale: Option<(f64, Time)>,
    /// Of each swing, east and north.
    phases: [[f64; SWING_PERIODS_MINUTES.len()]; 2],
}

impl Conditions {
    pub(super) fn new(scenario: Scenario, flaws: Flaws, rng: &mut impl Rng) -> Self {
        Self {
            scenario,
            flaws,
            gale: None,
            phases: [(); 2].map(|()| SWING_PERIODS_MINUTES.map(|_| TAU * rng.random::<f64>())),
        }
    }

    /// Where the air goes, in metres a second east and north.
    pub(super) fn wind(&self, now: Time) -> (f64, f64) {
        let (Flaws { wind, wind_from, gusts, .. }, pace) = (self.flaws, self.scenario.pace);
        let gale = self.gale.filter(|(_, drops)| now < *drops).map_or(0.0, |(speed, _)| speed);
        if wind == 0.0 && gusts == 0.0 {
            return (0.0, pace * gale);
        }
        let minutes = now.seconds() * pace / 60.0;
        let [east, north] = self.phases.map(|phases| {
            let swings = SWING_PERIODS_MINUTES
                .iter()
                .zip(phases)
                .map(|(period, phase)| (TAU * minutes / period + phase).sin());
            gusts * swings.sum::<f64>() * (2.0 / SWING_PERIODS_MINUTES.len() as f64).sqrt()
        });
        let (sin, cos) = wind_from.to_radians().sin_cos();
        (pace * (east - wind * sin), pace * (north - wind * cos + gale))
    }

    /// What a gauge shows of a true charge, before its noise.
    pub(super) fn gauge(&self, percent: f64) -> f64 {
        percent + self.flaws.gauge_bend * (PI * percent / 100.0).sin()
    }

    /// The share of a new battery's capacity that some battery has.
    pub(super) fn some_capacity(&self, rng: &mut impl Rng) -> f64 {
        1.0 - self.flaws.wear * rng.random::<f64>()
    }
}
