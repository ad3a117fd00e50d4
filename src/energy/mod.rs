//! What a flight will cost one asset, when it must leave, and when it will be ready again.
//!
//! A [`Trip`] is the cost as the mission has it, and a [`Battery`] is one asset's readings. Each
//! asset's [`Logbook`] turns its statuses into the fleet's [`Experience`], from which a
//! [`Forecaster`] gives times with their errors, which follow a searcher on its [`Round`].
//! [`Supply`] plays the whole fleet's return forward,
//! and [`Observations`] measures the mission's means. The bridge keeps a [`Watch`] on each
//! aircraft that it flies. Whoever needs a time or a charge asks here.

mod as_seen;
mod battery;
mod bays;
mod estimate;
mod experience;
mod findings;
mod forecaster;
mod gauge;
mod learning;
mod lessons;
mod logbook;
mod notes;
mod priors;
mod round;
mod shelf;
mod stint;
mod supply;
mod tally;
mod trend;
mod trip;
mod watch;
mod way_home;
mod wind;

pub(crate) use battery::{Battery, Launch};
pub(crate) use bays::Bays;
pub(crate) use estimate::Estimate;
pub(crate) use experience::Experience;
pub(crate) use findings::{AssetFindings, Findings};
pub(crate) use forecaster::{Forecaster, Prospect};
#[cfg(test)]
pub(crate) use learning::Quantity;
pub(crate) use learning::{Activity, Learned, Observations};
pub(crate) use logbook::{Departure, Logbook, Sighting};
pub(crate) use notes::Note;
pub(crate) use round::Round;
pub(crate) use supply::{Comeback, Progress, Supply};
pub(crate) use tally::Guess;
pub(crate) use trend::{Forecast, Trend};
pub(crate) use trip::{Needs, Trip};
pub(crate) use watch::{Sign, Watch};
pub(crate) use way_home::WayHome;
pub(crate) use wind::{Vector, is_in_line, nearest_point};

#[cfg(test)]
#[path = "../../tests/unit/energy/mod.rs"]
mod tests;
