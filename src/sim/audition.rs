//! Makes sure of `auto`'s choice where that rests on a model which only resembles the mission.
//!
//! The Markov model knows nothing of transits or of batteries that run out together, so on a small
//! fleet its optimum can lose to a simple rule. A short simulation shows that.

use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;

use super::{Simulated, Trial, simulate};
use crate::energy::Trip;
use crate::mission::{ControllerSettings, Lifetimes, PolicyName, PolicySettings, Scenario};
use crate::policy::{Plan, PlanBuilder, PlanError, expected_seconds, resolve};

/// Beyond this many assets, counts stay near their means and the choice is safe.
const LARGEST_FLEET: usize = 200;
/// Where one of a mission's times is more than this many of another, a fair trial takes too long.
const WIDEST_TIMES: u32 = 100;
/// How long each policy flies.
const SORTIES: u32 = 10_000;
/// With this share of the upper bound, a policy cannot be far behind any other.
const GOOD_ENOUGH_SHARE: f64 = 0.9;
/// A rival takes over if it surely earns this many times as much.
const CLEARLY_MORE_FACTOR: f64 = 1.05;
/// A rival whose tables would take longer is not tried.
const BUILD_SECONDS: f64 = 0.5;

/// Builds the policy that `settings` name. Under `auto` it is the best of those that are tried.
pub(crate) fn best_plan(
    builder: PlanBuilder<'_>,
    scenario: &Scenario,
    settings: &PolicySettings,
) -> Result<Plan, PlanError> {
    let started = (builder.stopwatch)();
    let first = builder.build(scenario, settings)?;
    let mut plan = better_plan(&first).unwrap_or(first);
    plan.build_time = (builder.stopwatch)() - started;
    Ok(plan)
}

/// A plan that clearly earns more than `first`, if that is `auto`'s first choice and is in doubt.
/// This can take seconds, so a controller flies `first` meanwhile.
pub(crate) fn better_plan(first: &Plan) -> Option<Plan> {
    let Plan { scenario, settings, name, .. } = first;
    let is_first = resolve(scenario, settings).is_ok_and(|(chosen, _)| chosen == *name);
    if !is_first || !is_in_doubt(scenario, settings, *name) {
        return None;
    }
    let (_, own) = fly(first.clone());
    if own.reward_rate >= GOOD_ENOUGH_SHARE * first.upper_bound() {
        return None;
    }
    let (mut rival, run) = best_rival(first, settings)?;
    rival.reason = Some(format!(
        "in a short simulation it earned {:.3}, and {name} {:.3}",
        run.reward_rate, own.reward_rate
    ));
    (rival.settings, rival.build_time) = (settings.clone(), first.build_time);
    (at_least(&run) > CLEARLY_MORE_FACTOR * (own.reward_rate + own.ci95)).then_some(rival)
}

/// Of those that earn most, the first in [`PolicyName::ALL`].
fn best_rival(first: &Plan, settings: &PolicySettings) -> Option<(Plan, Simulated)> {
    let scenario = &first.scenario;
    let is_rival = |&name: &PolicyName| {
        ![PolicyName::Auto, first.name].contains(&name)
            && expected_seconds(scenario, name) <= BUILD_SECONDS
    };
    let try_out =
        |name| PlanBuilder::default().build(scenario, &settings.named(name)).ok().map(fly);
    let rivals: Vec<_> =
        PolicyName::ALL.into_par_iter().filter(is_rival).filter_map(try_out).collect();
    rivals.into_iter().rev().max_by(|a, b| at_least(&a.1).total_cmp(&at_least(&b.1)))
}

fn at_least(run: &Simulated) -> f64 {
    run.reward_rate - run.ci95
}

/// Whether [`best_plan`] may take another policy than `chosen`.
pub(crate) fn is_in_doubt(
    scenario: &Scenario,
    settings: &PolicySettings,
    chosen: PolicyName,
) -> bool {
    let is_exact = chosen == PolicyName::Optimal && scenario.is_markovian();
    // What goes by batteries plans on the mission as it is.
    let has_batteries = scenario.lifetimes == Lifetimes::Battery;
    let times = scenario.tasks.iter().map(|task| task.endurance).chain([scenario.turnaround]);
    let is_quick = scenario.size <= LARGEST_FLEET
        && times.clone().max() <= times.min().map(|least| WIDEST_TIMES * least);
    settings.name == PolicyName::Auto && !is_exact && !has_batteries && is_quick
}

/// Flies the plan as it is, with nothing learned on the way.
fn fly(mut plan: Plan) -> (Plan, Simulated) {
    plan.settings = PolicySettings { learn: false, ..plan.settings.named(plan.name) };
    let scenario = &plan.scenario;
    let cycle = scenario.task_ids().map(|task| Trip::typical(task, scenario).cycle()).min();
    let length = cycle.map(|cycle| cycle * (SORTIES / scenario.size as u32));
    let settings =
        ControllerSettings { settle: Duration::ZERO, ..ControllerSettings::usual(scenario) };
    let run = simulate(Arc::new(plan.clone()), &Trial { length, ..Trial::new(&settings) });
    (plan, run)
}
