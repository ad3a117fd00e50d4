//! Means and their errors, from recent cases.

pub(super) mod survival;
pub(super) mod tally;

pub(crate) use survival::Estimate;
pub(super) use survival::{Case, Sample};
pub(crate) use tally::{Forecast, Guess};
pub(super) use tally::{Prior, SharedTally, Tally, together};
