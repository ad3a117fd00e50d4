//! What the fleet earns. Only `on_task` counts (rule 5).

use crate::mission::{Combine, Post, Scenario, TaskId};
use crate::time::Time;

pub(crate) struct Yields {
    /// By task.
    pub on_task: Vec<usize>,
    /// By relay station.
    on_station: Vec<usize>,
    /// Relay stations held, with each asset that names no station standing in for one.
    hops: usize,
    required: usize,
    /// If `[radio]` tells what each task needs: whether every task has that, and what is earned by
    /// those that do.
    by_needs: Option<(bool, f64)>,
    searchers: usize,
    search_reward: f64,
    pub totals: Totals,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    until: Time,
    /// The reward rate's integral over seconds.
    pub reward: f64,
    pub relay_up_seconds: f64,
}

impl Yields {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let mut yields = Self {
            by_needs: None,
            on_task: vec![0; scenario.tasks.len()],
            on_station: vec![0; scenario.required],
            hops: 0,
            required: scenario.required,
            searchers: 0,
            search_reward: 0.0,
            totals: Totals::default(),
        };
        yields.judge_needs(scenario);
        yields
    }

    fn judge_needs(&mut self, scenario: &Scenario) {
        let is_served = |task| {
            (0..self.required)
                .all(|it| self.on_station[it] > 0 || !scenario.needs_station(task, it))
        };
        self.by_needs = scenario.network().filter(|_| self.hops < self.required).map(|_| {
            let count = |task: TaskId| if is_served(task) { self.on_task[task.0] } else { 0 };
            (scenario.open_work().all(is_served), scenario.search_reward(count))
        });
    }

    /// True without a relay.
    pub(crate) fn relay_is_up(&self) -> bool {
        self.by_needs.map_or(self.hops >= self.required, |(is_up, _)| is_up)
    }

    pub(crate) fn reward_rate(&self) -> f64 {
        let usual = if self.relay_is_up() { self.search_reward } else { 0.0 };
        self.by_needs.map_or(usual, |(_, reward)| reward)
    }

    pub(crate) fn accrue(&mut self, now: Time) {
        let seconds = now.seconds_since(std::mem::replace(&mut self.totals.until, now));
        self.totals.reward += seconds * self.reward_rate();
        self.totals.relay_up_seconds += if self.relay_is_up() { seconds } else { 0.0 };
    }

    pub(crate) fn moved(&mut self, from: Option<Post>, to: Option<Post>, scenario: &Scenario) {
        for (post, step) in [(from, -1), (to, 1)] {
            let Some(Post { task, station }) = post else { continue };
            let before = shift(&mut self.on_task[task.0], step);
            if !scenario.is_relay(task) {
                shift(&mut self.searchers, step);
                let is_plain_sum = scenario.combine == Combine::Sum
                    && scenario.capacity.is_none()
                    && !scenario.task(task).is_closed;
                // A sum is kept up by differences, and starts afresh whenever it should be 0.
                self.search_reward = if is_plain_sum && self.searchers > 0 {
                    let curve = scenario.task(task);
                    (self.search_reward + curve.reward(self.on_task[task.0]) - curve.reward(before))
                        .max(0.0)
                } else {
                    scenario.search_reward(|task| self.on_task[task.0])
                };
            } else if station
                .is_none_or(|s| shift(&mut self.on_station[s], step).min(self.on_station[s]) == 0)
            {
                shift(&mut self.hops, step);
            }
        }
        self.judge_needs(scenario);
    }
}

/// Returns the count before.
fn shift(count: &mut usize, step: isize) -> usize {
    std::mem::replace(count, count.saturating_add_signed(step))
}
