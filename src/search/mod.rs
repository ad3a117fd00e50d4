//! What has been searched, and which sweep a searcher should fly next.
//!
//! An area is cut into [`lanes`], and each lane into pieces. [`Coverage`] says when each piece was
//! last seen. A [`SweepPlanner`] puts pieces together into a sweep for one searcher, and [`choice`]
//! picks the best sweep that the airspace allows. A [`Trace`] says how much of it was really flown.
//!
//! With `[search]`, the [`Belief`] counts the [`passes`] over each cell of the ground, and keeps up
//! each area's [`chances`]. Those give the [`Gains`] of each piece, from which the [`likeliest`]
//! sweep is planned.

mod access;
mod belief;
mod chances;
mod choice;
mod coverage;
mod fitting;
mod gains;
mod lanes;
mod likeliest;
mod passes;
mod paths;
mod planner;
mod trace;

pub(crate) use access::Closure;
pub(crate) use belief::{Belief, MapCell, ProbabilityMap};
pub(crate) use chances::{AreaFigures, found, given_not_found};
pub(crate) use coverage::{Coverage, Stretch};
pub(crate) use gains::{Budget, Gains};
pub(crate) use passes::SearchedSquare;
pub(crate) use planner::{Searcher, SweepPlanner};
pub(crate) use trace::{Trace, TraceFix};
