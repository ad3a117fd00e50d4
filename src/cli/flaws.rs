//! The flags that make simulated aircraft fall short of the mission.

use std::time::Duration;

use super::common::within;
use super::demo::seconds_or_duration;
use crate::sim::Flaws;

#[derive(clap::Args)]
#[command(next_help_heading = "Simulated aircraft")]
pub(super) struct FlawArgs {
    /// The share of sorties that end early and without a word
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = within(0.0, 1.0))]
    early_failures: f64,
    /// The share of messages that are lost, each way
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = within(0.0, 1.0))]
    message_loss: f64,
    /// The standard deviation of a battery reading
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, value_parser = within(0.0, 100.0))]
    battery_noise: f64,
    /// The share of statuses that have no battery reading
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = within(0.0, 1.0))]
    battery_missing: f64,
    /// The points by which gauges read high at half charge; negative for low
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, allow_negative_numbers = true, value_parser = within(-30.0, 30.0))]
    gauge_bend: f64,
    /// Each battery has lost between none and this share of its capacity
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, value_parser = within(0.0, 0.9))]
    wear: f64,
    /// The points of charge that aircraft keep above the landing reserve, unasked
    #[arg(long, value_name = "PERCENT", default_value_t = 0.0, value_parser = within(0.0, 50.0))]
    cushion: f64,
    /// From taking a command to leaving the ground, such as 45s
    #[arg(long, value_name = "TIME", default_value = "0s", value_parser = seconds_or_duration)]
    launch_delay: Duration,
    /// The mean wind, in metres a second
    #[arg(long, value_name = "SPEED", default_value_t = 0.0, value_parser = within(0.0, 100.0))]
    wind: f64,
    /// Where it comes from, clockwise from north; with no `base`, every station is due north
    #[arg(long, value_name = "DEGREES", default_value_t = 180.0, value_parser = within(0.0, 360.0))]
    wind_from: f64,
    /// The standard deviation of its changes, in metres a second
    #[arg(long, value_name = "SPEED", default_value_t = 0.0, value_parser = within(0.0, 100.0))]
    gusts: f64,
}

impl FlawArgs {
    pub(super) fn flaws(&self) -> Flaws {
        Flaws {
            early_failures: self.early_failures,
            message_loss: self.message_loss,
            battery_noise: self.battery_noise,
            battery_missing: self.battery_missing,
            gauge_bend: self.gauge_bend,
            wear: self.wear,
            cushion: self.cushion,
            launch_delay: self.launch_delay,
            wind: self.wind,
            wind_from: self.wind_from,
            gusts: self.gusts,
        }
    }
}
