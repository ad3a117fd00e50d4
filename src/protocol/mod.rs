//! Topics and messages.

mod lenient;
mod messages;
mod rejection;
mod sighting;
mod topics;
mod wind;

pub(crate) use lenient::{
    read_command, read_connection, read_presence, read_sighting, read_status, without_nan,
};
pub(crate) use messages::{
    Ability, Action, AssetId, Command, Connection, Limits, Presence, Refusal, State, Status,
    WallTime, Waypoint,
};
pub(crate) use rejection::{Cause, Rejection};
pub(crate) use sighting::ReportedSighting;
pub(crate) use topics::{Topic, Topics};
pub(crate) use wind::ReportedWind;

#[cfg(test)]
#[path = "../../tests/unit/protocol/mod.rs"]
mod tests;
