//! Which posts a battery is enough for.

use super::Battery;
use crate::energy::flight::{Trip, index_of};
use crate::mission::{ModelId, Post, Scenario};

/// The charge that each of a mission's posts needs, the least first. There is one list for the
/// fleet's means, and then one for each model.
pub(crate) struct ChargeNeeds(Vec<Vec<(f64, Post)>>);

impl ChargeNeeds {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let needs_of = |model| {
            let posts = scenario.task_ids().flat_map(|task| scenario.destinations(task));
            let mut needs = Vec::from_iter(
                posts.map(|post| (Trip::by(model, post, scenario).charge_needed(), post)),
            );
            needs.sort_by(|a, b| a.0.total_cmp(&b.0));
            needs
        };
        Self([None].into_iter().chain(scenario.model_ids().map(Some)).map(needs_of).collect())
    }

    /// By the fleet's means.
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (f64, Post)> + Clone {
        self.0[0].iter().copied()
    }

    /// How many posts `battery` is enough for. If two aircraft of one model have the same reach,
    /// they can fly to the same posts.
    pub(crate) fn reach(&self, model: Option<ModelId>, battery: &Battery) -> usize {
        self.0[index_of(model)].partition_point(|&(need, _)| battery.holds(need))
    }

    /// How many posts there are.
    pub(crate) fn posts(&self) -> usize {
        self.0[0].len()
    }

    /// Whether `battery` is enough for every post that its model can reach.
    pub(crate) fn is_ample(&self, model: Option<ModelId>, battery: &Battery) -> bool {
        self.0[index_of(model)]
            .get(self.reach(model, battery))
            .is_none_or(|(need, _)| *need > 100.0)
    }
}
