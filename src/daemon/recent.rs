//! The recent past, kept in memory so that the console works without a disk.

use std::collections::{BTreeMap, HashMap, VecDeque};

use serde::Serialize;

use super::Entry;
use crate::control::TrackPoint;
use crate::protocol::{AssetId, WallTime};

const RECENT_DECISIONS: usize = 100;
const RECENT_LEGS: usize = 2_000;
/// Of each asset's track.
const RECENT_POINTS: usize = 40;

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
}

impl Recent {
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
        if entry.is_notable() {
            self.decisions.truncate(RECENT_DECISIONS - 1);
            self.decisions.push_front(entry.clone());
        }
        let Some(asset) = entry.asset.as_ref().filter(|_| entry.kind == "state") else { return };
        let ended = self.open_legs.remove(asset);
        if matches!(entry.what.as_str(), "enroute" | "on_task" | "returning") {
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
