//! Flies a policy that sees only counts: it names a task, and this finds the asset and the station.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Decision, Dispatcher, Outlook, Revision, Slot, Wait, handover, staffing};
use crate::mission::{ControllerSettings, Post, TaskId};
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
        let task = match self.plan.choose(&outlook.census()) {
            Choice::Wait => return Err(Wait::default()),
            Choice::Send(task) => task,
            Choice::Any => TaskId(self.dice.random_range(0..outlook.scenario.tasks.len())),
        };
        staffing::pair(task, outlook)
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
