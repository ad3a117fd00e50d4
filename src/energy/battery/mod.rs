//! One battery: what it reads, and when it will be empty or full.

mod drain;
pub(super) mod gauge;
mod needs;
mod readings;
mod trend;
mod watch;

pub(crate) use drain::{Collapse, DrainWatch};
pub(super) use gauge::{BANDS, Dwell, Gauge, band_of};
pub(crate) use needs::ChargeNeeds;
pub(crate) use readings::{Battery, Launch};
pub(super) use trend::{LEAST_VARIANCE_PERCENT_SQUARED, Trend};
pub(crate) use watch::{BatterySign, BatteryWatch};
