//! Shares the sightings and the passes between controllers that share no disk.
//!
//! The controller in charge keeps them on the broker, as retained messages under `record/`. The
//! record is in parts, so that each message is small and only the parts that change are sent.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use sha2::{Digest, Sha256};

use crate::control::{Fact, SearchRecord, Sighting};
use crate::search::SearchedSquare;
use crate::time::Time;

/// For each kind. At the limits on sightings and on cells, a part is still under 64 KiB.
const PARTS: u8 = 32;
/// Passes never stop coming, so they are sent only this often. A sighting is sent at once.
const GATHER_PASSES: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Sightings(u8),
    Searched(u8),
}

#[derive(Default)]
pub(super) struct Bulletin {
    /// Each by its part, and then by its key.
    sightings: BTreeMap<u8, BTreeMap<String, Sighting>>,
    searched: BTreeMap<u8, BTreeMap<String, SearchedSquare>>,
    unposted: BTreeSet<Part>,
    passes_due: Time,
}

fn part_of(key: &str) -> u8 {
    Sha256::digest(key)[0] % PARTS
}

impl Bulletin {
    /// Follows the controller.
    pub(super) fn note(&mut self, fact: &Fact) {
        match fact {
            Fact::Sighting(id, sighting) => {
                let part = self.sightings.entry(part_of(id)).or_default();
                part.remove(&**id);
                part.extend(sighting.clone().map(|sighting| (id.to_string(), sighting)));
                self.unposted.insert(Part::Sightings(part_of(id)));
            }
            Fact::Searched(searched) => {
                let key = searched.square.key();
                self.unposted.insert(Part::Searched(part_of(&key)));
                self.searched.entry(part_of(&key)).or_default().insert(key, searched.clone());
            }
            _ => {}
        }
    }

    /// The broker may have restarted, and kept nothing.
    pub(super) fn post_again(&mut self) {
        self.unposted.extend(self.sightings.keys().copied().map(Part::Sightings));
        self.unposted.extend(self.searched.keys().copied().map(Part::Searched));
    }

    /// The parts that the controller in charge has to publish now, each with its name.
    pub(super) fn take_unposted(&mut self, now: Time) -> Vec<(String, SearchRecord)> {
        let are_passes_due = now >= self.passes_due && !self.unposted.is_empty();
        if are_passes_due {
            self.passes_due = now + GATHER_PASSES;
        }
        let due = self
            .unposted
            .extract_if(.., |part| are_passes_due || matches!(part, Part::Sightings(_)));
        let message = |part| match part {
            Part::Sightings(nth) => {
                let sightings = self.sightings[&nth].values().cloned().collect();
                (format!("sightings-{nth}"), SearchRecord { sightings, ..SearchRecord::default() })
            }
            Part::Searched(nth) => {
                let searched = self.searched[&nth].values().cloned().collect();
                (format!("searched-{nth}"), SearchRecord { searched, ..SearchRecord::default() })
            }
        };
        due.map(message).collect()
    }
}
