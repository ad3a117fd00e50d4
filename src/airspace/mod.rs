//! Points, heights and sweeps that keep aircraft apart.
//!
//! An aircraft may turn home at any moment without a word, so nothing here depends on timing. Each
//! sortie gets a [`Place`], which takes up every [`block`] of air that the aircraft could be in
//! until it has landed, and the [`Sky`] gives out only places that are clear of all the others.
//! [`capacity`] tries a mission's busiest moment on its [`pads`] beforehand, and [`Traffic`]
//! watches where the aircraft really are.
//!
//! An area is cut into [`lanes`], whose [`Coverage`] says what has been seen. A searcher's [`Sweep`]
//! over them is part of its place.

mod block;
pub(crate) mod capacity;
mod coverage;
mod lanes;
pub(crate) mod pads;
mod place;
mod search;
mod sky;
mod sweep;
mod sweep_search;
mod traffic;

pub(crate) use coverage::{Coverage, Stretch};
pub(crate) use place::Place;
pub(crate) use sky::{Applicant, Errand, Obstacle, Sky};
pub(crate) use sweep::{Brief, Searcher, Sweep};
pub(crate) use traffic::{Encounter, Sighting, Traffic};

#[cfg(test)]
#[path = "../../tests/unit/airspace/mod.rs"]
mod tests;
