//! What a sortie to one post costs, in time and in charge, by the mission's means.

use std::time::Duration;

use super::{Battery, Forecast, Trend};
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

    /// The same for a battery that is one standard deviation worse.
    pub(crate) fn short_stint(self) -> Duration {
        self.stint().mul_f64(1.0 - self.scenario.spread)
    }

    /// From the launch until the asset is ready again, if it need not wait for a bay.
    pub(crate) fn cycle(self) -> Duration {
        self.task.endurance + self.scenario.turnaround
    }

    /// How the charge changes in flight, in percent a second.
    pub(crate) fn drain_rate(self) -> f64 {
        (self.scenario.landing_reserve - 100.0) / self.task.endurance.as_secs_f64()
    }

    /// When `trend` comes down to the landing reserve, if it has any readings.
    pub(super) fn spent_by(self, trend: &Trend) -> Option<Forecast> {
        trend.reaches(self.scenario.landing_reserve, self.scenario.spread)
    }

    /// How many launches hold the post for `time`.
    pub(crate) fn launches_in(self, time: Duration) -> usize {
        time.div_duration_f64(self.stint()).ceil() as usize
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

/// How long a charge of `percent` flies on `task`, transits included. An unknown one counts as full.
pub(crate) fn flight_seconds(percent: Option<f64>, task: &Task, landing_reserve: f64) -> f64 {
    let usable = |percent: f64| (percent - landing_reserve) / (100.0 - landing_reserve);
    percent.map_or(1.0, usable) * task.endurance.as_secs_f64()
}

/// The charge that each of a mission's posts needs, the least first.
pub(crate) struct Needs(Vec<(f64, Post)>);

impl Needs {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let posts = |task| scenario.destinations(task);
        let need = |post| (Trip::to(post, scenario).charge_needed(), post);
        let mut needs: Vec<_> = scenario.task_ids().flat_map(posts).map(need).collect();
        needs.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(needs)
    }

    /// The charge below which an asset can go nowhere.
    pub(crate) fn least(&self) -> f64 {
        self.0.first().map_or(0.0, |&(need, _)| need)
    }

    /// The charge with which it can go anywhere.
    pub(crate) fn most(&self) -> f64 {
        self.0.last().map_or(0.0, |&(need, _)| need)
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (f64, Post)> + Clone {
        self.0.iter().copied()
    }

    /// How many posts `battery` is enough for. Two with the same reach are enough for the same.
    pub(crate) fn reach(&self, battery: &Battery) -> usize {
        self.0.partition_point(|&(need, _)| battery.holds(need))
    }
}
