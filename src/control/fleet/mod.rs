//! All the assets, and the indexes that let a decision be made without visiting each of them.
//!
//! The only way to change an asset is [`Fleet::edit`], which then files the asset again. So no
//! index, timer or stored flight can be out of date.

mod filing;
mod relay_watch;
mod timers;
mod yields;

use std::cell::OnceCell;
use std::collections::{BTreeSet, HashMap};
use std::ops::Index;
use std::time::Duration;

pub(crate) use filing::List;
use filing::{Filing, Indexes};
pub(crate) use relay_watch::RelayWatch;
use timers::Timers;
pub(crate) use yields::Yields;

use super::asset::Asset;
use super::context::Context;
use super::io::Outputs;
use crate::dispatch;
use crate::dispatch::{Assets, Dispatcher, Outlook, Refusals, Revision, Slot, Standings};
use crate::energy::{Readiness, StoredExperience};
use crate::mission::{TaskId, fold};
use crate::protocol::AssetId;
use crate::time::Time;

pub(crate) struct Fleet {
    assets: Vec<Asset>,
    slots: HashMap<AssetId, Slot>,
    /// What the disk has on assets that have yet to be heard.
    unclaimed: HashMap<AssetId, StoredExperience>,
    timers: Timers,
    indexes: Indexes,
    /// It is kept here because filing an asset asks it when that asset is to be relieved.
    dispatcher: Box<dyn Dispatcher>,
    /// When each asset will be ready, if that has been worked out since anything changed.
    coming: OnceCell<Vec<(Slot, Readiness)>>,
    seed: u64,
    has_changed: bool,
}

impl Fleet {
    pub fn new(seed: u64, cx: &Context) -> Self {
        Self {
            assets: Vec::new(),
            slots: HashMap::new(),
            unclaimed: HashMap::new(),
            timers: Timers::default(),
            indexes: Indexes::new(cx.scenario(), 0),
            dispatcher: dispatch::for_plan(&cx.plan, &cx.settings, seed),
            coming: OnceCell::new(),
            seed,
            has_changed: true,
        }
    }

    pub fn edit<T>(
        &mut self,
        slot: Slot,
        cx: &Context,
        out: &mut Outputs,
        change: impl FnOnce(&mut Asset, &mut Outputs) -> T,
    ) -> T {
        let result = change(&mut self.assets[slot.0], out);
        self.file(slot, cx, out);
        result
    }

    /// As [`Fleet::edit`], for a status. A status also teaches the context something.
    pub fn edit_and_learn(
        &mut self,
        slot: Slot,
        cx: &mut Context,
        out: &mut Outputs,
        change: impl FnOnce(&mut Asset, &mut Context, &mut Outputs),
    ) {
        change(&mut self.assets[slot.0], cx, out);
        self.file(slot, cx, out);
    }

    pub fn edit_all(
        &mut self,
        cx: &Context,
        out: &mut Outputs,
        mut change: impl FnMut(&mut Asset, &mut Outputs),
    ) {
        for slot in self.slots() {
            self.edit(slot, cx, out, &mut change);
        }
        self.has_changed = true;
    }

    /// Takes on the plan that `cx` now has. Each asset is given the `change`, and is filed in new
    /// indexes.
    pub fn change_plan(
        &mut self,
        why: Revision,
        cx: &Context,
        out: &mut Outputs,
        change: impl FnMut(&mut Asset, &mut Outputs),
    ) {
        if !self.dispatcher.carry_on(&cx.plan, &cx.settings, why) {
            self.dispatcher = dispatch::for_plan(&cx.plan, &cx.settings, self.seed);
        }
        let totals = self.indexes.yields.totals;
        self.indexes = Indexes::new(cx.scenario(), self.assets.len());
        self.indexes.yields.totals = totals;
        self.edit_all(cx, out, change);
    }

    fn file(&mut self, slot: Slot, cx: &Context, out: &mut Outputs) {
        self.coming.take();
        let (asset, indexes) = (&mut self.assets[slot.0], &mut self.indexes);
        let relief_time =
            |asset: &Asset, post| self.dispatcher.relief_time(asset, post, &cx.experience);
        if let Some(at) = asset.review(relief_time, cx, out) {
            self.timers.ring_by(slot, at);
        }
        let standing = filing::standing(asset, indexes.standings.needs(), cx);
        self.has_changed |= indexes.standings.set(slot, standing, cx.scenario());
        self.has_changed |= indexes.file(asset, Filing::of(asset, cx), cx.scenario());
    }

    pub fn find(&self, id: &AssetId) -> Option<Slot> {
        self.slots.get(id).copied()
    }

    pub fn find_or_add(&mut self, id: &AssetId, cx: &Context) -> Slot {
        self.find(id).unwrap_or_else(|| {
            let mut asset = Asset::new(id.clone(), self.indexes.add(), cx);
            if let Some(stored) = self.unclaimed.remove(id) {
                asset.take_up_experience(&stored, cx);
            }
            let slot = asset.slot();
            self.assets.push(asset);
            self.slots.insert(id.clone(), slot);
            slot
        })
    }

    /// Gives each asset what an earlier run learned about it, now or when it is first heard. The
    /// fleet must then be filed again.
    pub fn take_up_experience(&mut self, experience: &[StoredExperience], cx: &Context) {
        for (id, stored) in experience.iter().filter_map(|stored| Some((stored.asset()?, stored))) {
            match self.find(id) {
                Some(slot) => self.assets[slot.0].take_up_experience(stored, cx),
                None => _ = self.unclaimed.insert(id.clone(), stored.clone()),
            }
        }
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        self.indexes.standings.slots()
    }

    pub fn assets(&self) -> &[Asset] {
        &self.assets
    }

    /// The same as the scenario's own lookup, but quick enough for every status.
    pub fn task_named(&self, name: &str) -> Option<TaskId> {
        let tasks = &self.indexes.tasks;
        tasks.get(name).or_else(|| tasks.get(&fold(name))).copied()
    }

    pub fn standings(&self) -> &Standings {
        &self.indexes.standings
    }

    pub fn dispatcher(&self) -> &dyn Dispatcher {
        &*self.dispatcher
    }

    pub fn set_dispatcher(&mut self, dispatcher: Box<dyn Dispatcher>) {
        self.dispatcher = dispatcher;
    }

    /// The dispatcher, and the outlook to show it.
    pub fn consult<'a>(&'a mut self, cx: &'a Context) -> (&'a mut dyn Dispatcher, Outlook<'a>) {
        (&mut *self.dispatcher, outlook(&self.assets, &self.indexes, &self.coming, cx))
    }

    /// For a question that changes nothing.
    pub fn outlook<'a>(&'a self, cx: &'a Context) -> Outlook<'a> {
        outlook(&self.assets, &self.indexes, &self.coming, cx)
    }

    pub fn refusals(&self) -> &Refusals {
        &self.indexes.refusals
    }

    pub fn refusals_mut(&mut self) -> &mut Refusals {
        &mut self.indexes.refusals
    }

    pub fn list(&self, list: List) -> &BTreeSet<Slot> {
        &self.indexes.lists[list as usize]
    }

    pub fn is_any_recalled_for_wind(&self) -> bool {
        !self.indexes.recalled_for_wind.is_empty()
    }

    /// Each asset whose battery has collapsed, and the reading at which it did.
    pub fn collapses(&self) -> impl Iterator<Item = (&Asset, f64)> + Clone {
        self.indexes.collapses.iter().map(|(&slot, &percent)| (&self[slot], percent))
    }

    /// How many assets the tables should be built for.
    pub fn size(&self) -> usize {
        let census = self.standings().census();
        census.flying() + census.servicing() + census.reserve()
    }

    pub fn yields(&self) -> &Yields {
        &self.indexes.yields
    }

    pub fn accrue(&mut self, now: Time) {
        self.coming.take();
        self.indexes.yields.accrue(now);
    }

    pub fn next_timer(&self) -> Option<Time> {
        self.timers.next()
    }

    /// An asset whose timer has run out. Editing the asset sets its next timer.
    pub fn pop_timer(&mut self, now: Time) -> Option<Slot> {
        self.timers.pop(now)
    }

    /// Whether anything that a decision depends on has changed since [`Fleet::mark_seen`].
    pub fn has_changed(&self) -> bool {
        self.has_changed
    }

    /// Calls for a decision, for a reason that no index shows.
    pub fn mark_changed(&mut self) {
        self.has_changed = true;
    }

    pub fn mark_seen(&mut self) {
        self.has_changed = false;
    }
}

fn outlook<'a>(
    assets: &'a dyn Assets,
    indexes: &'a Indexes,
    coming: &'a OnceCell<Vec<(Slot, Readiness)>>,
    cx: &'a Context,
) -> Outlook<'a> {
    Outlook {
        now: cx.now,
        scenario: cx.scenario(),
        command_timeout: cx.link_delay.timeout(Duration::ZERO, &cx.settings),
        is_wind_in_doubt: cx.weather.is_in_doubt,
        experience: &cx.experience,
        coverages: &cx.coverages,
        prices: &cx.plan.aim.prices,
        launches: cx.launches,
        end: cx.end.map(|(at, _)| at),
        is_busy: false,
        refusals: &indexes.refusals,
        standings: &indexes.standings,
        coming,
        assets,
    }
}

impl Index<Slot> for Fleet {
    type Output = Asset;

    fn index(&self, slot: Slot) -> &Asset {
        &self.assets[slot.0]
    }
}
