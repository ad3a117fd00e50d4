//! The log, on standard error.

use std::io::{self, IsTerminal};

use tracing_appender::non_blocking::{NonBlockingBuilder, WorkerGuard};
use tracing_subscriber::EnvFilter;

/// Lines that may wait for a slow reader. Beyond this they are dropped, so that a full pipe
/// cannot stop the controller.
const BACKLOG: usize = 8_192;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Manner {
    Usual,
    /// Errors and the rig's warnings only, for a command that tells its own story.
    Quiet,
    /// Without the time of day, for a command that runs on another clock and must repeat exactly.
    Timeless,
}

/// What is waiting is written out when the guard is dropped.
pub(super) fn start(format: LogFormat, manner: Manner) -> WorkerGuard {
    let usual = if manner == Manner::Quiet { "error,onstation::rig=warn" } else { "info" };
    let level = std::env::var("ONSTATION_LOG").unwrap_or_else(|_| usual.into());
    // A bare level is ours alone: below `error`, libraries log packets, and those hold passwords.
    let filter = EnvFilter::builder().parse_lossy(format!("off,onstation=info,onstation={level}"));
    let (writer, guard) =
        NonBlockingBuilder::default().buffered_lines_limit(BACKLOG).finish(io::stderr());
    let log =
        tracing_subscriber::fmt().with_env_filter(filter).with_writer(writer).with_target(false);
    // A program that embeds this one may have a subscriber already, and it stays.
    let log = log.with_ansi(io::stderr().is_terminal());
    _ = match format {
        LogFormat::Text if manner == Manner::Timeless => log.without_time().try_init(),
        LogFormat::Text => log.try_init(),
        LogFormat::Json => log.json().flatten_event(true).try_init(),
    };
    guard
}
