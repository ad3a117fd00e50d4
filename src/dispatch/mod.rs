//! Who should go where, and who should come home.
//!
//! [`decide`] reads an [`Outlook`] and gives one [`Decision`]: an order, or its reasons for waiting
//! and a time to look again. `control` checks the order, carries it out and asks again. So nothing
//! here can change the fleet or break a safety rule.
//!
//! The [`recalls`] and the [`idle`] searchers come first, under every policy. The rest is up to a
//! [`Dispatcher`]: [`by_counts`] adapts the thesis's policies, and [`relief`] goes by batteries.
//! Both use [`staffing`] to turn a task into a launch, [`handover`] to send home an asset that is
//! relieved, and the [`end`] plan to tell what is still worth doing. With `[search]`, [`finding`]
//! says in which area an aircraft would find most.

mod by_counts;
pub(crate) mod capacity;
mod end;
mod finding;
mod handover;
mod idle;
mod outlook;
mod recalls;
mod refusals;
mod relief;
mod staffing;
mod standings;
mod wait;

use std::sync::Arc;

pub(crate) use end::EndPlan;
pub(crate) use finding::{budget, gains};
pub(crate) use idle::{Idleness, accepts, last_sweep_begins_within};
pub(crate) use outlook::{AssetOutlook, Assets, Launches, Outlook};
pub(crate) use recalls::{RecallCause, due_home};
pub(crate) use refusals::Refusals;
pub(crate) use relief::{PlannedLaunch, coming_reliefs, holds_relay, left_out};
pub(crate) use standings::{Duty, Fitness, Rank, Slot, Standing, Standings};
pub(crate) use wait::{Hindrance, Wait};

use crate::energy::Experience;
use crate::mission::{ControllerSettings, Post};
use crate::policy::Plan;
use crate::time::Time;
use by_counts::ByCounts;
use relief::Relief;

/// What one asset is to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    Assign(Post),
    /// As `Assign`, for an asset that is in the air.
    Move(Post),
    Recall,
}

impl Order {
    /// Where it sends the asset, if not home.
    pub(crate) fn post(self) -> Option<Post> {
        match self {
            Self::Assign(post) | Self::Move(post) => Some(post),
            Self::Recall => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Decision {
    Give {
        slot: Slot,
        order: Order,
        reason: String,
    },
    /// A recall that is sent at once, even in advisory mode.
    Enforce {
        slot: Slot,
        reason: &'static str,
        /// With the operator's authority, it reaches a held asset and may empty a relay station.
        is_operators: bool,
    },
    Wait(Wait),
}

/// The next thing to do. An order is in the outlook by the time that this is asked again.
pub(crate) fn decide(dispatcher: &mut dyn Dispatcher, outlook: &Outlook<'_>) -> Decision {
    recalls::next_binding(outlook)
        .or_else(|| recalls::next_wanted(outlook))
        .or_else(|| idle::next_order(outlook))
        .unwrap_or_else(|| dispatcher.decide(outlook))
}

/// Why there is a new plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Revision {
    /// For another fleet size or other means. The tasks are the same.
    Rebuilt,
    /// For an edited mission, whose tasks may be others or in another order.
    Reloaded,
}

/// The decisions that depend on the policy.
pub(crate) trait Dispatcher: Send {
    /// The next launch, move or handover.
    fn decide(&mut self, outlook: &Outlook<'_>) -> Decision;

    /// Called for each of its launches that goes ahead. In advisory mode that may be long after it
    /// was decided. The launch is already in `outlook`.
    fn note_launch(&mut self, _slot: Slot, _post: Post, _outlook: &Outlook<'_>) {}

    /// When `post` is to count as vacant, so that `asset` is relieved before it must leave.
    /// `None` if this dispatcher replaces an asset only once it has left.
    fn relief_time(&self, _asset: &dyn AssetOutlook, _post: Post, _: &Experience) -> Option<Time> {
        None
    }

    /// Whether the tasks' weights steer it even with `[search]`. They must then follow the search.
    fn goes_by_weights(&self) -> bool {
        true
    }

    /// Whether it means to keep the relay up at all times, and not to fly it in spells.
    fn holds_relay(&self) -> bool {
        true
    }

    /// Goes on under a new plan with what it knows, or returns false if that plan is not its kind.
    fn carry_on(&mut self, plan: &Arc<Plan>, settings: &ControllerSettings, why: Revision) -> bool;

    /// A copy, whose decisions leave no mark on this one.
    fn fork(&self) -> Box<dyn Dispatcher>;
}

/// The dispatcher that flies `plan`.
pub(crate) fn for_plan(
    plan: &Arc<Plan>,
    settings: &ControllerSettings,
    seed: u64,
) -> Box<dyn Dispatcher> {
    if plan.goes_by_counts() {
        Box::new(ByCounts::new(plan, settings, seed))
    } else {
        Box::new(Relief::new(plan, settings))
    }
}
