//! All that is stored of a mission, read at once for a report.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::Page;
use super::database::Database;
use crate::control::{Memory, TrackPoint};
use crate::daemon::{Entry, wall_time};

pub(crate) struct Archive {
    pub memory: Memory,
    /// Each has its newest rows, the oldest first.
    pub history: Vec<Entry>,
    pub tracks: Vec<TrackPoint>,
}

impl Archive {
    /// Of the history, and of the tracks.
    pub(in crate::daemon) const MOST_ROWS: u32 = 300_000;

    /// Writes nothing, so a controller may be using the file.
    pub(crate) fn read(path: &Path) -> Result<Self> {
        ensure!(path.is_file(), "there is no state file {}", path.display());
        let read = Database::open(Some(path)).and_then(|database| Self::of(&database));
        read.with_context(|| format!("the state file {} cannot be read", path.display()))
    }

    fn of(database: &Database) -> Result<Self> {
        Ok(Self {
            memory: database.memory(wall_time())?,
            history: database.history(Page { after: None, limit: Self::MOST_ROWS })?,
            tracks: database.tracks(Self::MOST_ROWS)?,
        })
    }

    /// Whether the oldest rows were left out, or have been deleted.
    pub(crate) fn is_partial(&self) -> bool {
        self.history.first().is_some_and(|entry| entry.id > 1)
            || self.tracks.len() == Self::MOST_ROWS as usize
    }
}
