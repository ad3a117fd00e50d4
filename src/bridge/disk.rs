//! The sorties under way, on disk, so that a restarted bridge knows which aircraft are its own.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use tracing::error;

use super::plan::SortiePlan;
use crate::geometry::{Height, LatLon, Located, Position, Route};
use crate::protocol::WallTime;

/// Every earlier version must stay readable; `tests/samples` holds one of each.
const VERSION: u32 = 4;

#[derive(Serialize, Deserialize)]
struct SortieFile {
    version: u32,
    route: Option<StoredSortie>,
}

/// The field names are a released format.
#[derive(Serialize, Deserialize)]
struct StoredSortie {
    command: Arc<str>,
    task: Arc<str>,
    station: Option<usize>,
    home: Position,
    from: Option<Position>,
    #[serde(default)]
    via: Vec<LatLon>,
    target: Position,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sweep: Vec<Position>,
    #[serde(skip_serializing_if = "Option::is_none")]
    swept: Option<usize>,
    transit_height: Height,
    return_setting: Option<Height>,
    taken_at: WallTime,
    charge: Option<f64>,
    /// All of the way out, if the route is a path. It then stands for `from` and `via`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    path: Vec<Position>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_homebound: bool,
}

impl From<&SortiePlan> for StoredSortie {
    fn from(plan: &SortiePlan) -> Self {
        let SortiePlan {
            command,
            task,
            station,
            route,
            swept,
            return_setting,
            taken_at,
            charge,
            is_homebound,
        } = plan.clone();
        let (home, from, target, transit_height) =
            (plan.home(), plan.moved_from(), route.destination(), route.cruise_height());
        let (via, path) = match route.is_path() {
            true => (Vec::new(), route.way_out().to_vec()),
            false => (route.turns().iter().map(Located::place).collect(), Vec::new()),
        };
        let sweep = route.sweep().to_vec();
        Self {
            path,
            is_homebound,
            command,
            task,
            station,
            home,
            from,
            via,
            target,
            sweep,
            swept,
            transit_height,
            return_setting,
            taken_at,
            charge,
        }
    }
}

impl From<StoredSortie> for SortiePlan {
    fn from(stored: StoredSortie) -> Self {
        let StoredSortie {
            command,
            task,
            station,
            home,
            swept,
            return_setting,
            taken_at,
            charge,
            is_homebound,
            ..
        } = stored;
        let work = [stored.target].into_iter().chain(stored.sweep).collect();
        let route = match stored.path.len() {
            3.. => Route::path(home, stored.path.into(), work, [].into()),
            _ => Route::new(Some(home), stored.transit_height, work)
                .through(&stored.via)
                .starting_at(stored.from.unwrap_or(home)),
        };
        let route = route.returning_at(return_setting.unwrap_or(Height::BOTTOM));
        Self {
            command,
            task,
            station,
            route,
            swept,
            return_setting,
            taken_at,
            charge,
            is_homebound,
        }
    }
}

/// One small file for each aircraft, so that two bridges can share a folder.
pub(super) struct SortieFiles {
    files: Vec<PathBuf>,
    /// What each file holds. A file that could not be read is left out, and is never written.
    written: BTreeMap<usize, Option<SortiePlan>>,
}

impl SortieFiles {
    pub(super) fn open(files: Vec<PathBuf>) -> Self {
        let read = |(aircraft, path): (usize, &PathBuf)| {
            let fault = |cause: &anyhow::Error| {
                error!(path = %path.display(), %cause, "cannot read this file, so the aircraft will not be picked up after a restart; move it away");
            };
            Some((aircraft, read(path).inspect_err(fault).ok()?))
        };
        Self { written: files.iter().enumerate().filter_map(read).collect(), files }
    }

    pub(super) fn plan(&self, aircraft: usize) -> Option<&SortiePlan> {
        self.written.get(&aircraft)?.as_ref()
    }

    /// Writes the plan if it has changed. A failure is logged, and does not stop the flight.
    pub(super) fn note(&mut self, aircraft: usize, plan: Option<&SortiePlan>) {
        let Some(written) =
            self.written.get_mut(&aircraft).filter(|written| written.as_ref() != plan)
        else {
            return;
        };
        *written = plan.cloned();
        let path = &self.files[aircraft];
        if let Err(cause) =
            write(path, &SortieFile { version: VERSION, route: plan.map(StoredSortie::from) })
        {
            error!(path = %path.display(), %cause, "cannot note the sortie, so it will not be picked up after a restart");
        }
    }
}

fn read(path: &PathBuf) -> Result<Option<SortiePlan>> {
    let page: SortieFile = match fs::read(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        bytes => serde_json::from_slice(&bytes?)?,
    };
    ensure!(page.version <= VERSION, "a later onstation wrote it");
    let is_sound = page.route.iter().all(|plan| plan.swept <= Some(plan.sweep.len()));
    ensure!(is_sound, "it has swept more points than its sweep has");
    Ok(page.route.map(SortiePlan::from))
}

fn write(path: &PathBuf, page: &SortieFile) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let partial = path.with_extension("partial");
    let mut file = File::create(&partial)?;
    file.write_all(&serde_json::to_vec(page)?)?;
    file.sync_all()?;
    fs::rename(partial, path)
}
