//! Owns the live fleet, its commands and its alarms, and checks every order before it is sent.
//!
//! [`Controller`] is a pure state machine: `handle(now, input) -> outputs` and `next_deadline()`.
//! It has no clock, socket or global random numbers, so the daemon, the simulator, `lockstep` and
//! `replay` run the same code and get the same answers.

// Each module uses only those above it.
mod io;

mod context;

mod asset;

mod fleet;

mod commands;

mod hearing;

mod mission;

mod view;

mod controller;

pub(crate) use controller::Controller;
pub(crate) use fleet::Yields;
pub(crate) use hearing::{Admitted, Intake, RateLimit};
pub(crate) use io::{
    Alarm, AlarmKind, BrokerLink, DatedReservation, Denial, Event, Fact, Input, IssuedCommand,
    Memory, OperatorOrders, Outcome, Output, Receipt, Request, SearchRecord, Sighting,
    SightingState, StoredEnd, StoredFlight, TrackPoint,
};
#[cfg(test)]
pub(crate) use io::{BatteryFault, LastSeen, StoredWind};
pub(crate) use view::{SightingView, View};

#[cfg(test)]
#[path = "../../tests/unit/control/mod.rs"]
mod tests;
