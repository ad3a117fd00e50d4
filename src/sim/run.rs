//! One long run, and a confidence interval from the means of its batches.

use std::sync::Arc;
use std::time::Duration;

use super::world::World;
use super::{Flaws, Flock, ids_for};
use crate::control::{BrokerLink, Controller, Input};
use crate::mission::{ControllerSettings, Lifetimes, Mode, Scenario};
use crate::policy::Plan;
use crate::solver::Occupancy;
use crate::time::Time;

/// Numbers of batches, each with Student's t for a two-sided 95% interval.
const BATCHES: [(u32, f64); 4] = [(30, 2.045), (20, 2.093), (10, 2.262), (5, 2.776)];
/// Batches this many sortie cycles long are nearly independent.
const CYCLES_PER_BATCH: u32 = 10;
const NEVER: Duration = Duration::from_secs(1 << 40);

#[derive(Clone)]
pub(crate) struct Trial<'a> {
    /// How long to measure for, after the warm-up. `None` picks about a second's computing.
    pub length: Option<Duration>,
    /// The share of that second to take.
    pub effort: f64,
    pub seed: u64,
    pub flaws: Flaws,
    /// What the aircraft really do, if not what the plan says.
    pub actual: Option<&'a Scenario>,
    pub settings: &'a ControllerSettings,
    /// Told what share of the run is done.
    pub progress: &'a (dyn Fn(f64) + Sync),
}

impl<'a> Trial<'a> {
    pub(crate) fn new(settings: &'a ControllerSettings) -> Self {
        Self {
            length: None,
            effort: 1.0,
            seed: 1,
            flaws: Flaws::default(),
            actual: None,
            settings,
            progress: &|_| (),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Simulated {
    pub reward_rate: f64,
    /// Half the width of the 95% confidence interval.
    pub ci95: f64,
    pub occupancy: Occupancy,
    /// The share of the time with the relay up and an asset on every task.
    pub covered: f64,
    pub length: Duration,
    pub warm_up: Duration,
    pub sorties: u64,
}

pub(crate) fn simulate(plan: Arc<Plan>, trial: &Trial<'_>) -> Simulated {
    let actual = trial.actual.unwrap_or(&plan.scenario).clone();
    let cycles = actual.tasks.iter().map(|task| task.endurance + actual.turnaround);
    let (shortest, cycle) =
        (cycles.clone().min().unwrap_or_default(), cycles.max().unwrap_or_default());
    let length = trial.length.unwrap_or_else(|| {
        let sorties = if actual.lifetimes == Lifetimes::Battery { 3e3 } else { 5e5 };
        (shortest * ((trial.effort * sorties) as u32 / actual.size as u32)).max(5 * cycle)
    });
    let (batches, t) = BATCHES
        .into_iter()
        .find(|&(batches, _)| length >= cycle * CYCLES_PER_BATCH * batches)
        .unwrap_or(BATCHES[3]);
    let (warm_up, batch) =
        ((length / 10).clamp(3 * cycle, CYCLES_PER_BATCH * cycle), length / batches);

    let mut world = start(plan, &actual, trial);
    world.run_until(Time::ZERO + warm_up);
    let (start, on_task_start) = (world.score.yields.totals, world.score.on_task_seconds.clone());
    let (ready_start, sorties_start) = (world.score.ready_seconds, world.score.sorties);
    let covered_start = world.score.covered_seconds;
    let run_batch = |number: u32| {
        let before = world.score.yields.totals.reward;
        world.run_until(world.now + batch);
        (trial.progress)(f64::from(number) / f64::from(batches));
        (world.score.yields.totals.reward - before) / batch.as_secs_f64()
    };
    let means: Vec<f64> = (1..=batches).map(run_batch).collect();

    let (count, seconds, score) =
        (f64::from(batches), (batch * batches).as_secs_f64(), &world.score);
    let reward_rate = means.iter().sum::<f64>() / count;
    let variance =
        means.iter().map(|mean| (mean - reward_rate).powi(2)).sum::<f64>() / (count - 1.0);
    let relay_up = score.yields.totals.relay_up_seconds - start.relay_up_seconds;
    let occupancy = Occupancy {
        relay_uptime: actual.relay().map(|_| (relay_up / seconds).min(1.0)),
        on_task: score
            .on_task_seconds
            .iter()
            .zip(on_task_start)
            .map(|(end, start)| (end - start) / seconds)
            .collect(),
        reserve: (score.ready_seconds - ready_start) / seconds,
    };
    Simulated {
        reward_rate,
        ci95: t * (variance / count).sqrt(),
        occupancy,
        covered: ((score.covered_seconds - covered_start) / seconds).min(1.0),
        length,
        warm_up,
        sorties: score.sorties - sorties_start,
    }
}

/// The reward from about `events` inputs, however little time they take.
#[cfg(feature = "internals")]
pub(crate) fn fly_briefly(plan: Arc<Plan>, trial: &Trial<'_>, events: u64) -> f64 {
    let mut world = start(plan.clone(), &plan.scenario, trial);
    while world.events < events {
        let deadlines = [world.flock.next_deadline(), world.controller.next_deadline()];
        let Some(next) = deadlines.into_iter().flatten().min() else { break };
        world.run_until(next.max(world.now));
        world.controller.view(world.now);
    }
    world.score.yields.totals.reward
}

pub(super) fn start(plan: Arc<Plan>, actual: &Scenario, trial: &Trial<'_>) -> World<()> {
    let mut settings = ControllerSettings { mode: Mode::Automatic, ..trial.settings.clone() };
    // Where nothing is ever lost, repeats of an unchanged status tell the controller nothing, and
    // leaving them out makes a run hundreds of times faster.
    let needs_heartbeats = trial.flaws.early_failures > 0.0 || trial.flaws.message_loss > 0.0;
    let heartbeat = needs_heartbeats.then(|| settings.heartbeat());
    if !needs_heartbeats {
        settings.lost_after = NEVER;
    }
    let ids = ids_for(if actual.models.is_empty() { &plan.scenario } else { actual }, actual.size);
    let flock = Flock::new(actual.clone(), ids, trial.flaws, heartbeat, "sim", trial.seed);
    let mut world = World::new(
        Controller::new(plan, settings, "sim", trial.seed.rotate_left(32) ^ 1),
        flock,
        actual,
        (),
        trial.seed,
    );
    world.feed(Input::Link(BrokerLink::Leading));
    world
}
