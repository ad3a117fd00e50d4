//! Splits assets among search tasks by giving their time a price.
//!
//! Each task is solved alone: assets are offered to it as fast as servicing could return them, and it pays
//! for the time that each one it takes spends flying and in servicing. The price is the one at
//! which the tasks together use the whole fleet. An asset then goes to the task that would profit
//! most from it. This is the Lagrangian relaxation behind Whittle's index (thesis §2.3), ranked by
//! profit at the right price instead of by break-even price. Times are in turnarounds.

use crate::mission::{Scenario, Task, TaskId};
use crate::model::Census;
use crate::policy::{Choice, Policy};

/// Halvings of each interval in the search for the prices.
const HALVINGS: usize = 16;

/// Every search task's bids, at one set of prices.
#[derive(Clone)]
pub(super) struct Market {
    bidders: Vec<Bidder>,
    prices: Prices,
    bays: usize,
}

#[derive(Clone)]
struct Bidder {
    task: TaskId,
    /// The thesis's μ.
    rate: f64,
    /// By the number that it has, for one more: the profit of the sortie, and the rate at which
    /// that asset earns more than its price.
    bids: Vec<(f64, f64)>,
}

impl Market {
    /// The task that profits most when each has `count(task)`, and its bid.
    pub(super) fn best(&self, count: impl Fn(TaskId) -> usize) -> Option<(TaskId, (f64, f64))> {
        let bids = self
            .bidders
            .iter()
            .filter_map(|bidder| Some((bidder.task, *bidder.bids.get(count(bidder.task))?)));
        bids.reduce(|best, next| if next.1.0 > best.1.0 { next } else { best })
    }

    /// Whether the last few assets in reserve should be kept from a place that earns `surplus`.
    ///
    /// While one waits, that place stands empty and the asset idle. In return, if the next event
    /// is a landing from a better place, that one is refilled at once and not at the next repair.
    /// Each further asset is needed only if another such landing comes first too.
    pub(super) fn is_worth_waiting(&self, census: &Census, task: TaskId, surplus: f64) -> bool {
        let (mut landings, mut at_stake) = (0.0, 0.0);
        for bidder in self.bidders.iter().filter(|bidder| bidder.task != task) {
            let count = census.at(bidder.task);
            if let Some(&(_, last)) =
                bidder.bids.get(count.wrapping_sub(1)).filter(|(_, last)| *last > surplus)
            {
                landings += count as f64 * bidder.rate;
                at_stake += count as f64 * bidder.rate * (last - surplus);
            }
        }
        let events = landings + (census.servicing() + 1) as f64;
        let needed = (landings / events).powi(census.reserve() as i32 - 1);
        // With every bay taken an idle asset costs nothing, and the pooled model keeps some already.
        census.servicing() < self.bays
            && needed * at_stake / events > (surplus + self.prices.time).max(0.0)
    }
}

/// For a fleet so large that a repair is always about to finish, and no reserve is worth keeping.
impl Policy for Market {
    fn choose(&self, census: &Census) -> Choice {
        // An asset that would lose more than its idle time does better to wait for the next landing.
        let floor = -self.prices.time / self.prices.launches.max(f64::MIN_POSITIVE);
        let best = self.best(|task| census.at(task));
        best.filter(|&(_, (profit, _))| profit > floor || census.flying() == 0)
            .map(|(task, _)| task)
            .into()
    }
}

/// The state of trade at which a fleet is fully used.
#[derive(Clone, Copy)]
pub(super) struct Prices {
    /// Launches for each turnaround.
    pub launches: f64,
    /// Of one asset for one turnaround.
    pub time: f64,
    /// The time that one more launch adds to servicing, its queue included.
    pub servicing: f64,
}

pub(super) struct Traders<'a> {
    scenario: &'a Scenario,
    tasks: Vec<Trader>,
}

impl<'a> Traders<'a> {
    pub(super) fn new(scenario: &'a Scenario) -> Self {
        let most = scenario.size - scenario.required;
        let trader = |id| Trader::new(id, scenario.task(id), scenario, most);
        Self { scenario, tasks: scenario.searches().map(trader).collect() }
    }

    /// The prices at which the search tasks use `assets`.
    pub(super) fn clear(&self, assets: f64) -> Prices {
        let bays = self.scenario.in_bays(self.scenario.size);
        if bays == self.scenario.size {
            return self.clear_with(assets, 1.0);
        }
        // Launches lengthen the queue for a bay, which makes launches dearer; find where they agree.
        let most = assets.min(bays as f64);
        let at = |launches: f64| {
            let (queue, step) = (queue_length(launches, bays), 1e-6 * most);
            self.clear_with(
                assets - queue,
                1.0 + (queue_length(launches + step, bays) - queue) / step,
            )
        };
        at(bisect(most, |launches| {
            queue_length(launches, bays) < assets && at(launches).launches > launches
        }))
    }

    fn clear_with(&self, assets: f64, servicing: f64) -> Prices {
        let dearest = self
            .tasks
            .iter()
            .map(|task| task.steepest / (1.0 + servicing * task.rate))
            .fold(0.0, f64::max);
        // Squaring spends the halvings on low prices, which is where large fleets clear.
        let at = |root: f64| Prices { launches: 0.0, time: dearest * root * root, servicing };
        let demands = |root: f64| {
            self.tasks
                .iter()
                .map(move |task| (task.best_limit(at(root)).launches, 1.0 + 1.0 / task.rate))
        };
        let root = bisect(1.0, |root| {
            let mut left = assets;
            demands(root).any(|(launches, cycle)| {
                left -= launches * cycle;
                left < 0.0
            })
        });
        // Demand comes in whole assets, so just under the price it overshoots.
        let (launches, used) = demands(root).fold((0.0, 0.0), |sum, (launches, cycle)| {
            (sum.0 + launches, sum.1 + launches * cycle)
        });
        Prices { launches: launches * (assets / used).min(1.0), ..at(root) }
    }

    pub(super) fn market(&self, prices: Prices) -> Market {
        let bidder = |task: &Trader| {
            // No task is ever sent several times what it wants, and in a large fleet rows add up.
            let most = (4 * task.best_limit(prices).count).max(512);
            let surpluses = task
                .rewards
                .windows(2)
                .map(|pair| pair[1] - pair[0] - task.price(prices) * task.rate);
            Bidder {
                task: task.id,
                rate: task.rate,
                bids: task.profits(prices).into_iter().zip(surpluses).take(most).collect(),
            }
        };
        Market {
            bidders: self.tasks.iter().map(bidder).collect(),
            prices,
            bays: self.scenario.in_bays(self.scenario.size),
        }
    }
}

/// The largest value in `0..high` that is still `too_low`.
fn bisect(mut high: f64, mut too_low: impl FnMut(f64) -> bool) -> f64 {
    let mut low = 0.0;
    for _ in 0..HALVINGS {
        let middle = f64::midpoint(low, high);
        *(if too_low(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

/// The mean number waiting for one of `bays` at this load: Erlang's C formula.
fn queue_length(load: f64, bays: usize) -> f64 {
    let busy = (load / bays as f64).min(1.0 - 1e-9);
    let blocked =
        (1..=bays).fold(1.0, |blocked, bay| load * blocked / (bay as f64 + load * blocked));
    blocked / (1.0 - busy * (1.0 - blocked)) * busy / (1.0 - busy)
}

/// One task on its own: a birth–death chain.
struct Trader {
    id: TaskId,
    /// The thesis's μ.
    rate: f64,
    /// By count, up to the last count that adds anything.
    rewards: Vec<f64>,
    /// The most that any asset adds.
    steepest: f64,
    /// From this count on, each asset adds no more than the one before.
    concave_from: usize,
    fleet: usize,
    bays: usize,
}

/// Taking every offer until the task has `count`.
#[derive(Clone, Copy, Default)]
struct Limit {
    count: usize,
    profit_rate: f64,
    launches: f64,
}

impl Trader {
    fn new(id: TaskId, task: &Task, scenario: &Scenario, most: usize) -> Self {
        let mut rewards: Vec<f64> = (0..=most).map(|count| task.reward(count)).collect();
        let top = rewards.iter().copied().fold(0.0, f64::max);
        rewards.truncate(rewards.iter().position(|&reward| reward == top).unwrap_or(0) + 1);
        let bends_up = |three: &[f64]| three[2] - three[1] > (three[1] - three[0]) * (1.0 + 1e-9);
        Self {
            id,
            rate: scenario.turnaround.div_duration_f64(task.endurance),
            steepest: rewards.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max),
            concave_from: rewards.windows(3).rposition(bends_up).map_or(0, |at| at + 2),
            rewards,
            fleet: most,
            bays: scenario.in_bays(most),
        }
    }

    fn price(&self, prices: Prices) -> f64 {
        prices.time * (1.0 / self.rate + prices.servicing)
    }

    /// The rate of offers if every asset that is not on this task were in servicing.
    fn offers(&self, count: usize) -> f64 {
        self.bays.min(self.fleet - count) as f64
    }

    fn best_limit(&self, prices: Prices) -> Limit {
        let (price, mut best) = (self.price(prices), Limit::default());
        // The chance of being at the limit, and the means under it.
        let (mut full, mut reward, mut launches) = (1.0, 0.0, 0.0);
        for count in 1..self.rewards.len() {
            let landings = count as f64 * self.rate;
            let odds = full * self.offers(count - 1) / landings;
            full = odds / (1.0 + odds);
            reward += full * (self.rewards[count] - reward);
            launches += full * (landings - launches);
            if reward - price * launches > best.profit_rate {
                best = Limit { count, profit_rate: reward - price * launches, launches };
            } else if count >= self.concave_from {
                break;
            }
        }
        best
    }

    /// h(x + 1) − h(x) less the price, from the chain's Bellman equations.
    fn profits(&self, prices: Prices) -> Vec<f64> {
        let (price, limit) = (self.price(prices), self.best_limit(prices));
        let surplus = |count: usize| self.rewards[count] - limit.profit_rate;
        let mut profits = vec![0.0; self.rewards.len() - 1];
        // Each recursion is stable only towards the count that the chain likes best.
        let rising = |count: &usize| self.offers(*count) > *count as f64 * self.rate;
        let peak = (0..limit.count).take_while(rising).count();
        for count in 0..peak {
            let below = count.checked_sub(1).map_or(0.0, |below| profits[below] + price);
            profits[count] =
                (count as f64 * self.rate * below - surplus(count)) / self.offers(count);
        }
        for count in (peak + 1..self.rewards.len()).rev() {
            let above = if count < limit.count { self.offers(count) * profits[count] } else { 0.0 };
            profits[count - 1] = (surplus(count) + above) / (count as f64 * self.rate) - price;
        }
        profits
    }
}
