//! What goes into the controller, and what comes out.

mod alarm_kind;
mod alarms;
mod breach;
mod input;
mod memory;
mod orders;
mod output;
mod outputs;
mod sighting;

pub(crate) use alarm_kind::{AlarmKind, AlarmKinds};
pub(crate) use alarms::Alarm;
pub(crate) use breach::Breach;
pub(crate) use input::{BrokerLink, Denial, Input, Request};
pub(crate) use memory::{
    BatteryFault, DatedReservation, Fact, LastSeen, Memory, StoredEnd, StoredFlight, StoredWind,
};
pub(crate) use orders::OperatorOrders;
pub(crate) use output::{Event, IssuedCommand, Outcome, Output, Receipt, TrackPoint};
pub(crate) use outputs::Outputs;
pub(crate) use sighting::{SearchRecord, Sighting, SightingState};
