//! `onstation run`.

use std::path::PathBuf;

use anyhow::Result;
use serde_json::json;
use tracing::info;

use super::common::{self, MissionArgs, check_files, check_speed, serve, stop_signal};
use super::output::Out;
use crate::daemon::{Daemon, Options, Signal, Source};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
    /// Append the controller's inputs to this file, for `onstation replay`
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// For a rig whose aircraft run this many times as fast as the mission says
    #[arg(long, default_value_t = 1.0, value_parser = common::speed)]
    speed: f64,
}

pub(super) fn run(args: Args, out: Out) -> Result<()> {
    let mission = args.mission.load_buildable()?;
    check_speed(&mission.scenario, args.speed)?;
    check_files(&mission)?;
    let (path, policy) = (args.mission.config, args.mission.policy);
    let source = Some(Source { path, policy, adapt: |_| (), warnings: super::check::warnings_of });
    let options =
        Options { source, speed: Some(args.speed), record: args.record, ..Options::default() };
    let last = serve(async |mut signals| {
        let mut daemon = tokio::select! {
            daemon = Daemon::start(mission, options) => daemon?,
            () = stop_signal(&mut signals) => return Ok(None),
        };
        loop {
            let handle = daemon.handle.clone();
            tokio::select! {
                failure = daemon.failure() => return Err(failure),
                signal = signals.next() => match signal {
                    // The outcome is logged, and SIGTERM must not wait for the tables.
                    Signal::Reload => _ = tokio::spawn(async move { handle.reload().await }),
                    Signal::Stop => break,
                },
            }
        }
        info!("stopping; assets in the air fly on");
        let last = daemon.handle.snapshot().await.ok();
        daemon.stop().await;
        Ok(last)
    })?;
    out.object(&last.map_or(json!({}), |last| json!(last)))
}
