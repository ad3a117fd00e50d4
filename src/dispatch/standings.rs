//! Where each asset stands, and the indexes that let a decision be made without visiting them.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use super::Idleness;
use crate::energy::ChargeNeeds;
use crate::mission::{Post, Scenario, TaskId};
use crate::model::{Census, Pool};
use crate::protocol::AssetId;
use crate::time::Time;

/// A position in the fleet's list of assets. Assets are never removed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Slot(pub usize);

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Standing {
    pub duty: Duty,
    /// Where a policy counts it. `None` for an asset that is held on the ground, or gone.
    pub pool: Option<Pool>,
    /// The task that it has reached, unless it is recalled or about to be.
    pub working: Option<TaskId>,
    /// Whether a recall could be sent to it now.
    pub is_recallable: bool,
    /// Whether, besides, it is wanted home or its task has been removed.
    pub is_owed_a_recall: bool,
    /// Where it is, if it has nothing useful to do there.
    pub idle: Option<(Post, Idleness)>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Duty {
    /// Neither at a task nor able to go to one.
    #[default]
    Off,
    Reserve(Rank),
    /// At this post, or commanded there.
    Holding(Post),
    /// It is at that post, but only until its relief arrives.
    Leaving(Post),
}

impl Duty {
    pub(crate) fn post(&self) -> Option<Post> {
        match *self {
            Self::Holding(post) | Self::Leaving(post) => Some(post),
            Self::Off | Self::Reserve(_) => None,
        }
    }
}

/// The order of the reserve: reliable before not, then best charged, then longest waiting.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    strikes: u8,
    /// In hundredths of a percent; unknown comes last.
    charge: Reverse<Option<u16>>,
    since: Time,
    id: AssetId,
    fitness: Fitness,
}

/// Where an asset in reserve can be sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Fitness {
    Anywhere,
    /// Some post is out of its model's range.
    InRange,
    /// It lacks the charge for some post that is in range.
    Undercharged,
}

impl Rank {
    /// `strikes` counts the commands in a row that the asset has failed.
    pub(crate) fn new(
        strikes: u8,
        percent: Option<f64>,
        since: Time,
        id: AssetId,
        fitness: Fitness,
    ) -> Self {
        let charge = Reverse(percent.map(|percent| (percent * 100.0) as u16));
        Self { strikes, charge, since, id, fitness }
    }
}

pub(crate) struct Standings {
    /// By slot.
    assets: Vec<Standing>,
    needs: ChargeNeeds,
    census: Census,
    reserve: BTreeSet<(Rank, Slot)>,
    /// The assets in reserve that cannot be sent to every post. In most fleets there are none.
    limited: BTreeSet<(Rank, Slot)>,
    /// By task and station, who is there or on the way. Each task's last list is of no station.
    posts: Vec<Vec<BTreeSet<Slot>>>,
    /// Those at a search task whose relief is due.
    leaving: BTreeSet<Slot>,
    /// By task.
    working: Vec<usize>,
    recallable: BTreeSet<Slot>,
    owed_a_recall: BTreeSet<Slot>,
    idle: BTreeSet<Slot>,
}

impl Standings {
    /// With `assets` slots, all off duty.
    pub(crate) fn new(scenario: &Scenario, assets: usize) -> Self {
        let lists = |task| scenario.posts(task).map(|_| BTreeSet::new()).collect();
        Self {
            assets: vec![Standing::default(); assets],
            needs: ChargeNeeds::of(scenario),
            census: Census::empty(scenario),
            reserve: BTreeSet::new(),
            limited: BTreeSet::new(),
            posts: scenario.live_task_ids().map(lists).collect(),
            leaving: BTreeSet::new(),
            working: vec![0; scenario.tasks.len()],
            recallable: BTreeSet::new(),
            owed_a_recall: BTreeSet::new(),
            idle: BTreeSet::new(),
        }
    }

    /// A slot for one more asset, which is off duty.
    pub(crate) fn add(&mut self) -> Slot {
        self.assets.push(Standing::default());
        Slot(self.assets.len() - 1)
    }

    /// Returns whether that is a change.
    pub(crate) fn set(&mut self, slot: Slot, standing: Standing, scenario: &Scenario) -> bool {
        if self.assets[slot.0] == standing {
            return false;
        }
        let old = std::mem::take(&mut self.assets[slot.0]);
        for (set, was_in, is_in) in [
            (&mut self.recallable, old.is_recallable, standing.is_recallable),
            (&mut self.owed_a_recall, old.is_owed_a_recall, standing.is_owed_a_recall),
            (&mut self.idle, old.idle.is_some(), standing.idle.is_some()),
        ] {
            _ = was_in != is_in && if is_in { set.insert(slot) } else { set.remove(&slot) };
        }
        self.strike_out(slot, old);
        self.enter(slot, &standing, scenario);
        self.assets[slot.0] = standing;
        true
    }

    fn strike_out(&mut self, slot: Slot, standing: Standing) {
        if let Some(pool) = standing.pool {
            self.census.remove(pool, 1);
        }
        if let Some(task) = standing.working {
            self.working[task.0] -= 1;
        }
        match standing.duty {
            Duty::Off => {}
            Duty::Reserve(rank) => {
                let entry = (rank, slot);
                self.reserve.remove(&entry);
                self.limited.remove(&entry);
            }
            Duty::Holding(post) | Duty::Leaving(post) => {
                self.list_mut(post).remove(&slot);
                self.leaving.remove(&slot);
            }
        }
    }

    fn enter(&mut self, slot: Slot, standing: &Standing, scenario: &Scenario) {
        if let Some(pool) = standing.pool {
            self.census.add(pool, 1);
        }
        if let Some(task) = standing.working {
            self.working[task.0] += 1;
        }
        if let Some(post) = standing.duty.post() {
            self.list_mut(post).insert(slot);
        }
        match &standing.duty {
            Duty::Reserve(rank) => {
                self.reserve.insert((rank.clone(), slot));
                if rank.fitness != Fitness::Anywhere {
                    self.limited.insert((rank.clone(), slot));
                }
            }
            Duty::Leaving(post) if !scenario.is_standing(post.task) => {
                _ = self.leaving.insert(slot)
            }
            _ => {}
        }
    }

    fn list_mut(&mut self, post: Post) -> &mut BTreeSet<Slot> {
        let lists = &mut self.posts[post.task.0];
        let unnamed = lists.len() - 1;
        &mut lists[post.station.unwrap_or(unnamed)]
    }

    pub(crate) fn of(&self, slot: Slot) -> &Standing {
        &self.assets[slot.0]
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        (0..self.assets.len()).map(Slot)
    }

    pub(crate) fn needs(&self) -> &ChargeNeeds {
        &self.needs
    }

    pub(super) fn recallable(&self) -> impl Iterator<Item = Slot> {
        self.recallable.iter().copied()
    }

    pub(super) fn owed_a_recall(&self) -> impl Iterator<Item = Slot> {
        self.owed_a_recall.iter().copied()
    }

    pub(super) fn idle_searchers(&self) -> impl Iterator<Item = (Slot, Post, Idleness)> {
        self.idle
            .iter()
            .filter_map(|&slot| self.of(slot).idle.map(|(post, idleness)| (slot, post, idleness)))
    }

    /// Every asset that a policy counts, however many are at one relay station.
    pub(crate) fn census(&self) -> &Census {
        &self.census
    }

    /// The first goes next.
    pub(crate) fn reserve(
        &self,
    ) -> impl ExactSizeIterator<Item = Slot> + Clone + DoubleEndedIterator {
        self.reserve.iter().map(|&(_, slot)| slot)
    }

    /// The assets in reserve that cannot be sent to every post, the best first.
    pub(super) fn limited_reserve(&self) -> impl Iterator<Item = Slot> + Clone {
        self.limited.iter().map(|&(_, slot)| slot)
    }

    /// Who is at `post` or on the way.
    pub(crate) fn at(&self, post: Post) -> impl ExactSizeIterator<Item = Slot> + Clone {
        let lists = &self.posts[post.task.0];
        lists[post.station.unwrap_or(lists.len() - 1)].iter().copied()
    }

    /// The assets at `post` whose relief is not yet due.
    pub(crate) fn holders(&self, post: Post) -> impl Iterator<Item = Slot> + Clone {
        self.at(post).filter(|&slot| !self.is_leaving(slot))
    }

    /// The commands in a row that an asset in reserve has failed.
    pub(super) fn strikes(&self, slot: Slot) -> u8 {
        if let Duty::Reserve(rank) = &self.of(slot).duty { rank.strikes } else { 0 }
    }

    pub(super) fn is_undercharged(&self, slot: Slot) -> bool {
        matches!(&self.of(slot).duty, Duty::Reserve(rank) if rank.fitness == Fitness::Undercharged)
    }

    pub(crate) fn is_leaving(&self, slot: Slot) -> bool {
        matches!(self.of(slot).duty, Duty::Leaving(_))
    }

    /// The searchers whose relief is due.
    pub(super) fn leaving_searchers(&self) -> impl DoubleEndedIterator<Item = Slot> {
        self.leaving.iter().copied()
    }

    /// How many have reached `task`, and are not being recalled.
    pub(super) fn working_at(&self, task: TaskId) -> usize {
        self.working[task.0]
    }
}
