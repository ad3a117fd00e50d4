//! `onstation bridge`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;

use super::common::{self, BadCall, check_speed, serve, stop_signal};
use super::output::Out;
use crate::bridge::{Bridge, read_log};
use crate::mission::{BridgeSettings, Mission};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The mission file, with a [[bridge.aircraft]] for each aircraft
    #[arg(long, short, value_name = "FILE", required_unless_present = "tlog")]
    config: Option<PathBuf>,
    /// Arm and fly the aircraft as commanded; without this the bridge only observes
    #[arg(long, conflicts_with = "tlog")]
    allow_arming: bool,
    /// Read this telemetry log in place of live links; needs no broker or mission
    #[arg(long, value_name = "FILE", requires = "print")]
    tlog: Option<PathBuf>,
    /// Print the log's statuses as JSON lines
    #[arg(long, requires = "tlog")]
    print: bool,
    /// For simulated autopilots that run this many times as fast as life; give `run` the same
    #[arg(long, default_value_t = 1.0, value_parser = common::speed)]
    speed: f64,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mission = args.config.as_deref().map(Mission::load).transpose()?;
    match (&args.tlog, mission) {
        (Some(path), mission) => {
            print_log(path, mission.map(|mission| mission.bridge).unwrap_or_default(), out)
        }
        (None, mission) => mission.map_or(Ok(()), |mission| fly(args, &mission, out)),
    }
}

fn print_log(path: &Path, settings: BridgeSettings, out: Out) -> Result<()> {
    let bytes = std::fs::read(path)
        .map_err(|cause| BadCall(format!("cannot read {}: {cause}", path.display())))?;
    let mut statuses = Vec::new();
    let read = read_log(&bytes, settings, &mut |line| {
        if out.json {
            statuses.push(line)
        } else {
            writeln!(io::stdout(), "{}", serde_json::to_string(&line)?)?
        }
        Ok(())
    });
    read.map_err(|cause| {
        if cause.is::<io::Error>() {
            cause
        } else {
            BadCall(format!("{}: {cause}", path.display())).into()
        }
    })?;
    out.object(&json!({ "statuses": statuses }))
}

fn fly(args: &Args, mission: &Mission, out: Out) -> Result<()> {
    check_speed(&mission.scenario, args.speed)?;
    if mission.bridge.aircraft.is_empty() {
        return Err(BadCall("the mission lists no aircraft; add a [[bridge.aircraft]] with id, link and system for each".into()).into());
    }
    if args.allow_arming && mission.scenario.landing_reserve == 0.0 {
        return Err(BadCall("real aircraft must land with something left; set landing_reserve in [fleet], such as 20".into()).into());
    }
    let endpoint = common::endpoint(mission)?;
    match args.allow_arming {
        true => {
            tracing::warn!("arming is allowed: aircraft will take off when the controller says so")
        }
        false => {
            tracing::info!("observing only: every command will be refused without --allow-arming")
        }
    }
    serve(async |mut signals| {
        Bridge::open(mission, endpoint, args.allow_arming, args.speed)?
            .run(stop_signal(&mut signals))
            .await;
        Ok(())
    })?;
    out.object(&json!({ "aircraft": mission.bridge.aircraft.len() }))
}
