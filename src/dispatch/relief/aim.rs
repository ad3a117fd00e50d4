//! What the fleet can keep up, and with which models. It starts as the plan has it, and follows
//! what the aircraft are seen to do.

use super::tuning::NEARLY_WHOLE_ASSETS;
use crate::energy::Trip;
use crate::mission::{ModelId, Scenario, TaskId};
use crate::policy::Quota;
use crate::solver::Fluid;

pub(super) struct Aim {
    pub mix: Fluid,
    /// Which search task wants the next asset.
    pub quota: Quota,
    /// The searchers that are launched each second.
    pub rate: f64,
    /// By task, the seconds of a stint.
    stints: Vec<f64>,
}

impl Aim {
    pub(super) fn new(scenario: &Scenario, mix: Fluid) -> Self {
        let stints: Vec<f64> = scenario
            .task_ids()
            .map(|task| Trip::typical(task, scenario).stint().as_secs_f64())
            .collect();
        let by_means = || scenario.searches().map(|task| mix.counts[task.0] / stints[task.0]).sum();
        let rate = mix.launch_rate.unwrap_or_else(by_means);
        Self { quota: Quota::shared_out(scenario, &mix), mix, rate, stints }
    }

    /// `None` if the fleet as it is seen cannot both hold the relay and search.
    pub(super) fn as_seen(seen: &Scenario) -> Option<Self> {
        Some(Self::new(seen, Fluid::sustained(seen)?))
    }

    /// How many searchers `task` may be given at once, without waiting for a turn. If aircraft are
    /// what limits the fleet, the mean is rounded up, because an aircraft that waits is wasted.
    pub(super) fn usual(&self, task: TaskId, model: Option<ModelId>) -> usize {
        if model.is_some_and(|model| self.mix.prices.has_aircraft_to_spare(model)) {
            return self.mix.whole_count(task);
        }
        (self.mix.counts[task.0] - NEARLY_WHOLE_ASSETS).ceil() as usize
    }

    pub(super) fn stint(&self, task: TaskId) -> f64 {
        self.stints[task.0]
    }
}
