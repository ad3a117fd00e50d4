//! Flies a policy that sees only counts: it names a task, and this finds the asset and the station.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Decision, Dispatcher, Hindrance, Outlook, Revision, Slot, Wait, handover, staffing};
use crate::mission::{ControllerSettings, Post, TaskId};
use crate::model::Pool;
use crate::policy::{Choice, Plan};

#[derive(Clone)]
pub(super) struct ByCounts {
    plan: Arc<Plan>,
    /// For a policy that leaves its choice to chance.
    dice: ChaCha8Rng,
}

impl ByCounts {
    pub(super) fn new(plan: &Arc<Plan>, seed: u64) -> Self {
        Self { plan: plan.clone(), dice: ChaCha8Rng::seed_from_u64(seed) }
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
            Choice::Any => TaskId(self.dice.random_range(0..outlook.scenario.tasks.len())),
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
        handover::next_recall(outlook, &|_, _, _| false).unwrap_or_else(|| {
            match self.next_launch(outlook) {
                Ok((slot, post)) => staffing::launch(slot, post, self.plan.name, outlook),
                Err(wait) => Decision::Wait(wait),
            }
        })
    }

    fn carry_on(&mut self, plan: &Arc<Plan>, _: &ControllerSettings, _: Revision) -> bool {
        self.plan = plan.clone();
        plan.goes_by_counts()
    }

    fn fork(&self) -> Box<dyn Dispatcher> {
        Box::new(self.clone())
    }
}
