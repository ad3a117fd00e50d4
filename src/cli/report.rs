//! `onstation report`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;

use super::common::{self, BadCall, MissionArgs};
use super::output::Out;
use crate::daemon::{Archive, Report, state_file, wall_time};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    mission: MissionArgs,
    /// The file to write, or - for standard output [default: <fleet id>-report.html]
    #[arg(long, short, visible_alias = "out", value_name = "FILE")]
    output: Option<PathBuf>,
    /// The state file, if it is not where the mission says
    #[arg(long, value_name = "FILE")]
    state: Option<PathBuf>,
    /// The --speed that `run` was given
    #[arg(long, default_value_t = 1.0, value_parser = common::speed)]
    speed: f64,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mission = args.mission.load()?;
    let state = args.state.clone().unwrap_or_else(|| state_file(&mission, args.speed));
    let archive = Archive::read(&state).map_err(|cause| {
        let remedy =
            if state.exists() { "" } else { "; fly the mission with `run` first, or give --state" };
        BadCall(format!("{cause:#}{remedy}"))
    })?;
    let scenario = mission.scenario.clone().sped_up(args.speed);
    let report = Report::new(&mission.id, &scenario, archive, wall_time());
    let path = args.output.clone().unwrap_or_else(|| format!("{}-report.html", mission.id).into());
    if path.as_os_str() == "-" {
        return Ok(write!(io::stdout().lock(), "{report}")?);
    }
    let is_same = |input: &PathBuf| {
        path.canonicalize().is_ok_and(|own| input.canonicalize().is_ok_and(|it| it == own))
    };
    if [&state, &args.mission.config].into_iter().any(is_same) {
        return Err(BadCall(format!(
            "the report is made from {}; give another --output",
            path.display()
        ))
        .into());
    }
    std::fs::write(&path, report.to_string())
        .with_context(|| format!("cannot write {}", path.display()))?;
    out.object(&json!({
        "file": path.display().to_string(), "found": report.found(), "sorties": report.sorties(), "sightings": report.sightings().len(),
    }))?;
    Ok(out.text(format!("{}\nThe report is in {}.", report.outcome(), path.display()))?)
}
