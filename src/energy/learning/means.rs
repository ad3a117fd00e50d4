//! Measures endurance, transit and turnaround from the changes of state that are seen.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::energy::battery::Battery;
use crate::energy::flight::Trip;
use crate::energy::stats::{Case, Estimate, Sample};
use crate::mission::{Lifetimes, Post, Scenario, TaskId, optional_name};
use crate::protocol::State;
use crate::time::Time;

/// An estimate must rest on this many cases before it is planned on.
const LEAST_CASES: usize = 10;
/// A new estimate must also differ from the plan by this share.
const LEAST_CHANGE_SHARE: f64 = 0.05;
/// It must differ from the file's value by this many standard errors, or from an earlier estimate
/// by half as many.
const CLEAR_CHANGE_DEVIATIONS: f64 = 3.0;
/// A transit is judged as if it were at least the sortie divided by this, or a second's change in
/// none would count.
const LEAST_TRANSIT_DIVISOR: u32 = 10;
/// No endurance or turnaround is planned on that is shorter than this, in seconds.
const SHORTEST_SECONDS: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Quantity {
    Endurance,
    Transit,
    Turnaround,
}

impl Quantity {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Endurance => "endurance",
            Self::Transit => "transit",
            Self::Turnaround => "turnaround",
        }
    }
}

/// One estimate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct MeanEstimate {
    pub quantity: Quantity,
    /// The turnaround has none.
    #[serde(with = "optional_name")]
    pub task: Option<String>,
    #[serde(flatten)]
    pub estimate: Estimate,
}

impl MeanEstimate {
    /// Writes the estimate into `scenario` if it has clearly moved from what is there. `filed` is
    /// the mission as its file has it.
    pub(crate) fn apply(&self, filed: &Scenario, scenario: &mut Scenario) {
        let task = self.task.as_deref().and_then(|name| scenario.task_named(name));
        let value = |scenario: &Scenario| match (self.quantity, task) {
            (Quantity::Endurance, Some(task)) => scenario.task(task).endurance,
            (Quantity::Transit, Some(task)) => scenario.task(task).mean_transit(),
            _ => scenario.turnaround,
        };
        let planned = value(scenario);
        let errors = if planned == value(filed) {
            CLEAR_CHANGE_DEVIATIONS
        } else {
            CLEAR_CHANGE_DEVIATIONS / 2.0
        };
        let scale = task.map_or(planned, |task| {
            planned.max(scenario.task(task).endurance / LEAST_TRANSIT_DIVISOR)
        });
        let least =
            (errors * self.estimate.standard_error()).max(LEAST_CHANGE_SHARE * scale.as_secs_f64());
        let change = self.estimate.seconds - planned.as_secs_f64();
        if self.estimate.cases < LEAST_CASES || change.abs() <= least {
            return;
        }
        let shift = |duration: &mut Duration, shortest: f64| {
            let seconds = (duration.as_secs_f64() + change).max(shortest);
            *duration = Duration::try_from_secs_f64(seconds).unwrap_or(*duration);
        };
        match (self.quantity, task.map(|task| &mut scenario.tasks[task.0])) {
            (Quantity::Endurance, Some(task)) => shift(&mut task.endurance, SHORTEST_SECONDS),
            (Quantity::Transit, Some(task)) => {
                shift(&mut task.transit, 0.0);
                for transit in task.stations.iter_mut().filter_map(|s| s.transit.as_mut()) {
                    shift(transit, 0.0);
                }
            }
            _ => shift(&mut scenario.turnaround, SHORTEST_SECONDS),
        }
    }
}

/// Something that an asset is in the middle of, and was seen to begin.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Activity {
    Servicing {
        since: Time,
    },
    /// Both a transit and a sortie.
    Outbound {
        post: Post,
        launched: Time,
    },
    OnStation {
        post: Post,
        launched: Time,
    },
}

impl Activity {
    /// How long the turnaround or the sortie would be if it ended now.
    fn whole(self, now: Time, scenario: &Scenario) -> Measurement {
        match self {
            Self::Servicing { since } => {
                Measurement::new(Quantity::Turnaround, None, now.seconds_since(since))
            }
            Self::Outbound { post, launched } | Self::OnStation { post, launched } => {
                let flown = now.seconds_since(launched);
                let home = Trip::to(post, scenario).transit.as_secs_f64().min(flown);
                Measurement::new(Quantity::Endurance, Some(post.task), flown + home)
            }
        }
    }

    /// The same for the transit. Stations differ, so it is moved to the task's mean.
    fn transit(self, now: Time, scenario: &Scenario) -> Option<Measurement> {
        let Self::Outbound { post, launched } = self else { return None };
        let over = now.seconds_since(launched) - Trip::to(post, scenario).transit.as_secs_f64();
        let mean = Trip::typical(post.task, scenario).transit.as_secs_f64();
        Some(Measurement::new(Quantity::Transit, Some(post.task), over + mean))
    }
}

struct Measurement {
    quantity: Quantity,
    task: Option<TaskId>,
    seconds: f64,
}

impl Measurement {
    fn new(quantity: Quantity, task: Option<TaskId>, seconds: f64) -> Self {
        Self { quantity, task, seconds: seconds.max(0.0) }
    }
}

/// Kept by task name, so that it outlives a reload.
#[derive(Default)]
pub(crate) struct MeanEstimator {
    samples: BTreeMap<(Quantity, Option<String>), Sample>,
}

impl MeanEstimator {
    pub(crate) fn inherit(&mut self, learned: &MeanEstimate) {
        let key = (learned.quantity, learned.task.clone());
        self.samples.entry(key).or_default().inherited = Some(learned.estimate);
    }

    /// Takes the measure of what ends as an asset goes from `activity` to `next`, and says whether
    /// anything did. The length of a sortie that was `recalled` is only a lower bound.
    pub(crate) fn conclude(
        &mut self,
        (activity, next): (Activity, State),
        recalled: bool,
        battery: &Battery,
        now: Time,
        scenario: &Scenario,
    ) -> bool {
        let mut measure = activity.whole(now, scenario);
        let finished = if let Activity::Servicing { .. } = activity {
            next == State::Ready
        } else if next.has_task() {
            let arrival = activity.transit(now, scenario).filter(|_| next == State::OnTask);
            let Some(transit) = arrival else { return false };
            measure = transit;
            true
        } else if scenario.lifetimes == Lifetimes::Battery
            && let Some(seconds) = battery.endurance_seconds(scenario)
        {
            // The rate at which a battery drains gives a whole sortie's length, however early it
            // ends.
            measure.seconds = seconds;
            true
        } else {
            !recalled
        };
        let key = (measure.quantity, name(measure.task, scenario));
        self.samples.entry(key).or_default().add(Case { seconds: measure.seconds, finished });
        true
    }

    /// Every estimate that there is a case for. What is still `under_way` counts as censored.
    pub(crate) fn estimates(
        &self,
        under_way: impl Iterator<Item = Activity>,
        now: Time,
        scenario: &Scenario,
    ) -> Vec<MeanEstimate> {
        let mut open: BTreeMap<(Quantity, Option<TaskId>), Vec<f64>> = BTreeMap::new();
        for activity in under_way {
            let whole = activity.whole(now, scenario);
            for measure in activity.transit(now, scenario).into_iter().chain([whole]) {
                open.entry((measure.quantity, measure.task)).or_default().push(measure.seconds);
            }
        }
        let estimate = |(quantity, task): (Quantity, Option<TaskId>)| {
            let censored = open.get(&(quantity, task)).map_or(&[][..], Vec::as_slice);
            let key = (quantity, name(task, scenario));
            let estimate = self.samples.get(&key)?.estimate(censored)?;
            Some(MeanEstimate { quantity, task: key.1, estimate })
        };
        let of_tasks = scenario
            .task_ids()
            .flat_map(|task| [(Quantity::Endurance, Some(task)), (Quantity::Transit, Some(task))]);
        of_tasks.chain([(Quantity::Turnaround, None)]).filter_map(estimate).collect()
    }
}

fn name(task: Option<TaskId>, scenario: &Scenario) -> Option<String> {
    task.map(|task| scenario.task(task).name.clone())
}
