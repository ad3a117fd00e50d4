//! Owns the live fleet and its commands, and checks every order before it is sent.
//!
//! [`Controller`] is a pure state machine: `handle(now, input) -> outputs` and `next_deadline()`.
//! It has no clock, socket or global RNG, so the daemon, the simulator, `lockstep` and `replay` run
//! the same code and get the same answers.
//!
//! Each input edits some [`asset`]s through the [`fleet`], which files them again, and
//! [`dispatching`] runs if that moved anything. A status that changes nothing costs one lookup,
//! whatever the fleet's size.
//!
//! A status is matched to its aircraft by [`identity`], and believed as far as [`vetting`] allows.
//! [`course`] asks whether the asset is getting anywhere, [`lookout`] whether it is too near
//! another, and [`alarms`] tells the operator. [`places`] keeps the air that each sortie has,
//! [`sweeps`] what its searchers have seen, and [`ending`] brings everyone home in time.

mod alarms;
mod asset;
mod commands;
mod contact;
mod context;
mod controller;
mod course;
mod dispatching;
mod ending;
mod filing;
mod fleet;
mod hearing;
mod identity;
mod intake;
mod io;
mod learning;
mod lookout;
mod memory;
mod operator;
mod orders;
mod places;
mod receipt;
mod reload;
mod replan;
mod restore;
mod safety;
mod sequence;
mod sweeps;
mod timers;
mod trail;
mod vetting;
mod view;
mod whereabouts;
mod yields;

pub(crate) use alarms::{Alarm, AlarmKind};
#[cfg(test)]
pub(crate) use asset::RecallCause;
pub(crate) use controller::Controller;
pub(crate) use ending::Term;
pub(crate) use intake::{Admitted, Allowance, Intake};
pub(crate) use io::{BrokerLink, Event, Input, IssuedCommand, Outcome, Output};
pub(crate) use memory::{Fact, Flight, Memory};
pub(crate) use operator::{Denial, Launches, Request};
pub(crate) use orders::Orders;
pub(crate) use places::Grant;
pub(crate) use receipt::Receipt;
pub(crate) use trail::Fix;
pub(crate) use view::View;
pub(crate) use whereabouts::Whereabouts;
pub(crate) use yields::Yields;

#[cfg(test)]
#[path = "../../tests/unit/control/mod.rs"]
mod tests;
