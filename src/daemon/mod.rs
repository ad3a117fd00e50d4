//! The service round `control`: its engine, HTTP, metrics and storage.
//!
//! The [`engine`] has a thread to itself, which never waits for a disk, a log or a solver. It hands
//! those to the [`journal`], [`store`], [`recording`] and [`planner`] threads through bounded
//! queues, and answers [`http`] through another.

mod bulletin;
mod clock;
mod election;
mod engine;
mod export;
mod handle;
mod http;
mod journal;
mod mailbox;
mod metrics;
mod noticeboard;
mod outbox;
mod pictures;
mod planner;
mod recent;
mod recording;
mod report;
mod restore;
mod service;
mod signals;
mod snapshot;
mod store;
mod tiles;
mod troubles;
mod uplink;

pub(crate) use clock::{Clock, new_instance, stopwatch, wall_time};
pub(crate) use handle::{Handle, Source};
pub(crate) use http::{OBEY_BY, act};
pub(crate) use journal::{Entry, write_csv};
pub(crate) use recording::{RecordedCommand, replay};
pub(crate) use report::Report;
pub(crate) use service::{Daemon, Options, state_file};
pub(crate) use signals::{Signal, Signals};
pub(crate) use snapshot::Snapshot;
pub(crate) use store::Archive;
pub(crate) use tiles::Tiles;

#[cfg(test)]
#[path = "../../tests/unit/daemon/mod.rs"]
mod tests;
