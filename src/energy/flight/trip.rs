//! What a sortie to one post costs, in time and in charge, by the mission's figures.

use std::time::Duration;

use crate::mission::{Lifetimes, ModelId, Post, Scenario, TaskId};

/// The share of a full stint that a launch must be good for.
const WORTHWHILE_STINT_SHARE: f64 = 0.25;
/// The share that is enough where batteries do not end sorties. It rules out only a battery that is
/// nearly flat.
const TOKEN_STINT_SHARE: f64 = 0.05;
/// The share of its flight that an aircraft may be from its pad.
const REACH_SHARE: f64 = 0.45;

#[derive(Clone, Copy)]
pub(crate) struct Trip<'a> {
    scenario: &'a Scenario,
    endurance: Duration,
    turnaround: Duration,
    /// One way.
    pub transit: Duration,
}

impl<'a> Trip<'a> {
    /// By the fleet's means.
    pub(crate) fn to(post: Post, scenario: &'a Scenario) -> Self {
        let (task, turnaround) = (scenario.task(post.task), scenario.turnaround);
        Self {
            scenario,
            endurance: task.endurance,
            turnaround,
            transit: task.transit_to(post.station),
        }
    }

    /// By an aircraft of `model`, or without one by the means.
    pub(crate) fn by(model: Option<ModelId>, post: Post, scenario: &'a Scenario) -> Self {
        let Some(model) = model else { return Self::to(post, scenario) };
        let (sorties, turnaround) =
            (&scenario.task(post.task).by_model[model.0], scenario.model(model).ground_time());
        Self {
            scenario,
            endurance: sorties.endurance,
            turnaround,
            transit: sorties.transit_to(post.station),
        }
    }

    /// As an aircraft sees a command. The task may have been added since the aircraft read its
    /// mission. It then has the shortest endurance of any task, and no transit of its own.
    pub(crate) fn to_named(
        model: Option<ModelId>,
        task: &str,
        station: Option<usize>,
        scenario: &'a Scenario,
    ) -> Self {
        let to = |task| Self::by(model, Post { task, station }, scenario);
        let shortest = || {
            scenario
                .task_ids()
                .map(to)
                .fold(to(TaskId(0)), |a, b| if b.endurance < a.endurance { b } else { a })
        };
        scenario.task_named(task).map_or_else(|| Self { transit: Duration::ZERO, ..shortest() }, to)
    }

    /// To the mean of the task's stations.
    pub(crate) fn typical(task: TaskId, scenario: &'a Scenario) -> Self {
        let transit = scenario.task(task).mean_transit();
        Self { transit, ..Self::to(Post { task, station: None }, scenario) }
    }

    /// How long a full battery flies, transits included.
    pub(crate) fn endurance(self) -> Duration {
        self.endurance
    }

    /// How long a charge of `percent` does. An unknown one counts as full.
    pub(crate) fn flight_seconds(self, percent: Option<f64>) -> f64 {
        let reserve = self.scenario.landing_reserve;
        let usable = |percent: f64| (percent - reserve) / (100.0 - reserve);
        percent.map_or(1.0, usable) * self.endurance.as_secs_f64()
    }

    pub(in crate::energy) fn scenario(self) -> &'a Scenario {
        self.scenario
    }

    pub(in crate::energy) fn spread(self) -> f64 {
        self.scenario.spread
    }

    /// The metres from its pad that an aircraft at this `speed` may sweep.
    pub(crate) fn reach(self, speed: f64) -> f64 {
        REACH_SHARE * speed * self.endurance.as_secs_f64()
    }

    /// How long a full battery stays on station.
    pub(crate) fn stint(self) -> Duration {
        self.endurance.saturating_sub(2 * self.transit)
    }

    /// The stint on a battery that is one standard deviation worse than the mean.
    pub(crate) fn short_stint(self) -> Duration {
        self.stint().mul_f64(1.0 - self.scenario.spread)
    }

    /// From the launch until the asset is ready again, if it need not wait for a bay.
    pub(crate) fn cycle(self) -> Duration {
        self.endurance + self.turnaround
    }

    /// How the charge changes in flight, in percent a second.
    pub(crate) fn drain_rate(self) -> f64 {
        (self.scenario.landing_reserve - 100.0) / self.endurance.as_secs_f64()
    }

    /// How many launches hold the post for `time`.
    pub(crate) fn launches_in(self, time: Duration) -> usize {
        time.div_duration_f64(self.stint()).ceil() as usize
    }

    /// The least charge, in percent, that gets an asset there, does some work and lands it with
    /// the landing reserve. It is over 100 if the post is out of range.
    pub(crate) fn charge_needed(self) -> f64 {
        let is_battery = self.scenario.lifetimes == Lifetimes::Battery;
        let work = if is_battery { WORTHWHILE_STINT_SHARE } else { TOKEN_STINT_SHARE };
        self.charge_for(2.0 * self.transit.as_secs_f64() + work * self.stint().as_secs_f64())
    }

    /// The charge needed by an asset in the air, which takes `seconds` to fly to the post and then
    /// home. A move is a stopgap, so a little work is enough.
    pub(crate) fn charge_to_move(self, seconds: f64) -> f64 {
        self.charge_for(seconds + TOKEN_STINT_SHARE * self.endurance.as_secs_f64())
    }

    fn charge_for(self, flight: f64) -> f64 {
        let reserve = self.scenario.landing_reserve;
        reserve + (100.0 - reserve) * flight / self.endurance.as_secs_f64()
    }
}

/// A model's place in a list that has the aircraft of no model first.
pub(in crate::energy) fn index_of(model: Option<ModelId>) -> usize {
    model.map_or(0, |model| model.0 + 1)
}
