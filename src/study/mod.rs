//! Scenario grids and their statistics: one plan's worth, the thesis's experiments, and the
//! search for the smallest fleet.

mod assess;
mod experiments;
mod grid;
mod plot;
mod published;
mod renewal;
mod results;
mod scarcity;
mod sizing;

pub(crate) use assess::{Worth, assess};
pub(crate) use experiments::{EXPERIMENTS, Experiment};
pub(crate) use results::{Comparison, Results};
pub(crate) use scarcity::{limited_by, short_at_times};
pub(crate) use sizing::{Goal, Outfit, Point, Sizing};

#[cfg(test)]
#[path = "../../tests/unit/study/mod.rs"]
mod tests;
