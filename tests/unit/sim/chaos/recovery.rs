//! Whether the fleet is back on policy after a storm, judged by what the aircraft really do.

use std::time::Duration;

use super::checker::Checker;
use super::is_about_traffic;
use crate::control::{Alarm, Input, Request};
use crate::dispatch::holds_relay;
use crate::energy::Trip;
use crate::mission::{Scenario, TaskId};
use crate::model::{Census, Pool};
use crate::policy::Choice;
use crate::protocol::State;
use crate::sim::world::World;

/// The share of the searchers that the fleet can keep up which `relief` must have on task again.
const LEAST_SHARE: f64 = 0.6;

/// What must hold as soon as the timeouts have run out.
pub(super) fn is_on_policy(world: &World<Checker>) -> Result<(), String> {
    let (plan, view) = (world.controller.plan(), world.controller.view(world.now));
    let scenario = &plan.scenario;
    let (mut census, mut at_station) = (Census::empty(scenario), vec![0; scenario.required]);
    for (index, id) in world.ids.iter().enumerate() {
        let (state, post) = world.flock.truth(index);
        let seen =
            view.assets.iter().find(|asset| asset.id == *id).ok_or(format!("{id} is unknown"))?;
        if seen.state != state.as_str() || seen.command.is_some() {
            return Err(format!("{id} is {state:?} and is seen as {seen:?}"));
        }
        // One whose gauge jumped at a reboot is rightly kept back for longer.
        let doubted = seen.passed_over.is_some_and(|why| why.contains("jumped"));
        let place = match post {
            Some((task, _)) => Pool::Task { task, phase: 0 },
            None if state == State::Ready && !doubted => Pool::Reserve,
            None => Pool::Servicing { phase: 0 },
        };
        census.add(place, 1);
        if let Some((task, Some(station))) = post
            && scenario.is_relay(task)
        {
            at_station[station] += 1;
        }
    }
    let settled = if plan.goes_by_counts() {
        at_station.iter().all(|&count| count <= 1) && plan.choose(&census) == Choice::Wait
    } else {
        let can_fill = census.reserve() > 0 && holds_relay(scenario);
        let is_short = |task: TaskId| census.at(task) < plan.aim.whole_count(task);
        // A holder and its relief. Delayed positions can pass for a gale, and then a second is kept
        // as a hedge, with a relief of its own.
        let most = if scenario.models.is_empty() { 2 } else { 4 };
        let has_reason = view.tasks.iter().any(|task| task.waiting.is_some());
        at_station.iter().all(|&count| count <= most && (count > 0 || !can_fill))
            && (!can_fill || has_reason || !scenario.searches().any(is_short))
    };
    let counts: Vec<usize> = scenario.task_ids().map(|task| census.at(task)).collect();
    settled.then_some(()).ok_or(format!(
        "{plan:?} has {counts:?}, stations {at_station:?} and {} ready: {:#?}",
        census.reserve(),
        view.assets
    ))
}

/// `relief` spreads its launches out, so its searchers are judged over the cycles that follow.
pub(super) fn searchers_return(world: &mut World<Checker>) -> Result<(), String> {
    let plan = world.controller.plan().clone();
    let (scenario, aim) = (&plan.scenario, &plan.aim);
    let cycle = longest_cycle(scenario);
    let on_search = |world: &World<Checker>| -> f64 {
        scenario.searches().map(|task| world.score.on_task_seconds[task.0]).sum()
    };
    world.run_until(world.now + cycle);
    release_all(world);
    let before = on_search(world);
    world.run_until(world.now + 2 * cycle);
    let searchers = (on_search(world) - before) / (2 * cycle).as_secs_f64();
    // What is short of a whole searcher may go to the relay's margins.
    let possible = if holds_relay(scenario) { aim.counts.iter().sum::<f64>().floor() } else { 0.0 };
    if (searchers > 0.0 || holds_relay(scenario)) && searchers >= LEAST_SHARE * possible {
        return Ok(());
    }
    Err(format!("{plan:?} has {searchers:.2} searchers, and could have {possible}"))
}

/// An aircraft whose battery collapsed in a storm is held when it lands, which may be after the
/// storm.
pub(super) fn release_all(world: &mut World<Checker>) {
    for id in world.ids.clone() {
        world.feed(Input::Operator(Request::Release(id)));
    }
}

/// No alarm about an asset outlasts its cause for good.
pub(super) fn alarms_clear(world: &mut World<Checker>) -> Result<(), String> {
    for _ in 0..2 {
        release_all(world);
        world.run_until(world.now + longest_cycle(&world.witness.scenario));
    }
    let is_stale =
        |alarm: &Alarm| !alarm.cleared && alarm.asset.is_some() && !is_about_traffic(alarm);
    let stale = world.controller.alarms().into_iter().find(is_stale);
    stale.map_or(Ok(()), |alarm| Err(format!("an alarm has outlasted its cause: {alarm:?}")))
}

pub(super) fn longest_cycle(scenario: &Scenario) -> Duration {
    scenario.task_ids().map(|task| Trip::typical(task, scenario).cycle()).max().unwrap()
}
