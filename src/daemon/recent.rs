//! The recent past, kept in memory so that the console works without a disk.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;

use super::Entry;
use super::store::Store;
use crate::control::TrackPoint;
use crate::mission::RELAY_NAME;
use crate::protocol::{AssetId, WallTime};

const RECENT_DECISIONS: usize = 100;
const RECENT_LEGS: usize = 2_000;
/// Of each asset's track.
const RECENT_POINTS: usize = 40;
/// After a restart, this many entries of the history are read again, and as many points of tracks.
const RECALLED_ROWS: u32 = 20_000;
/// The newest entries, which the disk may not have yet.
const UNSTORED_ENTRIES: usize = 1_000;
/// If nothing was recorded for this long, no controller was running, and no leg went on through it.
const LONGEST_SILENCE_SECONDS: f64 = 3.0 * 3600.0;

/// One stretch of a sortie.
#[derive(Clone, Debug, Serialize)]
struct SortieBar {
    asset: String,
    state: String,
    task: Option<String>,
    from: WallTime,
    to: Option<WallTime>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(super) struct Recent {
    decisions: VecDeque<Entry>,
    legs: VecDeque<SortieBar>,
    open_legs: HashMap<String, SortieBar>,
    /// The end of each asset's last track, as longitudes and latitudes, the oldest first.
    tracks: BTreeMap<AssetId, VecDeque<[f64; 2]>>,
    /// How the latest commands ended.
    outcomes: VecDeque<Entry>,
    totals: Totals,
    #[serde(skip)]
    newest: VecDeque<Entry>,
    /// The assets that are on a task other than the relay.
    #[serde(skip)]
    searchers: HashSet<String>,
    #[serde(skip)]
    is_relay_up: bool,
}

/// Of the mission so far, through any restarts.
#[derive(Clone, Debug, Default, Serialize)]
struct Totals {
    sorties: u64,
    /// The time with anyone on a task other than the relay, and the part of that with the relay up.
    searching_seconds: f64,
    relay_up_seconds: f64,
    #[serde(skip)]
    until: Option<WallTime>,
}

/// Has `recent` show what earlier runs have stored too.
pub(super) async fn recall(recent: Arc<Mutex<Recent>>, store: Store) -> Option<()> {
    let (entries, fixes) =
        (store.newest_history(RECALLED_ROWS).await.ok()?, store.tracks(RECALLED_ROWS).await.ok()?);
    let mut past = Recent::default();
    entries.iter().for_each(|entry| past.note(entry));
    past.follow(&fixes);

    let mut recent = recent.lock().unwrap_or_else(PoisonError::into_inner);
    let stored_until = entries.last().map(|entry| entry.time);
    let is_unstored =
        |entry: &&Entry| Some(entry.time.micros()) > stored_until.map(WallTime::micros);
    recent.newest.iter().filter(is_unstored).for_each(|entry| past.note(entry));
    past.tracks.append(&mut recent.tracks);
    *recent = past;
    Some(())
}

impl Recent {
    /// A copy that is brought up to `now`.
    pub(super) fn at(&self, now: WallTime) -> Self {
        let mut copy = Self { newest: VecDeque::new(), ..self.clone() };
        copy.advance(now);
        copy
    }

    fn advance(&mut self, now: WallTime) {
        let before = self.totals.until.replace(now).unwrap_or(now);
        let seconds = now.seconds_since(before).max(0.0);
        if seconds > LONGEST_SILENCE_SECONDS {
            let ended =
                self.open_legs.drain().map(|(_, leg)| SortieBar { to: Some(before), ..leg });
            ended.for_each(|leg| self.legs.push_front(leg));
            self.searchers.clear();
        } else if !self.searchers.is_empty() {
            self.totals.searching_seconds += seconds;
            self.totals.relay_up_seconds += if self.is_relay_up { seconds } else { 0.0 };
        }
    }

    pub(super) fn follow(&mut self, fixes: &[TrackPoint]) {
        for TrackPoint { asset, position, is_first, .. } in fixes {
            let track = self.tracks.entry(asset.clone()).or_default();
            track.retain(|_| !is_first);
            if track.len() == RECENT_POINTS {
                track.pop_front();
            }
            track.push_back([position.lon, position.lat]);
        }
    }

    pub(super) fn note(&mut self, entry: &Entry) {
        self.advance(entry.time);
        self.newest.drain(..(self.newest.len() + 1).saturating_sub(UNSTORED_ENTRIES));
        self.newest.push_back(entry.clone());
        match (entry.kind.as_str(), entry.what.as_str(), &entry.asset) {
            ("relay", what, _) => self.is_relay_up = what == "up",
            ("outcome", ..) => {
                self.outcomes.truncate(RECENT_DECISIONS - 1);
                self.outcomes.push_front(entry.clone());
            }
            ("state", "on_task", Some(asset)) if entry.task.as_deref() != Some(RELAY_NAME) => {
                self.searchers.insert(asset.clone());
            }
            ("state", _, Some(asset)) => _ = self.searchers.remove(asset),
            _ => {}
        }
        if entry.is_notable() {
            self.decisions.truncate(RECENT_DECISIONS - 1);
            self.decisions.push_front(entry.clone());
        }
        let Some(asset) = entry.asset.as_ref().filter(|_| entry.kind == "state") else { return };
        let ended = self.open_legs.remove(asset);
        if matches!(entry.what.as_str(), "enroute" | "on_task" | "returning") {
            self.totals.sorties += u64::from(ended.is_none() && entry.what != "returning");
            let task = entry.task.clone().or_else(|| ended.as_ref()?.task.clone());
            self.open_legs.insert(
                asset.clone(),
                SortieBar {
                    asset: asset.clone(),
                    state: entry.what.clone(),
                    task,
                    from: entry.time,
                    to: None,
                },
            );
        }
        if let Some(leg) = ended {
            self.legs.truncate(RECENT_LEGS - 1);
            self.legs.push_front(SortieBar { to: Some(entry.time), ..leg });
        }
    }
}
