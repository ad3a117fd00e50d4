//! Owns the assets. The only way to change one is [`Fleet::edit`], which files it again, so no
//! index, timer or stored flight can be out of date.

use std::collections::{BTreeSet, HashMap};
use std::ops::Index;

use super::asset::Asset;
use super::context::Context;
use super::filing::{self, Filing, List};
use super::timers::Timers;
use super::{Yields, alarms, memory, places, sweeps, whereabouts};
use crate::dispatch::{Barred, End, Outlook, Slot, Standings};
use crate::energy::{Experience, Note};
use crate::mission::{Scenario, TaskId, fold};
use crate::policy::Plan;
use crate::protocol::AssetId;
use crate::time::Time;

pub(super) struct Fleet {
    assets: Vec<Asset>,
    slots: HashMap<AssetId, Slot>,
    /// What the disk has on assets that have yet to be heard.
    notes: HashMap<AssetId, Note>,
    timers: Timers,
    indexes: Indexes,
    /// Whether anything that a decision depends on has moved.
    changed: bool,
}

/// All that is derived from the assets under one scenario.
struct Indexes {
    tasks: HashMap<String, TaskId>,
    standings: Standings,
    /// By slot.
    filings: Vec<Filing>,
    lists: [BTreeSet<Slot>; List::COUNT],
    yields: Yields,
}

impl Indexes {
    fn new(scenario: &Scenario, assets: usize) -> Self {
        let names = |id: TaskId| {
            let name = &scenario.task(id).name;
            [(name.clone(), id), (fold(name), id)]
        };
        Self {
            tasks: scenario.task_ids().flat_map(names).collect(),
            standings: Standings::new(scenario, assets),
            filings: vec![Filing::default(); assets],
            lists: Default::default(),
            yields: Yields::new(scenario),
        }
    }

    /// Returns whether that is a change.
    fn file(&mut self, slot: Slot, filing: Filing, scenario: &Scenario) -> bool {
        let old = std::mem::replace(&mut self.filings[slot.0], filing);
        if old.earning != filing.earning {
            self.yields.moved(old.earning, filing.earning, scenario);
        }
        if old.list != filing.list {
            if let Some(list) = old.list {
                self.lists[list as usize].remove(&slot);
            }
            if let Some(list) = filing.list {
                self.lists[list as usize].insert(slot);
            }
        }
        old != filing
    }
}

impl Fleet {
    pub(super) fn new(scenario: &Scenario) -> Self {
        Self {
            assets: Vec::new(),
            slots: HashMap::new(),
            notes: HashMap::new(),
            timers: Timers::default(),
            indexes: Indexes::new(scenario, 0),
            changed: true,
        }
    }

    pub(super) fn edit<T>(
        &mut self,
        slot: Slot,
        cx: &mut Context,
        change: impl FnOnce(&mut Asset, &mut Context) -> T,
    ) -> T {
        let result = change(&mut self.assets[slot.0], cx);
        self.refile(slot, cx);
        result
    }

    pub(super) fn edit_all(
        &mut self,
        cx: &mut Context,
        mut change: impl FnMut(&mut Asset, &mut Context),
    ) {
        for slot in self.slots() {
            self.edit(slot, cx, &mut change);
        }
        self.changed = true;
    }

    /// As [`Fleet::edit_all`], into empty indexes for the scenario that `cx` now has.
    pub(super) fn file_afresh(
        &mut self,
        cx: &mut Context,
        change: impl FnMut(&mut Asset, &mut Context),
    ) {
        let totals = self.indexes.yields.totals;
        self.indexes = Indexes::new(cx.scenario(), self.assets.len());
        self.indexes.yields.totals = totals;
        self.edit_all(cx, change);
    }

    fn refile(&mut self, slot: Slot, cx: &mut Context) {
        let (asset, indexes) = (&mut self.assets[slot.0], &mut self.indexes);
        places::review(asset, cx);
        sweeps::review(asset, cx);
        let relief = filing::relief_time(asset, cx);
        // It stays due, or a forecast that wavers would call a relief up and then off.
        asset.sortie.relief_due |= relief.is_some_and(|at| at <= cx.now);
        memory::store_flight(asset, cx);
        whereabouts::store(asset, cx);
        alarms::assets::review(asset, cx);

        let standing = filing::standing(asset, indexes.standings.needs(), cx);
        self.changed |= indexes.standings.set(slot, standing, cx.scenario());
        self.changed |= indexes.file(slot, Filing::of(asset, cx), cx.scenario());
        if let Some(at) = filing::next_look(asset, relief, cx) {
            self.timers.ring_by(slot, at);
        }
    }

    pub(super) fn find(&self, id: &AssetId) -> Option<Slot> {
        self.slots.get(id).copied()
    }

    pub(super) fn find_or_add(&mut self, id: &AssetId, cx: &Context) -> Slot {
        self.find(id).unwrap_or_else(|| {
            let slot = self.indexes.standings.add();
            self.indexes.filings.push(Filing::default());
            let mut asset = Asset::new(id.clone(), slot, cx.scenario());
            asset.is_struck_off = cx.is_struck_off(id);
            if let Some(note) = self.notes.remove(id) {
                asset.logbook.take_up(&note, &cx.experience);
            }
            self.assets.push(asset);
            self.slots.insert(id.clone(), slot);
            slot
        })
    }

    /// Gives each asset what an earlier run learned of it, now or when it is first heard. The
    /// fleet must then be filed again.
    pub(super) fn take_up_notes(&mut self, notes: &[Note], cx: &Context) {
        for (id, note) in notes.iter().filter_map(|note| Some((note.asset()?, note))) {
            match self.find(id) {
                Some(slot) => self.assets[slot.0].logbook.take_up(note, &cx.experience),
                None => _ = self.notes.insert(id.clone(), note.clone()),
            }
        }
    }

    pub(super) fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        self.indexes.standings.slots()
    }

    pub(super) fn assets(&self) -> &[Asset] {
        &self.assets
    }

    pub(super) fn task_named(&self, name: &str) -> Option<TaskId> {
        let tasks = &self.indexes.tasks;
        tasks.get(name).or_else(|| tasks.get(&fold(name))).copied()
    }

    pub(super) fn standings(&self) -> &Standings {
        &self.indexes.standings
    }

    pub(super) fn outlook<'a>(
        &'a self,
        (now, plan, experience, end): (Time, &'a Plan, &'a Experience, Option<End>),
        may_launch: bool,
        barred: &'a Barred,
    ) -> Outlook<'a> {
        let (scenario, prices, standings) = (&plan.scenario, &plan.aim.prices, self.standings());
        let assets = &self.assets;
        Outlook { now, scenario, experience, prices, may_launch, end, barred, standings, assets }
    }

    pub(super) fn list(&self, list: List) -> &BTreeSet<Slot> {
        &self.indexes.lists[list as usize]
    }

    /// How many assets the tables should be built for.
    pub(super) fn size(&self) -> usize {
        let census = self.standings().census();
        census.flying() + census.servicing() + census.reserve()
    }

    pub(super) fn yields(&self) -> &Yields {
        &self.indexes.yields
    }

    pub(super) fn accrue(&mut self, now: Time) {
        self.indexes.yields.accrue(now);
    }

    pub(super) fn next_timer(&self) -> Option<Time> {
        self.timers.next()
    }

    /// An asset whose timer has run out. Editing it sets the next.
    pub(super) fn pop_timer(&mut self, now: Time) -> Option<Slot> {
        self.timers.pop(now)
    }

    pub(super) fn has_changed(&self) -> bool {
        self.changed
    }

    /// Calls for a decision, for a reason that no index shows.
    pub(super) fn mark_changed(&mut self) {
        self.changed = true;
    }

    pub(super) fn mark_seen(&mut self) {
        self.changed = false;
    }
}

impl Index<Slot> for Fleet {
    type Output = Asset;

    fn index(&self, slot: Slot) -> &Asset {
        &self.assets[slot.0]
    }
}
