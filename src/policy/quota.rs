//! Keeps each task near its count in the mix of placements that gives the upper bound.

use super::{Choice, Policy};
use crate::mission::{Combine, Scenario, TaskId};
use crate::model::Census;
use crate::solver::{Fluid, Hull, ROUNDING};

/// For each search task, how much one more asset is wanted at each count below its quota.
pub(crate) struct Quota(Vec<(TaskId, Vec<f64>)>);

impl Quota {
    pub(crate) fn new(scenario: &Scenario, fluid: &Fluid) -> Self {
        let wants = |id: TaskId| {
            let (task, mean) = (scenario.task(id), fluid.counts[id.0]);
            let hull = Hull::new(task, scenario.size);
            let want = |count: usize| match scenario.combine {
                Combine::Sum => hull.step(count).map(|(_, slope)| slope / fluid.costs[id.0]),
                _ => hull.step(count).map(|_| 1.0 / (1.0 + count as f64 / mean)),
            };
            // Counts swing about their means, so the quota leaves room for a deviation above.
            // A mean that is whole or 0 but for rounding must not get one more.
            let quota = (mean + mean.sqrt() - ROUNDING.sqrt()).ceil() as usize;
            (id, (0..quota).map_while(want).collect())
        };
        Self(scenario.searches().map(wants).collect())
    }

    /// How much one more is wanted at `task`, if it is below its quota.
    pub(crate) fn want(&self, task: TaskId, census: &Census) -> Option<f64> {
        let at = self.0.binary_search_by_key(&task, |(task, _)| *task).ok()?;
        self.0[at].1.get(census.at(task)).copied()
    }
}

impl Policy for Quota {
    fn choose(&self, census: &Census) -> Choice {
        let wants =
            self.0.iter().filter_map(|(task, wants)| Some((*task, *wants.get(census.at(*task))?)));
        wants
            .reduce(|best, next| if next.1 > best.1 * (1.0 + ROUNDING) { next } else { best })
            .map(|(task, _)| task)
            .into()
    }
}
