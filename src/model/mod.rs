//! States, their ranks, rates and rewards: the Markov model of thesis §2.2, §3.2, §3.6 and §3.7.
//!
//! A state says how many assets are in each phase of each task and of servicing; the rest are in
//! reserve. [`Census`] is one state, [`Space`] numbers them all, and [`Model`] lays out their
//! rates for the solver.

mod census;
mod rates;
mod simplex;
mod space;

pub(crate) use census::{Census, Pool};
pub(crate) use rates::{Level, Model, Rates};
pub(crate) use space::{RelayCap, Space};

#[cfg(test)]
#[path = "../../tests/unit/model/mod.rs"]
mod tests;
