//! The sightings, and which of them are watched.
//!
//! Every sighting is kept and shown. But aircraft are few, so only the most urgent have a watch, and
//! the others wait for their turn.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::control::io::{Fact, Outputs, Sighting, SightingState};
use crate::geometry::Located;
use crate::mission::{Scenario, Unwatchable, Watch};
use crate::protocol::AssetId;
use crate::solver::assets_per_station;

/// One asset, or the operator, may have this many sightings open.
const MOST_OPEN_EACH: usize = 200;
/// Beyond this many sightings, the oldest that was dismissed is forgotten.
const MOST_KEPT: usize = 2_000;
/// One watch serves every sighting within this distance.
const IN_VIEW_METRES: f64 = 40.0;
const MOST_WATCHES: usize = 8;
/// The first watch is always kept. With the others, the watches may tie up this share of the aircraft
/// that the relay leaves, so that the search goes on.
const WATCHING_SHARE: f64 = 2.0 / 3.0;

#[derive(Default)]
pub(crate) struct Sightings(BTreeMap<Arc<str>, KeptSighting>);

struct KeptSighting {
    sighting: Sighting,
    /// Where it would be watched from, once that has been worked out.
    watch: Option<Result<Watch, Unwatchable>>,
    /// `None` if it is dismissed.
    cover: Option<Cover>,
}

/// Whether a sighting is watched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Cover {
    /// From this station of the watch, which may be another sighting's.
    Watched(usize),
    Queued,
    Unwatchable(Unwatchable),
}

impl fmt::Display for Cover {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Watched(_) => f.write_str("it has a watch"),
            Self::Queued => {
                f.write_str("the fleet can keep no more watches; settle another sighting first")
            }
            Self::Unwatchable(why) => why.fmt(f),
        }
    }
}

impl Sightings {
    /// The oldest first, each with its cover unless it is dismissed.
    pub fn list(&self) -> Vec<(&Sighting, Option<Cover>)> {
        let mut list = Vec::from_iter(self.0.values().map(|kept| (&kept.sighting, kept.cover)));
        list.sort_by_key(|(sighting, _)| sighting.time);
        list
    }

    pub fn get(&self, id: &str) -> Option<(&Sighting, Option<Cover>)> {
        self.0.get(id).map(|kept| (&kept.sighting, kept.cover))
    }

    pub fn in_state(&self, state: SightingState) -> impl Iterator<Item = &Sighting> + Clone {
        self.0.values().map(|kept| &kept.sighting).filter(move |it| it.state == state)
    }

    /// A number that none of the operator's sightings has.
    pub fn next_number(&self) -> u64 {
        self.0.keys().filter_map(|id| id.parse::<u32>().ok()).max().map_or(0, u64::from) + 1
    }

    /// Makes room for one more from `asset`, and returns whether there is any. The assets together
    /// never take the operator's room.
    pub fn make_room(&mut self, asset: Option<&AssetId>, out: &mut Outputs) -> bool {
        let own = self.in_state(SightingState::Open).filter(|it| it.asset.as_ref() == asset);
        if own.count() >= MOST_OPEN_EACH {
            return false;
        } else if self.0.len() < MOST_KEPT {
            return true;
        }
        let done = self.in_state(SightingState::Dismissed).filter(|it| it.station.is_none());
        let Some(oldest) = done.min_by_key(|it| it.time).map(|it| it.id.clone()) else {
            return asset.is_none();
        };
        self.0.remove(&oldest);
        out.remember(Fact::Sighting(oldest, None));
        true
    }

    /// Keeps `sighting`, in place of any with its id.
    pub fn put(&mut self, sighting: Sighting, out: &mut Outputs) {
        out.remember(Fact::Sighting(sighting.id.clone(), Some(sighting.clone())));
        let earlier =
            self.0.remove(&sighting.id).filter(|it| it.sighting.position == sighting.position);
        let watch = earlier.and_then(|kept| kept.watch);
        self.0.insert(sighting.id.clone(), KeptSighting { sighting, watch, cover: None });
    }

    /// The mission has been edited, so each watch must be worked out again.
    pub fn forget_watches(&mut self) {
        self.0.values_mut().for_each(|kept| kept.watch = None);
    }

    /// Chooses the sightings to watch, and returns the watch at each station. A new watch takes the
    /// first station that `is_free`. With no such test, no new watch is begun.
    pub fn watches(
        &mut self,
        scenario: &Scenario,
        is_free: Option<&dyn Fn(usize) -> bool>,
        out: &mut Outputs,
    ) -> Vec<Watch> {
        let chosen = self.choose(scenario);
        for id in &chosen {
            let is_taken =
                |station| chosen.iter().any(|it| self.0[it].sighting.station == Some(station));
            let Some(is_free) = is_free.filter(|_| self.0[id].sighting.station.is_none()) else {
                continue;
            };
            let station = (0..).find(|&station| !is_taken(station) && is_free(station));
            for KeptSighting { sighting, .. } in self.0.values_mut() {
                if sighting.id == *id || sighting.station == station {
                    sighting.station = station.filter(|_| sighting.id == *id);
                    out.remember(Fact::Sighting(sighting.id.clone(), Some(sighting.clone())));
                }
            }
        }
        let watched = Vec::from_iter(chosen.iter().map(|id| self.0[id].sighting.clone()));
        for kept in self.0.values_mut().filter(|kept| kept.cover == Some(Cover::Queued)) {
            let own = watched.iter().find(|it| it.id == kept.sighting.id);
            let by = own.or(watched.iter().find(|it| is_in_view(it, &kept.sighting)));
            kept.cover = by.and_then(|it| it.station).map(Cover::Watched).or(kept.cover);
        }

        let holders = self.0.values().filter_map(|kept| Some((kept.sighting.station?, kept)));
        let mut holders = Vec::from_iter(holders);
        holders.sort_by_key(|(_, kept)| !chosen.contains(&kept.sighting.id));
        let count = holders.iter().map(|(station, _)| station + 1).max().unwrap_or(0);
        let watch_at = |station: usize| {
            let holder = holders.iter().find(|(own, _)| *own == station);
            let (_, kept) = holder.unwrap_or(&holders[0]);
            let known = kept.watch.clone().and_then(Result::ok);
            let mut watch = known.unwrap_or_else(|| scenario.past_watch(kept.sighting.position));
            watch.is_over = holder.is_none() || !chosen.contains(&kept.sighting.id);
            watch
        };
        (0..count).map(watch_at).collect()
    }

    /// A confirmed sighting comes first, and then the operator's. After those, the oldest does.
    fn choose(&mut self, scenario: &Scenario) -> Vec<Arc<str>> {
        let tied_up = |post: crate::mission::Post| {
            let task = scenario.task(post.task);
            assets_per_station(scenario, task, task.transit_to(post.station))
        };
        let relay: f64 =
            scenario.relay().into_iter().flat_map(|it| scenario.stations(it)).map(tied_up).sum();
        let mut room = WATCHING_SHARE * (scenario.size as f64 - relay);

        self.0.values_mut().for_each(|kept| kept.cover = None);
        let mut wanted = Vec::from_iter(
            self.0.values_mut().filter(|it| it.sighting.state != SightingState::Dismissed),
        );
        wanted.sort_by_key(|KeptSighting { sighting, .. }| {
            (sighting.state, sighting.asset.is_some(), sighting.time)
        });
        let (mut chosen, mut is_full): (Vec<Sighting>, _) = (Vec::new(), false);
        for KeptSighting { sighting, watch, cover } in wanted {
            *cover = Some(Cover::Queued);
            if is_full || chosen.iter().any(|watched| is_in_view(watched, sighting)) {
                continue;
            }
            match watch.get_or_insert_with(|| scenario.watch_over(sighting.position)) {
                Err(why) => *cover = Some(Cover::Unwatchable(*why)),
                Ok(watch) => {
                    room -= scenario.assets_to_keep(watch);
                    chosen.extend((chosen.is_empty() || room >= 0.0).then(|| sighting.clone()));
                    is_full = room < 0.0 || chosen.len() == MOST_WATCHES;
                }
            }
        }
        chosen.into_iter().map(|sighting| sighting.id).collect()
    }
}

fn is_in_view(watched: &Sighting, other: &Sighting) -> bool {
    watched.position.distance_to(&other.position) <= IN_VIEW_METRES
}
