//! Keeps each task near its count in the mix of placements that gives the upper bound.

use super::{Choice, Policy};
use crate::mission::{Combine, Scenario, TaskId};
use crate::model::Census;
use crate::solver::{Fluid, Hull, ROUNDING_SHARE};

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
            let quota = (mean + mean.sqrt() - ROUNDING_SHARE.sqrt()).ceil() as usize;
            (id, (0..quota).map_while(want).collect())
        };
        Self(scenario.searches().map(wants).collect())
    }

    /// The same, but room above a task's mean goes to a task that has none, where it earns more.
    pub(crate) fn shared_out(scenario: &Scenario, fluid: &Fluid) -> Self {
        let mut quota = Self::new(scenario, fluid);
        let first_want = |(nth, (task, wants)): (usize, &(TaskId, Vec<f64>))| {
            let (team, slope) = Hull::new(scenario.task(*task), scenario.size).step(0)?;
            let is_left_out = wants.is_empty() && team == 1 && scenario.combine == Combine::Sum;
            is_left_out.then(|| (slope / fluid.costs[task.0], nth))
        };
        let mut left_out = Vec::from_iter(quota.0.iter().enumerate().filter_map(first_want));
        left_out.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (want, nth) in left_out {
            let rooms = quota.0.iter_mut().filter(|(task, wants)| {
                wants.len() as f64 >= fluid.counts[task.0].max(1.0) + 1.0 - ROUNDING_SHARE
            });
            let least = |wants: &Vec<f64>| wants[wants.len() - 1];
            match rooms.map(|(_, wants)| wants).min_by(|a, b| least(a).total_cmp(&least(b))) {
                Some(wants) if least(wants) < want => wants.pop(),
                _ => break,
            };
            quota.0[nth].1.push(want);
        }
        quota
    }

    /// How much one more is wanted at `task`, if it is below its quota.
    pub(crate) fn want(&self, task: TaskId, census: &Census) -> Option<f64> {
        self.wants(task).get(census.at(task)).copied()
    }

    /// The same at each count below its quota.
    pub(crate) fn wants(&self, task: TaskId) -> &[f64] {
        self.0.binary_search_by_key(&task, |(task, _)| *task).map_or(&[], |at| &self.0[at].1)
    }
}

impl Policy for Quota {
    fn choose(&self, census: &Census) -> Choice {
        let wants =
            self.0.iter().filter_map(|(task, wants)| Some((*task, *wants.get(census.at(*task))?)));
        wants
            .reduce(|best, next| if next.1 > best.1 * (1.0 + ROUNDING_SHARE) { next } else { best })
            .map(|(task, _)| task)
            .into()
    }
}
