//! MAVLink aircraft on one side, `protocol` on the other.
//!
//! A [`vehicle`] is a pure state machine, like the controller: frames and commands go in, and
//! frames and statuses come out. [`service`] connects it to the [`link`]s and the broker, and
//! [`tlog`] to a telemetry log.

mod autopilot;
mod custody;
mod dialogue;
mod disk;
mod fence_download;
mod fences;
mod homing;
mod link;
mod packs;
mod parameters;
mod plan;
mod service;
mod sites;
mod sortie;
mod telemetry;
mod tlog;
mod vehicle;
mod wind;
mod wire;

pub(crate) use service::Bridge;
pub(crate) use tlog::read_log;

#[cfg(test)]
#[path = "../../tests/unit/bridge/mod.rs"]
mod tests;
