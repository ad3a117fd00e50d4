//! The assets, and the indexes that let a decision be made without visiting them.

use std::cmp::Reverse;
use std::collections::{BTreeSet, HashMap};
use std::ops::{Index, IndexMut};

use super::Time;
use super::asset::{Asset, Post, charge_needed};
use super::yields::Yields;
use crate::mission::{Scenario, TaskId, fold};
use crate::model::{Census, Place};
use crate::protocol::AssetId;

/// A position in the fleet's list of assets. Assets are never removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Slot(usize);

impl Slot {
    pub(super) fn index(self) -> usize {
        self.0
    }
}

/// Where one asset stands in the indexes. It is derived from the asset, never edited.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Filing {
    /// `None` for an asset that is held on the ground, or gone.
    pub place: Option<Place>,
    /// Where it is, or is going.
    pub post: Option<Post>,
    /// Whether it is at `post` only until its relief arrives.
    pub leaving: bool,
    /// Where it earns.
    pub on_task: Option<Post>,
    pub rank: Option<Rank>,
    /// Whether it says that it is in servicing.
    pub servicing: bool,
    /// Whether it is presumed or lost, and not yet gone.
    pub silent: bool,
    /// Whether it could be sent a recall. Nothing is indexed by it, but a change calls for a decision.
    pub recallable: bool,
    /// The same, and somebody has asked for one.
    pub to_recall: bool,
    pub proposed: bool,
    /// Whether it could carry that proposal out.
    pub able: bool,
}

/// The order of the reserve: reliable before not, then best charged, then longest waiting.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub strikes: u8,
    /// In hundredths of a percent; unknown comes last.
    pub charge: Reverse<Option<u16>>,
    pub since: Time,
    pub id: AssetId,
}

pub(super) struct Fleet {
    assets: Vec<Asset>,
    slots: HashMap<AssetId, Slot>,
    tasks: HashMap<String, TaskId>,
    alarms: BTreeSet<(Time, Slot)>,
    /// The least charge that any post needs.
    pub least_charge: f64,

    pub census: Census,
    pub reserve: BTreeSet<(Rank, Slot)>,
    /// By task and station, who is there or on the way. Each task's last list is of no station.
    posts: Vec<Vec<BTreeSet<Slot>>>,
    /// Those at a search task whose relief is due.
    pub leaving: BTreeSet<Slot>,
    pub to_recall: BTreeSet<Slot>,
    pub proposed: BTreeSet<Slot>,
    pub silent: BTreeSet<Slot>,
    pub in_servicing: usize,
    /// How many assets the tables should be built for.
    pub size: usize,
    pub yields: Yields,
    /// Whether anything that a decision depends on has moved.
    pub changed: bool,
}

impl Fleet {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let names = |id: TaskId| {
            [(scenario.task(id).name.clone(), id), (fold(&scenario.task(id).name), id)]
        };
        let posts = |task: TaskId| {
            (0..scenario.task(task).stations.len().max(1))
                .map(move |s| Post { task, station: Some(s) })
        };
        Self {
            assets: Vec::new(),
            slots: HashMap::new(),
            tasks: scenario.task_ids().flat_map(names).collect(),
            alarms: BTreeSet::new(),
            least_charge: scenario
                .task_ids()
                .flat_map(posts)
                .map(|post| charge_needed(post, scenario))
                .fold(100.0, f64::min),
            census: Census::empty(scenario),
            reserve: BTreeSet::new(),
            posts: scenario
                .tasks
                .iter()
                .map(|task| vec![BTreeSet::new(); task.stations.len() + 1])
                .collect(),
            leaving: BTreeSet::new(),
            to_recall: BTreeSet::new(),
            proposed: BTreeSet::new(),
            silent: BTreeSet::new(),
            in_servicing: 0,
            size: 0,
            yields: Yields::new(scenario),
            changed: true,
        }
    }

    /// Empties the indexes for another scenario. Every asset must then be filed again.
    pub(super) fn clear_indexes(&mut self, scenario: &Scenario) {
        let old = std::mem::replace(self, Self::new(scenario));
        (self.assets, self.slots, self.alarms) = (old.assets, old.slots, old.alarms);
        self.yields.totals = old.yields.totals;
        self.assets.iter_mut().for_each(|asset| asset.filing = Filing::default());
    }

    pub(super) fn find(&self, id: &AssetId) -> Option<Slot> {
        self.slots.get(id).copied()
    }

    pub(super) fn find_or_add(&mut self, id: &AssetId) -> Slot {
        self.find(id).unwrap_or_else(|| {
            let slot = Slot(self.assets.len());
            self.assets.push(Asset::new(id.clone()));
            self.slots.insert(id.clone(), slot);
            slot
        })
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        (0..self.assets.len()).map(Slot)
    }

    pub(super) fn assets(&self) -> &[Asset] {
        &self.assets
    }

    pub(super) fn task_named(&self, name: &str) -> Option<TaskId> {
        self.tasks.get(name).or_else(|| self.tasks.get(&fold(name))).copied()
    }

    /// Who is at `post` or on the way.
    pub(super) fn at(&self, post: Post) -> impl Iterator<Item = Slot> + Clone {
        let lists = &self.posts[post.task.0];
        lists[post.station.unwrap_or(lists.len() - 1)].iter().copied()
    }

    /// The same, without those whose relief is due.
    pub(super) fn holders(&self, post: Post) -> impl Iterator<Item = Slot> + Clone {
        self.at(post).filter(|&slot| !self[slot].filing.leaving)
    }

    /// Each station of `task`.
    pub(super) fn stations(&self, task: TaskId) -> impl Iterator<Item = Post> + Clone + use<> {
        (0..self.posts[task.0].len() - 1).map(move |station| Post { task, station: Some(station) })
    }

    /// Each station of `task`, and last the post of those who name none.
    pub(super) fn posts(&self, task: TaskId) -> impl Iterator<Item = Post> + use<> {
        self.stations(task).chain([Post { task, station: None }])
    }

    pub(super) fn file(&mut self, slot: Slot, filing: Filing, scenario: &Scenario) {
        if self[slot].filing == filing {
            return;
        }
        let old = std::mem::take(&mut self[slot].filing);
        self.size =
            self.size + usize::from(filing.place.is_some()) - usize::from(old.place.is_some());
        old.place.into_iter().for_each(|place| self.census.remove(place, 1));
        filing.place.into_iter().for_each(|place| self.census.add(place, 1));
        if old.rank != filing.rank {
            old.rank.into_iter().for_each(|rank| _ = self.reserve.remove(&(rank, slot)));
            self.reserve.extend(filing.rank.clone().map(|rank| (rank, slot)));
        }
        if old.post != filing.post {
            for (post, present) in [(old.post, false), (filing.post, true)] {
                let Some(Post { task, station }) = post else { continue };
                let lists = &mut self.posts[task.0];
                let list = station.unwrap_or(lists.len() - 1);
                set(&mut lists[list], slot, present);
            }
        }
        if old.on_task != filing.on_task {
            self.yields.moved(old.on_task, filing.on_task, scenario);
        }
        let searching = filing.post.is_some_and(|post| !scenario.is_relay(post.task));
        set(&mut self.leaving, slot, filing.leaving && searching);
        set(&mut self.to_recall, slot, filing.to_recall);
        self.in_servicing =
            self.in_servicing + usize::from(filing.servicing) - usize::from(old.servicing);
        set(&mut self.silent, slot, filing.silent);
        set(&mut self.proposed, slot, filing.proposed);
        self[slot].filing = filing;
        self.changed = true;
    }

    /// Makes sure that the asset is looked at by `at`. An alarm that is set earlier stays, so
    /// that a status, which only ever postpones a silence, does not have to move it.
    pub(super) fn alarm_by(&mut self, slot: Slot, at: Time) {
        if self[slot].alarm.is_none_or(|alarm| at < alarm) {
            if let Some(later) = self[slot].alarm.replace(at) {
                self.alarms.remove(&(later, slot));
            }
            self.alarms.insert((at, slot));
        }
    }

    pub(super) fn next_alarm(&self) -> Option<Time> {
        self.alarms.first().map(|&(at, _)| at)
    }

    pub(super) fn pop_alarm(&mut self, now: Time) -> Option<Slot> {
        self.next_alarm().filter(|&at| at <= now)?;
        let (_, slot) = self.alarms.pop_first()?;
        self[slot].alarm = None;
        Some(slot)
    }
}

fn set(members: &mut BTreeSet<Slot>, slot: Slot, present: bool) {
    if present {
        members.insert(slot)
    } else {
        members.remove(&slot)
    };
}

impl Index<Slot> for Fleet {
    type Output = Asset;

    fn index(&self, slot: Slot) -> &Asset {
        &self.assets[slot.0]
    }
}

impl IndexMut<Slot> for Fleet {
    fn index_mut(&mut self, slot: Slot) -> &mut Asset {
        &mut self.assets[slot.0]
    }
}
