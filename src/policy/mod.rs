//! One interface; the rules and the lookup tables.
//!
//! A [`Policy`] says where the next asset in reserve goes. Asking again after each move gives the
//! whole allocation, and asking once more after that changes nothing. [`Plan`] is a policy built
//! for one scenario.

mod best_theta;
mod build;
mod cache;
mod choose;
mod index;
mod plan;
mod quota;
mod scalable;
mod skeleton;
mod table;

pub(crate) use build::PlanBuilder;
pub(crate) use choose::{Unfit, expected_seconds, resolve};
pub(crate) use plan::Plan;
pub(crate) use quota::Quota;

use crate::mission::TaskId;
use crate::model::Census;
use crate::solver::{Actions, NotConverged};

/// What to do with the next asset in reserve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Choice {
    Wait,
    Send(TaskId),
    /// Send it to any task with equal chance. The caller owns the dice.
    Any,
}

pub(crate) trait Policy: Send + Sync {
    /// Looks the answer up; nothing is solved here. `census` has at least one asset in reserve,
    /// and need not add up to the size that the policy was built for.
    fn choose(&self, census: &Census) -> Choice;

    /// The policy's table over every state, if it is one.
    fn actions(&self) -> Option<&Actions> {
        None
    }
}

impl Choice {
    pub(crate) fn task(self) -> Option<TaskId> {
        match self {
            Self::Send(task) => Some(task),
            Self::Wait | Self::Any => None,
        }
    }
}

impl From<Option<TaskId>> for Choice {
    fn from(task: Option<TaskId>) -> Self {
        task.map_or(Self::Wait, Self::Send)
    }
}

/// The thesis's benchmark of no skill.
struct Random;

impl Policy for Random {
    fn choose(&self, _: &Census) -> Choice {
        Choice::Any
    }
}

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum PlanError {
    #[error(transparent)]
    Unfit(#[from] Unfit),
    #[error(transparent)]
    NotConverged(#[from] NotConverged),
}

#[cfg(test)]
#[path = "../../tests/unit/policy/mod.rs"]
mod tests;
