//! Routes that keep aircraft apart.
//!
//! An aircraft may turn home at any moment without a word, so nothing here depends on timing. Each
//! sortie gets a [`Reservation`], which takes up every [`Block`] of air that the aircraft could be
//! in until it has landed. The [`Sky`] gives out only reservations that are clear of all the
//! others.
//!
//! Over terrain or among zones, a [`PathSearch`] finds the route. Its blocks are then measured from
//! the ground below them.
//!
//! [`Traffic`] watches where the aircraft really are.

mod applicant;
mod block;
mod clearance;
mod corridor;
mod hover;
mod levels;
mod obstacle;
pub(crate) mod pads;
mod paths;
mod reservation;
mod sky;
mod stored;
mod tiers;
mod traffic;

pub(crate) use applicant::Applicant;
pub(crate) use block::Gap;
pub(crate) use clearance::Clearance;
pub(crate) use hover::Hover;
pub(crate) use levels::{Headroom, Level, lowest_over_pads};
pub(crate) use obstacle::Obstacle;
pub(crate) use paths::PathSearch;
pub(crate) use reservation::{GroundTrack, Reservation};
pub(crate) use sky::{Sky, Work};
pub(crate) use traffic::{Encounter, Traffic, TrafficReport};

#[cfg(test)]
#[path = "../../tests/unit/airspace/mod.rs"]
mod tests;
