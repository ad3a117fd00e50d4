//! Dispatchers that do their job badly, to show what `control` and the checks catch.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::dispatch::{AssetOutlook, Decision, Dispatcher, Order, Outlook, Revision, Slot, Wait};
use crate::energy::Experience;
use crate::mission::{ControllerSettings, Post, TaskId};
use crate::policy::Plan;
use crate::time::Time;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Vice {
    /// Half of its orders are for any asset at all, to go anywhere or home.
    Reckless,
    /// It holds the relay and sends no searcher.
    NeverSearches,
    /// It sends a searcher only when there is none.
    SearchesSingly,
}

pub(super) struct Saboteur {
    honest: Box<dyn Dispatcher>,
    vice: Vice,
    rng: ChaCha8Rng,
}

impl Saboteur {
    pub(super) fn new(honest: Box<dyn Dispatcher>, vice: Vice, seed: u64) -> Self {
        Self { honest, vice, rng: ChaCha8Rng::seed_from_u64(seed) }
    }

    /// Some of its assets, tasks and stations do not exist.
    fn any_order(&mut self, outlook: &Outlook<'_>) -> Decision {
        let slot = Slot(self.rng.random_range(0..=outlook.standings.slots().count()));
        let task = TaskId(self.rng.random_range(0..=outlook.scenario.tasks.len()));
        let station = self.rng.random_range(0..5_usize).checked_sub(1);
        let post = Post { task, station };
        let order =
            [Order::Assign(post), Order::Move(post), Order::Recall][self.rng.random_range(0..3)];
        Decision::Give { slot, order, reason: "a whim".into() }
    }
}

impl Dispatcher for Saboteur {
    fn decide(&mut self, outlook: &Outlook<'_>) -> Decision {
        if self.vice == Vice::Reckless && self.rng.random() {
            return self.any_order(outlook);
        }
        let decision = self.honest.decide(outlook);
        let Decision::Give { order: Order::Assign(post), .. } = decision else { return decision };
        let has_searcher =
            outlook.scenario.searches().any(|task| outlook.standings.census().at(task) > 0);
        let withheld = match self.vice {
            Vice::Reckless => false,
            Vice::NeverSearches => true,
            Vice::SearchesSingly => has_searcher,
        };
        if withheld && !outlook.scenario.is_relay(post.task) {
            return Decision::Wait(Wait::default());
        }
        decision
    }

    fn note_launch(&mut self, slot: Slot, post: Post, outlook: &Outlook<'_>) {
        self.honest.note_launch(slot, post, outlook);
    }

    fn relief_time(
        &self,
        asset: &dyn AssetOutlook,
        post: Post,
        experience: &Experience,
    ) -> Option<Time> {
        self.honest.relief_time(asset, post, experience)
    }

    fn carry_on(&mut self, plan: &Arc<Plan>, settings: &ControllerSettings, why: Revision) -> bool {
        self.honest.carry_on(plan, settings, why)
    }

    fn fork(&self) -> Box<dyn Dispatcher> {
        Box::new(Self { honest: self.honest.fork(), vice: self.vice, rng: self.rng.clone() })
    }
}
