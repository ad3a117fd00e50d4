//! MQTT, HTTP, metrics, storage and the embedded broker: the shell round `control`.
//!
//! The [`engine`] has a thread to itself, which never waits for a disk, a log or a solver. It hands
//! those to the [`journal`], [`store`], [`recording`] and [`planner`] threads through bounded
//! queues, and answers [`http`] through another.

mod broker;
mod clock;
mod election;
mod engine;
mod handle;
mod http;
mod intake;
mod journal;
mod metrics;
mod mqtt;
mod outbox;
mod planner;
mod recording;
mod restore;
mod rig;
mod service;
mod signals;
mod snapshot;
mod store;
mod umpire;
mod uplink;
mod voice;

pub(crate) use clock::{Clock, new_instance};
pub(crate) use handle::Handle;
#[cfg(feature = "internals")]
pub(crate) use intake::Intake;
pub(crate) use journal::{Entry, write_csv};
pub(crate) use mqtt::Endpoint;
pub(crate) use recording::replay;
pub(crate) use rig::Rig;
pub(crate) use service::{Daemon, Options};
pub(crate) use signals::{Signal, Signals};
pub(crate) use snapshot::Snapshot;
pub(crate) use voice::{Chorus, Heard};
