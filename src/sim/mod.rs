//! Simulated aircraft, and runs of the real `control` in virtual time.
//!
//! [`Flock`] is the aircraft, as pure as the controller: the rig puts it on a broker, and
//! [`simulate`] puts it on a virtual network. The controller sees only their statuses.
//! [`Lockstep`] is the same controller for a simulator that is not ours.

mod aircraft;
mod audition;
mod charge;
mod conditions;
mod finding;
mod flock;
pub(crate) mod hills;
mod leg;
mod lifetime;
mod lockstep;
mod people;
mod rack;
mod radio;
mod rehearsal;
mod run;
mod telemetry;
mod verdict;
mod world;

pub(crate) use audition::{best_plan, better_plan, is_in_doubt};
pub(crate) use conditions::Flaws;
pub(crate) use finding::{Finding, USUAL_SEARCH};
pub(crate) use flock::{Flock, Signal, ids_for};
pub(crate) use lifetime::draw;
pub(crate) use lockstep::Lockstep;
pub(crate) use people::People;
pub(crate) use rehearsal::rehearse;
#[cfg(feature = "internals")]
pub(crate) use run::fly_briefly;
pub(crate) use run::{Simulated, Trial, simulate, simulate_whole};
pub(crate) use verdict::{Judge, Standing, Truth, Verdict};

#[cfg(test)]
#[path = "../../tests/unit/sim/mod.rs"]
pub(crate) mod tests;
