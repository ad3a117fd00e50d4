//! The sorties under way, on disk, so that a restarted bridge knows which aircraft are its own.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use tracing::error;

use super::route::Route;

/// Every earlier version must stay readable; `tests/samples` holds one of each.
const VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
struct Page {
    version: u32,
    route: Option<Route>,
}

/// One small file for each aircraft, so that two bridges can share a folder.
pub(super) struct Logbook {
    files: Vec<PathBuf>,
    /// What each file holds. One that could not be read is absent, and is never written.
    written: BTreeMap<usize, Option<Route>>,
}

impl Logbook {
    pub(super) fn open(files: Vec<PathBuf>) -> Self {
        let read = |(aircraft, path): (usize, &PathBuf)| {
            let fault = |cause: &anyhow::Error| {
                error!(path = %path.display(), %cause, "cannot read this file, so the aircraft will not be picked up after a restart; move it away");
            };
            Some((aircraft, read(path).inspect_err(fault).ok()?))
        };
        Self { written: files.iter().enumerate().filter_map(read).collect(), files }
    }

    pub(super) fn route(&self, aircraft: usize) -> Option<&Route> {
        self.written.get(&aircraft)?.as_ref()
    }

    /// Writes the route if it has changed. A failure is logged, and does not stop the flight.
    pub(super) fn note(&mut self, aircraft: usize, route: Option<&Route>) {
        let Some(written) =
            self.written.get_mut(&aircraft).filter(|written| written.as_ref() != route)
        else {
            return;
        };
        *written = route.cloned();
        let path = &self.files[aircraft];
        if let Err(cause) = write(path, &Page { version: VERSION, route: route.cloned() }) {
            error!(path = %path.display(), %cause, "cannot note the sortie, so it will not be picked up after a restart");
        }
    }
}

fn read(path: &PathBuf) -> Result<Option<Route>> {
    let page: Page = match fs::read(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        bytes => serde_json::from_slice(&bytes?)?,
    };
    ensure!(page.version <= VERSION, "a later onstation wrote it");
    let is_sound = page.route.iter().all(|route| route.swept <= Some(route.sweep.len()));
    ensure!(is_sound, "it has swept more points than its sweep has");
    Ok(page.route)
}

fn write(path: &PathBuf, page: &Page) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let partial = path.with_extension("partial");
    let mut file = File::create(&partial)?;
    file.write_all(&serde_json::to_vec(page)?)?;
    file.sync_all()?;
    fs::rename(partial, path)
}
