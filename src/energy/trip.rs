//! What a sortie to one post costs, in time and in charge, by the mission's means.

use std::time::Duration;

use crate::mission::{Lifetimes, Post, Scenario, Task, TaskId};

/// The share of a full stint that a launch must be good for.
const WORTHWHILE_STINT: f64 = 0.25;
/// The same where the battery is not what ends a sortie: only one that is all but flat is no use.
const TOKEN_STINT: f64 = 0.05;

#[derive(Clone, Copy)]
pub(crate) struct Trip<'a> {
    scenario: &'a Scenario,
    task: &'a Task,
    /// One way.
    pub transit: Duration,
}

impl<'a> Trip<'a> {
    pub(crate) fn to(post: Post, scenario: &'a Scenario) -> Self {
        let task = scenario.task(post.task);
        Self { scenario, task, transit: task.transit_to(post.station) }
    }

    /// To the mean of the task's stations.
    pub(crate) fn typical(task: TaskId, scenario: &'a Scenario) -> Self {
        let task = scenario.task(task);
        Self { scenario, task, transit: task.mean_transit() }
    }

    /// How long a full battery flies, transits included.
    pub(crate) fn endurance(self) -> Duration {
        self.task.endurance
    }

    /// How long a full battery stays on station.
    pub(crate) fn stint(self) -> Duration {
        self.task.stint(self.transit)
    }

    /// From the launch until the asset is ready again, if it need not wait for a bay.
    pub(crate) fn cycle(self) -> Duration {
        self.task.endurance + self.scenario.turnaround
    }

    /// How the charge changes in flight, in percent a second.
    pub(crate) fn drain_rate(self) -> f64 {
        (self.scenario.landing_reserve - 100.0) / self.task.endurance.as_secs_f64()
    }

    /// The least charge, in percent, that gets an asset there, does some work and lands it with
    /// the landing reserve.
    pub(crate) fn charge_needed(self) -> f64 {
        let Scenario { lifetimes, landing_reserve, .. } = *self.scenario;
        let work = if lifetimes == Lifetimes::Battery { WORTHWHILE_STINT } else { TOKEN_STINT };
        let flight = 2.0 * self.transit.as_secs_f64() + work * self.stint().as_secs_f64();
        landing_reserve + (100.0 - landing_reserve) * flight / self.task.endurance.as_secs_f64()
    }
}

/// The charge that each of a mission's posts needs, the least first.
pub(crate) struct Needs(Vec<(f64, Post)>);

impl Needs {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let posts = |task| scenario.posts(task).take(scenario.task(task).stations.len().max(1));
        let need = |post| (Trip::to(post, scenario).charge_needed(), post);
        let mut needs: Vec<_> = scenario.task_ids().flat_map(posts).map(need).collect();
        needs.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(needs)
    }

    /// The charge below which an asset can go nowhere.
    pub(crate) fn least(&self) -> f64 {
        self.0.first().map_or(0.0, |&(need, _)| need)
    }
}
