//! A plan's reward rate: exact wherever it can be, and simulated elsewhere.

use std::sync::Arc;

use crate::policy::Plan;
use crate::sim::{Simulated, Trial, simulate};
use crate::solver::{Bounds, Effort, NotConverged, Occupancy};

/// A smaller share of a reward is not worth telling anyone of.
const MATTERS_SHARE: f64 = 0.005;

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "there is one for each plan")]
pub(crate) enum Worth {
    Exact(Bounds),
    Simulated(Simulated),
}

pub(crate) fn assess(plan: &Arc<Plan>, trial: &Trial<'_>) -> Result<Worth, NotConverged> {
    let exact = plan.exact_gain(Effort { progress: trial.progress, ..Effort::default() })?;
    Ok(exact.map_or_else(|| Worth::Simulated(simulate(plan.clone(), trial)), Worth::Exact))
}

impl Worth {
    pub(crate) fn reward_rate(&self) -> f64 {
        match self {
            Self::Exact(bounds) => bounds.middle(),
            Self::Simulated(run) => run.reward_rate,
        }
    }

    pub(crate) fn run(&self) -> Option<&Simulated> {
        if let Self::Simulated(run) = self { Some(run) } else { None }
    }

    /// On the reward rate that it is of.
    pub(crate) fn upper_bound(&self, plan: &Plan) -> f64 {
        self.run().and_then(|run| run.whole_bound(&plan.scenario)).unwrap_or(plan.upper_bound())
    }

    /// Whether it is short of the bound by enough to matter.
    pub(crate) fn has_room_to_rise(&self, plan: &Plan) -> bool {
        (1.0 + MATTERS_SHARE) * self.reward_rate() < plan.fluid.reward_rate
    }

    /// Whether it is higher than `other` by enough to matter, and by more than the noise in both.
    pub(crate) fn is_clearly_over(&self, other: &Self) -> bool {
        let noise = self.ci95().unwrap_or(0.0).hypot(other.ci95().unwrap_or(0.0));
        self.reward_rate() - other.reward_rate() > noise.max(MATTERS_SHARE * other.reward_rate())
    }

    pub(crate) fn method(&self) -> &'static str {
        match self {
            Self::Exact(_) => "exact",
            Self::Simulated(_) => "simulated",
        }
    }

    pub(crate) fn ci95(&self) -> Option<f64> {
        match self {
            Self::Exact(_) => None,
            Self::Simulated(run) => Some(run.ci95),
        }
    }

    /// A simulation has this already; exactly, it takes one more solve for each task.
    pub(crate) fn occupancy(
        &self,
        plan: &Plan,
        effort: Effort<'_>,
    ) -> Result<Occupancy, NotConverged> {
        match self {
            Self::Exact(_) => {
                plan.exact().map_or(Ok(Occupancy::default()), |exact| exact.occupancy(effort))
            }
            Self::Simulated(run) => Ok(run.occupancy.clone()),
        }
    }
}
