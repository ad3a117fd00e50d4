//! What a flight will cost one asset, when it must leave, and when it will be ready again.
//!
//! A [`Trip`] is the cost as the mission has it, and a [`Battery`] corrects that by one asset's own
//! readings. [`ready_times`] forecasts the whole fleet's return, and [`Observations`] measures the
//! mission's means. Whoever needs a time or a charge asks here.

mod battery;
mod bays;
mod estimate;
mod learning;
mod supply;
mod trend;
mod trip;
mod way_home;

pub(crate) use battery::{Battery, Launch};
pub(crate) use bays::Bays;
pub(crate) use estimate::Estimate;
#[cfg(test)]
pub(crate) use learning::Quantity;
pub(crate) use learning::{Activity, Learned, Observations};
pub(crate) use supply::{Progress, ready_times};
pub(crate) use trend::{Forecast, Trend};
pub(crate) use trip::{Needs, Trip, flight_seconds};
pub(crate) use way_home::{spent_at, way_home};
