//! Simulated aircraft, and runs of the real `control` in virtual time.
//!
//! [`Flock`] is the aircraft, as pure as the controller: the rig puts it on a broker, and
//! [`simulate`] puts it on a virtual network. The controller sees only their statuses.

mod aircraft;
mod audition;
#[cfg(test)]
mod chaos;
mod flock;
mod lifetime;
#[cfg(test)]
mod rivals;
mod run;
#[cfg(test)]
mod tests;
mod world;

pub(crate) use audition::{best_plan, is_in_doubt};
pub(crate) use flock::{Flaws, Flock, Signal, numbered};
pub(crate) use lifetime::draw;
#[cfg(feature = "internals")]
pub(crate) use run::fly_briefly;
pub(crate) use run::{Simulated, Trial, simulate};
