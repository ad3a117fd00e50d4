//! One state: how many assets are where.

use crate::mission::{Scenario, TaskId};

/// Where a policy counts an asset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pool {
    Task { task: TaskId, phase: usize },
    Servicing { phase: usize },
    Reserve,
}

/// The thesis's state vector x.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Census {
    phases: usize,
    /// Task by task, phase by phase.
    pub(super) flying: Vec<usize>,
    pub(super) servicing: Vec<usize>,
    pub(super) reserve: usize,
    /// The sum of `flying`, kept so that no rule has to visit every task.
    pub(super) total_flying: usize,
}

impl Census {
    pub(crate) fn empty(scenario: &Scenario) -> Self {
        let phases = scenario.phases;
        let (flying, servicing) = (vec![0; scenario.task_ids().len() * phases], vec![0; phases]);
        Self { phases, flying, servicing, reserve: 0, total_flying: 0 }
    }

    pub(crate) fn at(&self, task: TaskId) -> usize {
        self.flying[task.0 * self.phases..][..self.phases].iter().sum()
    }

    /// The assets at any task, the relay included.
    pub(crate) fn flying(&self) -> usize {
        self.total_flying
    }

    pub(crate) fn servicing(&self) -> usize {
        self.servicing.iter().sum()
    }

    pub(crate) fn reserve(&self) -> usize {
        self.reserve
    }

    pub(crate) fn add(&mut self, place: Pool, count: usize) {
        *self.slot(place) += count;
        self.total_flying += count * usize::from(matches!(place, Pool::Task { .. }));
    }

    pub(crate) fn remove(&mut self, place: Pool, count: usize) {
        *self.slot(place) -= count;
        self.total_flying -= count * usize::from(matches!(place, Pool::Task { .. }));
    }

    pub(crate) fn in_one_phase(&self) -> Self {
        let flying = self.flying.chunks(self.phases).map(|phases| phases.iter().sum()).collect();
        Self { phases: 1, flying, servicing: vec![self.servicing()], ..*self }
    }

    /// Moves one asset from the reserve to `task`.
    pub(crate) fn send(&mut self, task: TaskId) {
        self.remove(Pool::Reserve, 1);
        self.add(Pool::Task { task, phase: 0 }, 1);
    }

    fn slot(&mut self, place: Pool) -> &mut usize {
        match place {
            Pool::Task { task, phase } => &mut self.flying[task.0 * self.phases + phase],
            Pool::Servicing { phase } => &mut self.servicing[phase],
            Pool::Reserve => &mut self.reserve,
        }
    }
}
