//! What flying takes, in time and in charge, and the wind that it is done in.

mod progress;
mod trip;
mod way_home;
pub(super) mod wind;

pub(crate) use progress::RouteProgress;
pub(crate) use trip::Trip;
pub(super) use trip::index_of;
pub(crate) use way_home::WayHome;
pub(super) use wind::{Course, CruiseTracker, Wind};
