//! Flies a policy that sees only counts: it names a task, and this finds the asset and the station.
//!
//! No such policy knows of a sighting. So while one is watched, a [`Keeper`] holds the watch and the
//! relay that it needs, and the policy has the aircraft that those can spare.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::relief::{Keeper, is_relief, watch_needs_relay};
use super::{
    AssetOutlook, Decision, Dispatcher, Hindrance, Outlook, Revision, Slot, Wait, handover,
    staffing,
};
use crate::energy::Experience;
use crate::mission::{ControllerSettings, Post, Scenario, TaskId};
use crate::model::Pool;
use crate::policy::{Choice, Plan};
use crate::time::Time;

#[derive(Clone)]
pub(super) struct ByCounts {
    plan: Arc<Plan>,
    /// For a policy that leaves its choice to chance.
    dice: ChaCha8Rng,
    keeper: Keeper,
}

/// Whether the keeper relieves `post` on station.
fn is_kept(post: Post, scenario: &Scenario) -> bool {
    scenario.is_watch(post.task) || (scenario.is_relay(post.task) && watch_needs_relay(scenario))
}

impl ByCounts {
    pub(super) fn new(plan: &Arc<Plan>, settings: &ControllerSettings, seed: u64) -> Self {
        let keeper = Keeper::new(plan.name, settings);
        Self { plan: plan.clone(), dice: ChaCha8Rng::seed_from_u64(seed), keeper }
    }

    fn next_order(&mut self, outlook: &Outlook<'_>) -> Result<Decision, Wait> {
        let scenario = outlook.scenario;
        let mut wait = match self.keeper.fill(watch_needs_relay(scenario), outlook) {
            Ok(decision) => return Ok(decision),
            Err(wait) if scenario.open_searches().next().is_none() => return Err(wait),
            Err(wait) => wait,
        };
        let launch = self.next_launch(outlook).and_then(|(slot, post)| {
            match scenario.watch_stations().next() {
                Some(_) if is_kept(post, scenario) => Err(Wait::default()),
                Some(_) => self.keeper.can_spare(slot, post, 0, outlook),
                None => Ok(()),
            }?;
            Ok(staffing::launch(slot, post, self.plan.name, outlook))
        });
        launch.map_err(|more| {
            wait.add(more);
            wait
        })
    }

    fn next_launch(&mut self, outlook: &Outlook<'_>) -> Result<(Slot, Post), Wait> {
        if let Some(wait) = staffing::standstill(outlook) {
            return Err(wait);
        }
        // The tables keep a reserve for ever, but only so many reliefs are left to make.
        let is_spare = |_, _| match outlook.end_plan() {
            Some(end) if outlook.standings.reserve().len() > end.reliefs_wanted() => Ok(()),
            _ => Err(Wait::default()),
        };
        self.by_policy(outlook).or_else(|wait| staffing::spend(&is_spare, outlook).ok_or(wait))
    }

    fn by_policy(&mut self, outlook: &Outlook<'_>) -> Result<(Slot, Post), Wait> {
        let task = match self.plan.choose(&outlook.census()) {
            Choice::Wait => return Err(Wait::default()),
            Choice::Send(task) => task,
            Choice::Any => TaskId(self.dice.random_range(0..outlook.scenario.task_ids().len())),
        };
        if outlook.scenario.is_relay(task) {
            return staffing::pair(task, outlook);
        }
        if outlook.is_busy {
            return Err(Wait::default());
        }
        staffing::search(task, &|slot, post| self.keeps_cover(slot, post.task, outlook), outlook)
    }

    /// A policy keeps spare assets for the relay, but an asset that cannot reach the relay is no
    /// use for that. So an asset that can reach it goes searching only if the policy would send it
    /// with the others left out.
    fn keeps_cover(&self, slot: Slot, task: TaskId, outlook: &Outlook<'_>) -> Result<(), Wait> {
        let Some(relay) = outlook.scenario.relay() else { return Ok(()) };
        let limited = outlook.standings.limited_reserve();
        let unfit = limited.filter(|&other| !outlook.can_fly_all(other, relay)).count();
        if unfit == 0 || !outlook.can_fly_all(slot, relay) {
            return Ok(());
        }
        let mut census = outlook.census().into_owned();
        census.remove(Pool::Reserve, unfit);
        census.add(Pool::Servicing { phase: 0 }, unfit);
        match self.plan.choose(&census) {
            Choice::Wait => Err(Wait::because(Post { task, station: None }, Hindrance::RelayCover)),
            Choice::Send(_) | Choice::Any => Ok(()),
        }
    }
}

impl Dispatcher for ByCounts {
    fn decide(&mut self, outlook: &Outlook<'_>) -> Decision {
        let is_relief = |newcomer, holder, post| {
            is_kept(post, outlook.scenario) && is_relief(newcomer, holder, post, outlook)
        };
        let decision = handover::next_recall(outlook, &is_relief)
            .unwrap_or_else(|| self.next_order(outlook).unwrap_or_else(Decision::Wait));
        self.keeper.note(&decision, outlook.now);
        decision
    }

    fn relief_time(
        &self,
        asset: &dyn AssetOutlook,
        post: Post,
        experience: &Experience,
    ) -> Option<Time> {
        is_kept(post, experience.scenario())
            .then(|| self.keeper.relief_time(asset, post, experience))
    }

    fn carry_on(&mut self, plan: &Arc<Plan>, settings: &ControllerSettings, _: Revision) -> bool {
        (self.plan, self.keeper) = (plan.clone(), Keeper::new(plan.name, settings));
        plan.goes_by_counts()
    }

    fn fork(&self) -> Box<dyn Dispatcher> {
        Box::new(self.clone())
    }
}
