//! One long run, with a confidence interval from the means of its batches, or several whole
//! missions.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use rayon::prelude::*;

use super::world::{Score, World};
use super::{Finding, Flaws, Flock, Judge, People, ids_for};
use crate::control::{BrokerLink, Controller, Input};
use crate::mission::{ControllerSettings, End, Lifetimes, Mode, Scenario, Task, TaskId};
use crate::policy::Plan;
use crate::search::Coverage;
use crate::solver::{Fluid, Occupancy};
use crate::time::Time;
use crate::workload::STEPS_PER_MILLISECOND;

/// Numbers of batches, each with Student's t for a two-sided 95% interval.
const BATCHES: [(u32, f64); 4] = [(30, 2.045), (20, 2.093), (10, 2.262), (5, 2.776)];
/// Batches this many sortie cycles long are nearly independent.
const CYCLES_PER_BATCH: u32 = 10;
/// In a large search, a run whose length was not given is cut to about this much work.
const MOST_STEPS: u64 = 3_000 * STEPS_PER_MILLISECOND;
/// Whole missions are flown this many times, with Student's t. The second is for missions whose
/// first two runs took [`MOST_STEPS`].
const WHOLE_RUNS: [(u32, f64); 2] = [(5, 2.776), (2, 12.706)];
/// A fleet takes this long, besides its flights, to be at work after the start or down before the end.
const SETTLING: Duration = Duration::from_secs(300);
const NEVER: Duration = Duration::from_secs(1 << 40);

#[derive(Clone)]
pub(crate) struct Trial<'a> {
    /// How long to measure for, after the warm-up. `None` picks about a second's computing.
    pub length: Option<Duration>,
    /// Whether the run may be cut short if the sky is so crowded that it would be slow.
    pub may_be_cut: bool,
    /// The share of that second to take.
    pub effort: f64,
    pub seed: u64,
    pub flaws: Flaws,
    /// How many people to hide in a whole mission with `[search]`.
    pub people: usize,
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
            may_be_cut: true,
            effort: 1.0,
            seed: 1,
            flaws: Flaws::default(),
            people: 0,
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
    /// The share of the time with the relay up and an asset on every task. In a whole mission, this and
    /// the next leave out the first flight out and the last flight home.
    pub covered: f64,
    pub steady_relay_uptime: f64,
    pub length: Duration,
    pub warm_up: Duration,
    pub sorties: u64,
    /// By task, the share of its area that had been seen at the end.
    pub coverage: Vec<Option<f64>>,
    /// Only a whole mission with `[search]` has one.
    pub finding: Option<Finding>,
    /// Roughly what it cost to simulate, in steps.
    pub workload: u64,
}

impl Simulated {
    /// Whether it is of a mission from its start to its end, and not of the long run.
    pub(crate) fn is_whole(&self) -> bool {
        self.warm_up.is_zero()
    }

    /// What no policy could pass in its place, if it is whole.
    pub(crate) fn whole_bound(&self, scenario: &Scenario) -> Option<f64> {
        self.is_whole().then(|| Fluid::bound_within(scenario, self.length))
    }
}

pub(crate) fn simulate(plan: Arc<Plan>, trial: &Trial<'_>) -> Simulated {
    let actual = trial.actual.unwrap_or(&plan.scenario).clone();
    let (shortest, cycle) = cycles(&actual);
    let length = trial.length.unwrap_or_else(|| {
        // Each kind of sortie costs far more to fly than the next.
        let sorties = match actual.lifetimes {
            _ if actual.tasks.iter().any(|task| task.area.is_some()) => 400.0,
            Lifetimes::Battery => 3e3,
            _ => 5e5,
        };
        (shortest * ((trial.effort * sorties) as u32 / actual.size as u32)).max(5 * cycle)
    });
    let mut world = start(plan, &actual, trial);
    let (warm_up, length) =
        warm_up(&mut world, length, cycle, trial.may_be_cut && trial.length.is_none());
    measure(world, (warm_up, length), &actual, trial)
}

/// The shortest and the longest time from one launch of an asset to its next.
fn cycles(scenario: &Scenario) -> (Duration, Duration) {
    let cycles = scenario.tasks.iter().map(|task| task.endurance + scenario.turnaround);
    (cycles.clone().min().unwrap_or_default(), cycles.max().unwrap_or_default())
}

/// Flies on for `length` in a world that has had its `warm_up`.
fn measure(
    mut world: World<()>,
    (warm_up, length): (Duration, Duration),
    actual: &Scenario,
    trial: &Trial<'_>,
) -> Simulated {
    let (_, cycle) = cycles(actual);
    let (batches, t) = BATCHES
        .into_iter()
        .find(|&(batches, _)| length >= cycle * CYCLES_PER_BATCH * batches)
        .unwrap_or(BATCHES[3]);
    let batch = length / batches;
    let (start, on_task_start) = (world.score.yields.totals, world.score.on_task_seconds.clone());
    let (ready_start, sorties_start) = (world.score.ready_seconds, world.score.sorties);
    world.score.judge = Judge::over(world.now..Time::NEVER);
    let run_batch = |number: u32| {
        let before = world.score.yields.totals.reward;
        world.run_until(world.now + batch);
        (trial.progress)(f64::from(number) / f64::from(batches));
        (world.score.yields.totals.reward - before) / batch.as_secs_f64()
    };
    let means: Vec<f64> = (1..=batches).map(run_batch).collect();

    let (seconds, score) = ((batch * batches).as_secs_f64(), &world.score);
    let (reward_rate, ci95) = interval(&means, t);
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
        ci95,
        occupancy,
        covered: score.judge.covered(),
        steady_relay_uptime: score.judge.relay_uptime(),
        length,
        warm_up,
        sorties: score.sorties - sorties_start,
        coverage: coverage(&world),
        finding: None,
        workload: world.workload(),
    }
}

/// Flies the start of a run of `length`, which is not measured. Returns how long that took, and how
/// long to measure for. If the run `may_be_cut`, both are cut to fit [`MOST_STEPS`], but the
/// warm-up lasts at least one `cycle`.
fn warm_up(
    world: &mut World<()>,
    length: Duration,
    cycle: Duration,
    may_be_cut: bool,
) -> (Duration, Duration) {
    let wanted = (length / 10).clamp(3 * cycle, CYCLES_PER_BATCH * cycle);
    let mut flown = Duration::ZERO;
    while flown < wanted && (!may_be_cut || world.workload() < MOST_STEPS / 4) {
        flown = (flown + cycle).min(wanted);
        world.run_until(Time::ZERO + flown);
    }
    let affordable = flown.as_secs_f64() * MOST_STEPS as f64 / world.workload() as f64;
    match may_be_cut && affordable < length.as_secs_f64() {
        true => (flown, Duration::from_secs_f64(affordable).max(cycle / 2).min(length)),
        false => (flown, length),
    }
}

/// The mean, and half the width of its interval by Student's `t`.
pub(super) fn interval(samples: &[f64], t: f64) -> (f64, f64) {
    let count = samples.len() as f64;
    let mean = samples.iter().sum::<f64>() / count;
    let variance =
        samples.iter().map(|sample| (sample - mean).powi(2)).sum::<f64>() / (count - 1.0);
    (mean, t * (variance / count).sqrt())
}

fn coverage(world: &World<()>) -> Vec<Option<f64>> {
    world.controller.coverages().iter().map(|area| area.as_ref().map(Coverage::share)).collect()
}

/// A mission from its cold start to its end, `length` later. The figures are the means of several
/// runs. If the sky is so crowded that even one run would be slow, this gives the long run in its
/// place. A search by probability has no long run, so it is always flown whole.
pub(crate) fn simulate_whole(plan: &Arc<Plan>, trial: &Trial<'_>, length: Duration) -> Simulated {
    let (actual, [(most, _), (fewest, _)]) = (trial.actual.unwrap_or(&plan.scenario), WHOLE_RUNS);
    if trial.may_be_cut && actual.prior.is_none() && actual.positions().next().is_some() {
        let mut world = start(plan.clone(), actual, trial);
        let (warm_up, affordable) = warm_up(&mut world, length, cycles(actual).1, true);
        if affordable < length {
            return measure(world, (warm_up, affordable), actual, trial);
        }
    }
    let furthest = actual.tasks.iter().map(Task::longest_transit).max().unwrap_or_default();
    let (edge, done) = ((2 * furthest + SETTLING).min(length / 4), AtomicU32::new(0));
    let fly = |nth: u32| {
        let seed = trial.seed.wrapping_mul(most.into()).wrapping_add(nth.into());
        let mut world = start(plan.clone(), actual, &Trial { seed, ..trial.clone() });
        world.feed(Input::End(Some(End::After(length))));
        world.score.judge = Judge::over(Time::ZERO + edge..Time::ZERO + (length - edge));
        world.flock.people =
            (trial.people > 0).then(|| People::crowd(trial.people, actual, seed)).flatten();
        let finding = Finding::fly(&mut world, length);
        (trial.progress)(f64::from(done.fetch_add(1, Ordering::Relaxed) + 1) / f64::from(most));
        (coverage(&world), world.workload(), world.score, finding)
    };
    let mut flown: Vec<_> = (0..fewest).into_par_iter().map(fly).collect();
    let is_dear =
        trial.may_be_cut && flown.iter().map(|(_, steps, ..)| steps).sum::<u64>() > MOST_STEPS;
    let (runs, t) = WHOLE_RUNS[usize::from(is_dear)];
    flown.par_extend((fewest..runs).into_par_iter().map(fly));
    let (coverages, workloads, scores, findings): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) =
        flown.into_iter().collect();
    let rates = |of: &dyn Fn(&Score) -> f64| {
        Vec::from_iter(scores.iter().map(|score| of(score) / length.as_secs_f64()))
    };
    let mean = |of: &dyn Fn(&Score) -> f64| interval(&rates(of), t).0;
    let (reward_rate, ci95) = interval(&rates(&|score| score.yields.totals.reward), t);
    let seen = |task: TaskId| {
        let shares = coverages.iter().map(|shares| shares[task.0]);
        Some(shares.sum::<Option<f64>>()? / f64::from(runs))
    };
    Simulated {
        reward_rate,
        ci95,
        occupancy: Occupancy {
            relay_uptime: actual
                .relay()
                .map(|_| mean(&|score| score.yields.totals.relay_up_seconds)),
            on_task: actual
                .task_ids()
                .map(|task| mean(&|score| score.on_task_seconds[task.0]))
                .collect(),
            reserve: mean(&|score| score.ready_seconds),
        },
        covered: scores.iter().map(|it| it.judge.covered()).sum::<f64>() / f64::from(runs),
        steady_relay_uptime: scores.iter().map(|it| it.judge.relay_uptime()).sum::<f64>()
            / f64::from(runs),
        length,
        warm_up: Duration::ZERO,
        sorties: (scores.iter().map(|score| score.sorties).sum::<u64>() as f64 / f64::from(runs))
            .round() as u64,
        coverage: actual.task_ids().map(seen).collect(),
        finding: Finding::mean(&Vec::from_iter(findings.into_iter().flatten()), t),
        workload: workloads.into_iter().sum(),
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
    // Where nothing is ever lost, repeats of an unchanged status tell the controller nothing, and
    // leaving them out makes a run hundreds of times faster.
    let needs_heartbeats = trial.flaws.early_failures > 0.0 || trial.flaws.message_loss > 0.0;
    start_with(needs_heartbeats, plan, actual, trial)
}

pub(super) fn start_with(
    needs_heartbeats: bool,
    plan: Arc<Plan>,
    actual: &Scenario,
    trial: &Trial<'_>,
) -> World<()> {
    let mut settings = ControllerSettings { mode: Mode::Automatic, ..trial.settings.clone() };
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
