//! The demo's find. Nobody may be at the console, so the demo plays the operator.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result};
use tokio::time::sleep;

use super::LOOK_EVERY;
use crate::cli::output::Out;
use crate::control::{Request, SightingState, View};
use crate::daemon::Handle;

/// The user has this long to settle the sighting, once an aircraft is over it.
const TIME_TO_SETTLE: Duration = Duration::from_secs(10);

/// Confirms the simulated person's sighting unless the user settles it first. It ends once the
/// searchers have landed after a find.
pub(super) async fn play_operator(handle: &Handle, out: Out) -> Option<()> {
    let watched = |view: &View| {
        let reported = view.sightings.iter().find(|it| it.sighting.asset.is_some() && it.watched);
        reported.map(|it| it.sighting.id.to_string())
    };
    let id = wait_for(handle, watched).await?;
    let seconds = TIME_TO_SETTLE.as_secs();
    out.remark(format!("An aircraft is over sighting {id}. Settle it in the console, or the demo confirms it in {seconds} s."));
    sleep(TIME_TO_SETTLE).await;
    let sightings = handle.snapshot().await.ok()?.view.sightings;
    if sightings.iter().any(|it| *it.sighting.id == id && it.sighting.state == SightingState::Open)
    {
        handle.operate(Request::Confirm(id)).await.ok()?;
    }
    let are_home = |view: &View| {
        let is_holding = |task: &str| view.tasks.iter().any(|it| it.name == task && !it.closed);
        let is_found =
            view.sightings.iter().any(|it| it.sighting.state == SightingState::Confirmed);
        let mut aloft = view.assets.iter().filter(|asset| asset.aloft);
        (is_found && aloft.all(|asset| asset.task.as_deref().is_some_and(is_holding))).then_some(())
    };
    wait_for(handle, are_home).await
}

/// `None` if the controller stops answering.
async fn wait_for<T>(handle: &Handle, seen: impl Fn(&View) -> Option<T>) -> Option<T> {
    loop {
        match seen(&handle.snapshot().await.ok()?.view) {
            None => sleep(4 * LOOK_EVERY).await,
            seen => return seen,
        }
    }
}

/// Writes the report to `path`, or else to a new temporary file, and returns where it is.
pub(super) fn keep_report(html: &str, path: Option<PathBuf>) -> Result<PathBuf> {
    let temporary = || {
        let file = tempfile::Builder::new().prefix("onstation-demo-").suffix(".html").tempfile()?;
        anyhow::Ok(file.keep()?.1)
    };
    let path = path.map_or_else(temporary, Ok).context("cannot make a file for the report")?;
    std::fs::write(&path, html).with_context(|| format!("cannot write {}", path.display()))?;
    Ok(path)
}
