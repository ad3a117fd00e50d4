//! What is decided for the mission as a whole: the operator's requests, sightings, the end, the wind, a
//! restart, an edit of the file, and new tables.

mod end;
pub(crate) mod operator;
mod reload;
mod replan;
mod reserves;
mod restore;
pub(crate) mod search;
mod weather;

pub(crate) use end::EndKeeper;
pub(crate) use reload::reload;
pub(crate) use replan::Replanning;
pub(crate) use restore::{adopt_reservations, restore};

pub(crate) use reserves::review_reserves;
pub(crate) use weather::WeatherWatch;
