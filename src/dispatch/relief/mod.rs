//! Relief on station: launch each replacement so that it arrives before the asset must leave.
//!
//! When its [`timing`] says so, an asset's place starts to count as vacant. The [`keeper`] fills the
//! [`stations`] of the relay and of the watch first, by a launch, which may be [`early`], or by one of
//! the [`moves`]. A searcher goes when its [`pacing`] turn has come, and only if those stations keep
//! their [`cover`] by the [`rota`] of coming reliefs. Where one searcher alone would earn nothing, they fly in [`formation`]. For a watch, a searcher may have an early [`turnround`].

mod aim;
mod available;
mod cover;
mod early;
mod formation;
mod keeper;
mod launches;
mod moves;
mod pacing;
mod rota;
mod stations;
mod timing;
mod tuning;
mod turnround;

use std::sync::Arc;

use super::{
    AssetOutlook, Decision, Dispatcher, Outlook, Revision, Slot, Wait, handover, staffing,
};
use crate::energy::Experience;
use crate::mission::{ControllerSettings, Post, Scenario, TaskId};
use crate::policy::{Plan, Quota};
use crate::solver::Fluid;
use crate::time::Time;
use aim::Aim;
use formation::Formation;
use pacing::Pacing;
use tuning::REVIEW_AFTER;

pub(super) use keeper::{Keeper, is_relief, watch_needs_relay};
pub(crate) use rota::{PlannedLaunch, coming_reliefs};

#[derive(Clone)]
pub(super) struct Relief {
    plan: Arc<Plan>,
    aim: Arc<Aim>,
    /// The launches since that was last reviewed.
    launches: usize,
    /// What to fly instead, where searchers cannot be sent one by one.
    formation: Option<Arc<Formation>>,
    keeper: Keeper,
    pacing: Pacing,
}

impl Relief {
    pub(super) fn new(plan: &Arc<Plan>, settings: &ControllerSettings) -> Self {
        Self {
            plan: plan.clone(),
            aim: Arc::new(Aim::new(&plan.scenario, plan.aim.clone())),
            launches: 0,
            formation: Formation::choose(&plan.scenario).map(Arc::new),
            keeper: Keeper::new(plan.name, settings),
            pacing: Pacing::new(&plan.scenario),
        }
    }

    /// A fleet that cannot hold the relay has none to spare against its failure, and after the last
    /// relief they are spent too.
    fn spares(&self, outlook: &Outlook<'_>) -> usize {
        let is_held = outlook.scenario.needed_stations().next().is_some() && self.holds_relay();
        if is_held && outlook.end_plan().is_none_or(|end| end.reliefs_wanted() > 0) {
            self.plan.settings.spares
        } else {
            0
        }
    }

    fn next_order(&self, outlook: &Outlook<'_>) -> Result<Decision, Wait> {
        let holds_relay = self.holds_relay() || watch_needs_relay(outlook.scenario);
        let held = outlook.scenario.relay().filter(|_| holds_relay && outlook.may_launch());
        let mut wait = match self.keeper.fill(holds_relay, outlook) {
            Ok(decision) => return Ok(decision),
            Err(wait) if stations::is_short(&wait, outlook) => {
                let (slot, post) = launches::without_relay(self, outlook).ok_or(wait)?;
                return Ok(staffing::launch(slot, post, self.plan.name, outlook));
            }
            Err(wait) => wait,
        };
        if let Some(standstill) = staffing::standstill(outlook) {
            wait.reasons.retain(|(post, _)| outlook.scenario.is_watch(post.task));
            wait.add(standstill);
            return Err(wait);
        }
        if outlook.is_busy {
            return Err(wait);
        }
        match launches::next(self, outlook) {
            Ok((slot, post)) => return Ok(staffing::launch(slot, post, self.plan.name, outlook)),
            Err(more) => wait.add(more),
        }
        let Some(relay) = held else { return Err(wait) };
        early::relieve(self, relay, outlook).map_err(|more| {
            wait.add(more);
            wait
        })
    }
}

/// Whether `relief` would keep the relay up at all times, and not fly it in spells.
pub(crate) fn holds_relay(scenario: &Scenario) -> bool {
    Formation::choose(scenario).is_none_or(|formation| formation.holds_relay(scenario))
}

/// The searches to which `relief` would send nobody, in a fleet that can keep up `mix`.
pub(crate) fn left_out(scenario: &Scenario, mix: &Fluid) -> Vec<TaskId> {
    let (formation, quota) = (Formation::choose(scenario), Quota::shared_out(scenario, mix));
    let gets_nobody = |task: &TaskId| match &formation {
        Some(formation) => formation.peaks[0].counts[task.0] == 0,
        None => quota.wants(*task).is_empty(),
    };
    scenario.searches().filter(gets_nobody).collect()
}

impl Dispatcher for Relief {
    fn decide(&mut self, outlook: &Outlook<'_>) -> Decision {
        let aim = self.aim.clone();
        let outlook = &Outlook { prices: &aim.mix.prices, ..*outlook };
        self.pacing.note_arrivals(outlook);
        let is_relief = |newcomer, holder, post| is_relief(newcomer, holder, post, outlook);
        let decision = handover::next_recall(outlook, &is_relief)
            .unwrap_or_else(|| self.next_order(outlook).unwrap_or_else(Decision::Wait));
        self.keeper.note(&decision, outlook.now);
        decision
    }

    fn note_launch(&mut self, slot: Slot, post: Post, outlook: &Outlook<'_>) {
        let Outlook { now, scenario, standings, experience, .. } = *outlook;
        if scenario.is_watch(post.task) {
            return;
        }
        self.launches += 1;
        if self.launches >= REVIEW_AFTER.max(scenario.size) {
            self.launches = 0;
            if let Some(aim) =
                experience.as_seen(&self.plan.scenario).as_ref().and_then(Aim::as_seen)
            {
                self.aim = Arc::new(aim);
            }
        }
        if !scenario.is_relay(post.task) {
            let count = standings.census().at(post.task);
            self.pacing.note_search(post.task, count, now, &self.aim);
        } else if standings.at(post).len() == 1 && self.holds_relay() {
            let seconds = self.pacing.note_cold_start(post.task, now, scenario);
            self.keeper.timing.shorten(slot, seconds, outlook);
        }
    }

    fn relief_time(
        &self,
        asset: &dyn AssetOutlook,
        post: Post,
        experience: &Experience,
    ) -> Option<Time> {
        Some(self.keeper.relief_time(asset, post, experience))
    }

    fn goes_by_weights(&self) -> bool {
        self.formation.is_some()
    }

    fn holds_relay(&self) -> bool {
        self.formation.as_ref().is_none_or(|formation| formation.holds_relay(&self.plan.scenario))
    }

    fn carry_on(&mut self, plan: &Arc<Plan>, settings: &ControllerSettings, why: Revision) -> bool {
        if plan.goes_by_counts() {
            return false;
        }
        let before = std::mem::replace(self, Self::new(plan, settings));
        self.keeper.timing.carry_on(before.keeper.timing);
        if why == Revision::Rebuilt {
            (self.pacing, self.keeper.last_move) = (before.pacing, before.keeper.last_move);
        }
        true
    }

    fn fork(&self) -> Box<dyn Dispatcher> {
        Box::new(self.clone())
    }
}
