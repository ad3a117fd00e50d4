//! The fleet's [`Experience`], and the forecasts that are made from it. A [`Forecaster`] gives the
//! times of one aircraft, and [`Supply`] plays the whole fleet's return forward.

mod as_seen;
mod bays;
mod experience;
mod forecaster;
mod priors;
pub(super) mod shelf;
mod supply;
mod transit;

pub(crate) use bays::Bays;
pub(crate) use experience::Experience;
pub(super) use experience::{AssetStats, FlightTimes, GroundStats, ModelStats};
pub(crate) use forecaster::{Forecaster, SortieForecast};
pub(super) use shelf::ChargingPack;
pub(crate) use supply::{Comeback, Readiness, Supply};
pub(in crate::energy) use transit::Homing;
