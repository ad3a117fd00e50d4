//! What has been searched, and which sweep a searcher should fly next.
//!
//! An area is cut into [`lanes`], and each lane into pieces. [`Coverage`] says when each piece was
//! last seen. A [`SweepPlanner`] puts pieces together into a sweep for one searcher, and [`choice`]
//! picks the best sweep that the airspace allows. A [`Trace`] says how much of it was really flown.

mod access;
mod choice;
mod coverage;
mod fitting;
mod lanes;
mod paths;
mod planner;
mod trace;

pub(crate) use access::Closure;
pub(crate) use coverage::{Coverage, Stretch};
pub(crate) use planner::{Searcher, SweepPlanner};
pub(crate) use trace::{Trace, TraceFix};
