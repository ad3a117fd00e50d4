//! All search tasks pooled into one beside the relay: O(required · size²) states however many
//! tasks.

use super::market::Market;
use crate::mission::{Curve, Scenario, TaskId};
use crate::model::{Census, Model, Pool, RelayCap, Space};
use crate::policy::table::Table;
use crate::policy::{Choice, Policy};
use crate::solver::{Bounds, Effort, NotConverged, optimise};

/// Keeps the whole build to about a second.
const MAX_STATES: f64 = 80_000.0;

pub(super) struct Pooled {
    /// The pooled scenario's empty state.
    empty: Census,
    relay: Option<TaskId>,
    pool: TaskId,
    table: Table,
    market: Market,
}

pub(super) fn fits(scenario: &Scenario) -> bool {
    Space::count(&with_one_search(scenario), RelayCap::Required) <= MAX_STATES
}

/// The pool takes the first search task's place.
fn pool_of(scenario: &Scenario) -> TaskId {
    TaskId(usize::from(scenario.relay().is_some()))
}

fn with_one_search(scenario: &Scenario) -> Scenario {
    Scenario { tasks: scenario.tasks[..=pool_of(scenario).0].to_vec(), ..scenario.clone() }
}

/// Solves the pooled model under the `usual` market and each of the `others`, and keeps the best.
pub(super) fn build(
    scenario: &Scenario,
    usual: Market,
    others: impl Iterator<Item = Market>,
) -> Result<Pooled, NotConverged> {
    let mut tried = vec![fill_order(scenario, &usual)];
    let (mut best_gain, mut best) = solve(scenario, usual, &tried[0])?;
    for market in others {
        let order = fill_order(scenario, &market);
        if !tried.contains(&order) {
            let (gain, pooled) = solve(scenario, market, &order)?;
            if gain.lower > best_gain.upper {
                (best_gain, best) = (gain, pooled);
            }
            tried.push(order);
        }
    }
    Ok(best)
}

fn solve(
    scenario: &Scenario,
    market: Market,
    order: &[TaskId],
) -> Result<(Bounds, Pooled), NotConverged> {
    let (pooled, model) = pool(scenario, order);
    let (actions, solution) = optimise(&model, Effort { precision: 1e-4, ..Effort::default() })?;
    let (empty, table) = (Census::empty(&pooled), Table { space: model.space, actions });
    Ok((
        solution.gain,
        Pooled { empty, relay: scenario.relay(), pool: pool_of(scenario), table, market },
    ))
}

/// The tasks that `market` sends assets to, one after another, if none comes back.
fn fill_order(scenario: &Scenario, market: &Market) -> Vec<TaskId> {
    let mut counts = vec![0; scenario.tasks.len()];
    let next = |_| {
        let task = market.best(|task| counts[task.0]).map_or(pool_of(scenario), |(task, _)| task);
        counts[task.0] += 1;
        task
    };
    (0..scenario.size).map(next).collect()
}

/// The model in which n searchers are always the first n of `order`.
fn pool(scenario: &Scenario, order: &[TaskId]) -> (Scenario, Model) {
    let mut counts = vec![0; scenario.tasks.len()];
    let (mut rewards, mut landings) = (vec![0.0], vec![0.0]);
    for (searchers, &id) in order.iter().enumerate() {
        let task = scenario.task(id);
        rewards.push(rewards[searchers] + task.gain(counts[id.0]));
        landings.push(landings[searchers] + scenario.turnaround.div_duration_f64(task.endurance));
        counts[id.0] += 1;
    }
    let (mut pooled, pool) = (with_one_search(scenario), pool_of(scenario));
    (pooled.tasks[pool.0].curve, pooled.tasks[pool.0].weight) =
        (Curve::Table(rewards.split_off(1)), 1.0);
    let model = Model::new(&pooled, RelayCap::Required).with_landing_rates(pool, &landings);
    (pooled, model)
}

impl Policy for Pooled {
    fn choose(&self, census: &Census) -> Choice {
        let mut pooled = self.empty.clone();
        let relays = self.relay.map_or(0, |relay| census.at(relay));
        pooled.add(Pool::Task { task: TaskId(0), phase: 0 }, relays);
        pooled.add(Pool::Task { task: self.pool, phase: 0 }, census.flying() - relays);
        pooled.add(Pool::Servicing { phase: 0 }, census.servicing());
        pooled.add(Pool::Reserve, census.reserve());
        match self.table.choose(&pooled) {
            Choice::Send(task) if task == self.pool => {
                // The pooled model cannot see which place is empty. A relay's reserve covers for
                // that.
                let waits = |task, surplus| {
                    self.relay.is_none() && self.market.is_worth_waiting(census, task, surplus)
                };
                let best = self.market.best(|task| census.at(task));
                best.filter(|&(task, (_, surplus))| !waits(task, surplus))
                    .map(|(task, _)| task)
                    .into()
            }
            choice => choice,
        }
    }
}
