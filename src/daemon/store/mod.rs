//! What is kept on disk, behind a thread of its own so that nothing else ever waits for one.
//!
//! A full disk is tried again until it takes the write, and a damaged file is left exactly as it
//! is. Either raises an alarm, and allocation goes on.

mod archive;
mod database;
mod history;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use prometheus::IntCounter;
use rusqlite::ErrorCode;
use tokio::sync::oneshot;

use super::Entry;
use crate::control::{Fact, Memory, TrackPoint};
use crate::daemon::wall_time;
use crate::mission::StorageSettings;
use crate::protocol::{AssetId, WallTime};
use crate::search::Stretch;
pub(crate) use archive::Archive;
use database::{Database, Unusable};
pub(super) use history::Records;

/// History entries that may wait for the disk, and points of tracks.
const BACKLOG: usize = 50_000;
/// Reads and acknowledgements that may wait for it.
const MAX_ERRANDS: usize = 64;
/// Writes that nobody waits for are gathered for this long, to spare a flash card.
const GATHER: Duration = Duration::from_millis(100);
/// Positions, which never stop coming, are gathered for this long.
const GATHER_POSITIONS: Duration = Duration::from_secs(5);
/// The rows that are read at a time, so that a long read never holds up an order for long.
const ROWS_AT_ONCE: u32 = 5_000;
const RETRY: Duration = Duration::from_secs(2);

/// Told once everything before it is on disk, or why it is not.
pub(super) type Waiter = oneshot::Sender<Result<()>>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Page {
    /// `None` asks for the newest entries.
    pub after: Option<i64>,
    pub limit: u32,
}

enum Errand {
    Acknowledge(Waiter),
    /// It is done after everything that has come before it has been written.
    Read(Box<dyn FnOnce(&mut Clerk) + Send>),
}

/// A later fact replaces an earlier one with the same key, which bounds their number.
type Facts = BTreeMap<(u8, Option<AssetId>), (WallTime, Fact)>;

#[derive(Default)]
struct Backlog {
    facts: Facts,
    records: Records,
    errands: Vec<Errand>,
    recall: Option<oneshot::Sender<Result<Memory>>>,
    alarm: Option<String>,
    closing: bool,
}

#[derive(Clone)]
pub(super) struct Store {
    shared: Arc<(Mutex<Backlog>, Condvar)>,
    dropped: IntCounter,
}

impl Store {
    /// With no `path`, the history is kept in memory. `dropped` counts the entries that are lost.
    pub(super) fn start(
        path: Option<PathBuf>,
        settings: &StorageSettings,
        dropped: IntCounter,
    ) -> std::io::Result<(Self, JoinHandle<()>)> {
        let store = Self { shared: Arc::default(), dropped };
        let clerk = Clerk {
            store: store.clone(),
            path,
            settings: settings.clone(),
            database: None,
            unusable: None,
            facts: Facts::new(),
            records: Records::default(),
        };
        Ok((store, std::thread::Builder::new().name("store".into()).spawn(|| clerk.work())?))
    }

    fn backlog(&self) -> MutexGuard<'_, Backlog> {
        self.shared.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn remember(&self, time: WallTime, fact: Fact) {
        let key = match &fact {
            Fact::Held(asset, _) => (0, Some(asset.clone())),
            Fact::Flight(asset, _) => (1, Some(asset.clone())),
            Fact::Launches(_) => (2, None),
            Fact::Estimates(_) => (3, None),
            Fact::Experience(note) => (4, Some(note.key().as_str().into())),
            Fact::Retired(asset, _) => (5, Some(asset.clone())),
            Fact::Ordered(_) => (6, None),
            Fact::Seen(asset, _) => (7, Some(asset.clone())),
            Fact::Alarm(alarm) => (8, Some(alarm.subject().as_str().into())),
            Fact::Reservation(asset, _) => (9, Some(asset.clone())),
            Fact::Swept(stretch) => (10, Some(stretch.key().as_str().into())),
            Fact::End(_) => (11, None),
            Fact::BatteryFault(asset, _) => (12, Some(asset.clone())),
            Fact::Wind(_) => (13, None),
            Fact::Searched(searched) => (14, Some(searched.square.key().as_str().into())),
            Fact::Sighting(id, _) => (15, Some((**id).into())),
            Fact::Closed(task, _) => (16, Some(task.as_str().into())),
        };
        self.backlog().facts.insert(key, (time, fact));
    }

    pub(super) fn append(&self, mut records: Records, waiter: Option<Waiter>) {
        let mut backlog = self.backlog();
        let (Records { entries, fixes }, given) = (&mut backlog.records, records.len());
        records.entries.truncate(BACKLOG.saturating_sub(entries.len()));
        records.fixes.truncate(BACKLOG.saturating_sub(fixes.len()));
        self.dropped.inc_by((given - records.len()) as u64);
        entries.append(&mut records.entries);
        fixes.append(&mut records.fixes);
        drop(backlog);
        waiter.into_iter().for_each(|waiter| self.send(Errand::Acknowledge(waiter)));
    }

    /// An errand that there is no room for is dropped, which its sender sees.
    fn send(&self, errand: Errand) {
        let mut backlog = self.backlog();
        if backlog.errands.len() < MAX_ERRANDS {
            backlog.errands.push(errand);
        }
        self.shared.1.notify_one();
    }

    async fn read<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Database) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (reply, answer) = oneshot::channel();
        self.send(Errand::Read(Box::new(|clerk| _ = reply.send(clerk.attempt(|it, _| work(it))))));
        answer.await.map_err(|_| anyhow!("the disk is too busy"))?
    }

    /// The newest `limit` rows of `table`, oldest first.
    async fn read_newest<T: Send + 'static>(
        &self,
        (table, limit): (&'static str, u32),
        rows: fn(&Database, RangeInclusive<i64>) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        let (ids, mut all) = (self.read(move |it| it.newest_ids(table, limit)).await?, Vec::new());
        for first in ids.clone().step_by(ROWS_AT_ONCE as usize) {
            let last = (first + i64::from(ROWS_AT_ONCE) - 1).min(*ids.end());
            all.append(&mut self.read(move |database| rows(database, first..=last)).await?);
        }
        Ok(all)
    }

    pub(super) async fn history(&self, page: Page) -> Result<Vec<Entry>> {
        self.read(move |database| database.history(page)).await
    }

    pub(super) async fn newest_history(&self, limit: u32) -> Result<Vec<Entry>> {
        self.read_newest(("history", limit), Database::history_of).await
    }

    /// The newest `limit` points, oldest first.
    pub(super) async fn tracks(&self, limit: u32) -> Result<Vec<TrackPoint>> {
        self.read_newest(("tracks", limit), Database::tracks_of).await
    }

    pub(super) async fn swept(&self) -> Result<Vec<Stretch>> {
        self.read(|database| Ok(database.memory(wall_time())?.swept)).await
    }

    pub(super) async fn archive(&self) -> Result<Archive> {
        Ok(Archive {
            memory: self.read(|database| database.memory(wall_time())).await?,
            history: self.newest_history(Archive::MOST_ROWS).await?,
            tracks: self.tracks(Archive::MOST_ROWS).await?,
        })
    }

    pub(super) fn memory(&self) -> oneshot::Receiver<Result<Memory>> {
        let (reply, answer) = oneshot::channel();
        self.backlog().recall = Some(reply);
        self.shared.1.notify_one();
        answer
    }

    pub(super) fn alarm(&self) -> Option<String> {
        self.backlog().alarm.clone()
    }

    /// The thread writes what is left and ends.
    pub(super) fn close(&self) {
        self.backlog().closing = true;
        self.shared.1.notify_one();
    }
}

struct Clerk {
    store: Store,
    path: Option<PathBuf>,
    settings: StorageSettings,
    database: Option<Database>,
    /// Why the file will not be touched again.
    unusable: Option<String>,
    /// Not yet on disk.
    facts: Facts,
    records: Records,
}

impl Clerk {
    fn work(mut self) {
        // The file is checked once the controller has had its first read, which must not wait.
        let mut checked = false;
        let mut last_write = Instant::now();
        loop {
            let failing = self.store.alarm().is_some();
            let idle = |backlog: &mut Backlog| {
                backlog.errands.is_empty() && backlog.recall.is_none() && !backlog.closing
            };
            let waited = self.store.shared.1.wait_timeout_while(
                self.store.backlog(),
                if failing { RETRY } else { GATHER },
                idle,
            );
            let mut backlog = waited.unwrap_or_else(PoisonError::into_inner).0;
            let alarm = backlog.alarm.clone();
            let Backlog { mut facts, mut records, errands, recall, closing, .. } =
                std::mem::replace(&mut *backlog, Backlog { alarm, ..Backlog::default() });
            drop(backlog);

            let recalled = recall
                .map(|reply| {
                    _ = reply.send(self.attempt(|database, _| database.memory(wall_time())))
                })
                .is_some();
            self.facts.append(&mut facts);
            self.records.entries.append(&mut records.entries);
            self.records.fixes.append(&mut records.fixes);
            let may_wait =
                !closing && errands.is_empty() && last_write.elapsed() < GATHER_POSITIONS;
            let is_position =
                |fact: &Fact| matches!(fact, Fact::Seen(..) | Fact::Swept(_) | Fact::Searched(_));
            let due = self.facts.values().any(|(_, fact)| !(may_wait && is_position(fact)))
                || !(may_wait || self.records.fixes.is_empty())
                || !self.records.entries.is_empty()
                || failing
                || (recalled && !std::mem::replace(&mut checked, true));
            let written = if due { self.write() } else { Ok(()) };
            if due {
                last_write = Instant::now();
            }
            for errand in errands {
                match errand {
                    Errand::Acknowledge(waiter) => {
                        _ = waiter.send(written.clone().map_err(|why| anyhow!(why)))
                    }
                    Errand::Read(work) => work(&mut self),
                }
            }
            if closing {
                return self.database.into_iter().for_each(Database::close);
            }
        }
    }

    fn write(&mut self) -> Result<(), String> {
        let records = std::mem::take(&mut self.records);
        let keep = (self.settings.history_rows, wall_time().minus(self.settings.history_age));
        let written =
            self.attempt(|database, facts| database.write(facts.values(), &records, keep));
        if written.is_err() {
            self.store.dropped.inc_by(records.len() as u64);
        } else if self.facts.len() + records.len() > 0 {
            self.facts.clear();
            self.store
                .backlog()
                .alarm
                .take()
                .inspect(|_| tracing::info!("the state can be written again"));
        }
        written.map_err(|why| why.to_string())
    }

    /// Raises the alarm if `work` fails.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Database, &Facts) -> Result<T>) -> Result<T> {
        if let Some(why) = &self.unusable {
            return Err(anyhow!(why.clone()));
        }
        let opened = self.database.take().map_or_else(|| Database::open(self.path.as_deref()), Ok);
        let cause =
            match opened.and_then(|database| work(self.database.insert(database), &self.facts)) {
                Ok(value) => return Ok(value),
                Err(cause) => cause,
            };
        let code =
            cause.downcast_ref::<rusqlite::Error>().and_then(rusqlite::Error::sqlite_error_code);
        let damaged = cause.is::<Unusable>()
            || matches!(code, Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase));
        let remedy = if damaged {
            "it is left untouched; move it away and restart"
        } else {
            "it is tried again until it works"
        };
        let alarm = format!(
            "the state file {} cannot be used: {cause:#}; {remedy}",
            self.path.clone().unwrap_or_default().display()
        );
        if damaged {
            (self.unusable, self.database) = (Some(alarm.clone()), None);
        }
        if self.store.backlog().alarm.replace(alarm.clone()).as_ref() != Some(&alarm) {
            tracing::error!(
                "{alarm}. Allocation goes on, but holds and history will not outlive a restart"
            );
        }
        Err(anyhow!(alarm))
    }
}

#[cfg(test)]
#[path = "../../../tests/unit/daemon/store/mod.rs"]
mod tests;
