//! `onstation replay`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::common::BadCall;
use super::output::Out;
use crate::daemon::{RecordedCommand, replay};
use crate::mission::PolicyName;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A recording from `onstation run --record`
    file: PathBuf,
    /// Show where this policy would first have decided differently
    #[arg(long, value_name = "NAME")]
    policy: Option<PolicyName>,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mut seen =
        |time, sent: &RecordedCommand| _ = out.text(format!("{time}  {}", show(Some(sent))));
    let report = replay(&args.file, args.policy, &mut seen)
        .map_err(|cause| BadCall(format!("{cause:#}")))?;
    out.object(&report)?;
    let cut = if report.cut_short {
        " The recording was cut short, and was read up to the cut."
    } else {
        ""
    };
    out.text(format!(
        "{} inputs gave the same {} commands, resends included.{cut}",
        report.inputs, report.reproduced
    ))?;
    let Some(difference) = &report.first_difference else {
        return Ok(out.text("Every decision was reproduced.")?);
    };
    if report.release_changed {
        out.text(
            "The release has changed since this was recorded, and this release decides otherwise.",
        )?;
    }
    out.text(format!(
        "The first difference is at {}, {:.3} s into the run:\n  recorded  {}\n  replayed  {}",
        difference.time,
        difference.seconds,
        show(difference.recorded.as_ref()),
        show(difference.replayed.as_ref()),
    ))?;
    out.text(format!(
        "The {} inputs after it were read, and not replayed.",
        report.inputs_not_replayed
    ))?;
    ensure!(
        args.policy.is_some() || report.release_changed,
        "this version of onstation does not decide as the one that made the recording did"
    );
    Ok(())
}

fn show(sent: Option<&RecordedCommand>) -> String {
    let Some(RecordedCommand { asset, action, task, station, position, reason, .. }) = sent else {
        return "no command".to_owned();
    };
    let task = task.as_ref().map(|task| format!(" to {task}")).unwrap_or_default();
    let station = station.map(|station| format!(" station {station}")).unwrap_or_default();
    let point = position
        .map(|at| format!(" at {:.6}, {:.6}, {} m up", at.lat, at.lon, at.alt))
        .unwrap_or_default();
    format!("{} {asset}{task}{station}{point}: {reason}", action.as_str())
}
