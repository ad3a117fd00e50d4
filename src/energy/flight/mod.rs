//! What flying takes, in time and in charge, and the wind that it is done in.

mod cost;
pub(super) mod cruise;
mod progress;
mod trip;

pub(super) mod wind;

pub(crate) use cost::{Cost, Performance, cost};
pub(super) use cruise::{CruiseFix, CruiseTracker};
pub(crate) use progress::RouteProgress;
pub(crate) use trip::Trip;
pub(super) use trip::index_of;
pub(super) use wind::Wind;
