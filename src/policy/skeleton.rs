//! The θ policies' skeleton (thesis §3.3.1): the relay first, then a share of the rest.

use std::sync::Arc;

use super::{Choice, Policy};
use crate::mission::{Scenario, TaskId};
use crate::model::Census;

const RELAY: TaskId = TaskId(0);

/// How many of the assets that are searching or in reserve should be searching.
#[derive(Clone, Debug)]
pub(super) enum Share {
    /// The thesis's θ.
    Fixed(f64),
    /// A θ for each number of searchers.
    BySearchers(Vec<f64>),
    /// All but this many.
    AllBut(usize),
}

impl Share {
    /// Equation 3.3.2: the area under the reward curve over the area under its first tangent.
    pub(super) fn concavity(scenario: &Scenario) -> Self {
        let task = &scenario.tasks[1];
        let mut below = 0.0;
        let share = |searchers: usize| {
            let area = 2.0 * below + task.reward(searchers);
            below += task.reward(searchers);
            area / (task.reward(1) * (searchers * searchers) as f64)
        };
        Self::BySearchers((0..=scenario.size).map(share).collect())
    }

    fn wants_another(&self, searchers: usize, reserve: usize) -> bool {
        let theta = match self {
            Self::Fixed(theta) => *theta,
            Self::BySearchers(thetas) => thetas[searchers.min(thetas.len() - 1)],
            Self::AllBut(kept) => return reserve > *kept,
        };
        (searchers as f64) < theta * (searchers + reserve) as f64 - 1e-9
    }
}

#[derive(Clone)]
pub(super) struct Skeleton {
    pub required: usize,
    pub share: Share,
    /// Picks among the search tasks.
    pub search: Arc<dyn Policy>,
}

impl Policy for Skeleton {
    fn choose(&self, census: &Census) -> Choice {
        let (relays, reserve) = (census.at(RELAY), census.reserve());
        let searchers = census.flying() - relays;
        if relays + usize::from(searchers > 0) + reserve <= self.required {
            Choice::Wait
        } else if relays < self.required {
            Choice::Send(RELAY)
        } else if searchers == 0 || self.share.wants_another(searchers, reserve) {
            self.search.choose(census)
        } else {
            Choice::Wait
        }
    }
}
