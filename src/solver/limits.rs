//! The upper bound for a fleet of models, and the [`Prices`] that go with it.
//!
//! Each model's aircraft, batteries and chargers are limits, as are the bays. Put a price on each,
//! and they become one limit under which every post goes to the model that holds it most cheaply;
//! the [`Frontier`] under it is a bound. The prices that give the least bound are found by column
//! generation: price the placements known so far, ask the frontier for better ones, and repeat.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Solution};

use super::Fluid;
use super::frontier::{Frontier, Placement};
use super::prices::{ModelPrices, Prices};
use crate::mission::{ModelId, Post, Scenario};

/// Far more than it takes. Stopping early only loosens the bound.
const MOST_ROUNDS: usize = 200;
/// A gain of less than this share of the reward is none.
const TOLERANCE_SHARE: f64 = 1e-6;
/// What the relay's being up is worth where it must be, in multiples of the reward.
const RELAY_BONUS: f64 = 1e3;
/// Nothing is quite free, so that of two idle models the more efficient goes.
const LEAST_PRICE: f64 = 1e-7;
const NEARLY_FREE: f64 = 100.0 * LEAST_PRICE;
/// The cost of a post that no model in the fleet can reach.
const OUT_OF_REACH: f64 = 1e6;

/// One thing that there is only so much of.
#[derive(Clone, Copy, Debug)]
struct Limit {
    /// `None` for what the models share: the bays, the relay, and the fleet's chargers.
    model: Option<ModelId>,
    kind: Kind,
    count: usize,
}

#[derive(Clone, Copy, Debug)]
enum Kind {
    Aircraft,
    Batteries,
    Chargers,
    Bays,
    /// The searchers that the relay can carry.
    Capacity,
}

impl Limit {
    fn all(scenario: &Scenario) -> Vec<Self> {
        let mut limits = Vec::new();
        for (id, count) in scenario.model_ids().zip(scenario.headcounts()).filter(|(_, n)| *n > 0) {
            let limit = |kind, count| Self { model: Some(id), kind, count };
            limits.push(limit(Kind::Aircraft, count));
            if let Some(swap) = scenario.model(id).swap {
                limits.push(limit(Kind::Batteries, swap.batteries));
                limits.extend(
                    (!swap.are_chargers_shared).then(|| limit(Kind::Chargers, swap.chargers)),
                );
            }
        }
        let shared =
            scenario.models.iter().find_map(|it| it.swap.filter(|it| it.are_chargers_shared));
        for (kind, count) in [
            (Kind::Chargers, shared.map(|swap| swap.chargers)),
            (Kind::Bays, scenario.bays),
            (Kind::Capacity, scenario.capacity),
        ] {
            limits.extend(count.map(|count| Self { model: None, kind, count }));
        }
        limits
    }

    /// The share of it that one aircraft of this model on station at `post` ties up.
    fn share(self, id: ModelId, post: Post, scenario: &Scenario) -> f64 {
        let (model, sorties) = (scenario.model(id), &scenario.task(post.task).by_model[id.0]);
        let each_sortie = match self.kind {
            _ if self.model.is_some_and(|own| own != id) => return 0.0,
            Kind::Aircraft => sorties.endurance + model.ground_time(),
            Kind::Batteries => sorties.endurance + model.ground_time() + model.charge_time,
            Kind::Chargers
                if self.model.is_none() && !model.swap.is_some_and(|it| it.are_chargers_shared) =>
            {
                return 0.0;
            }
            Kind::Chargers => model.charge_time,
            Kind::Bays => model.ground_time(),
            Kind::Capacity => return super::fluid::share_of_capacity(post, scenario),
        };
        each_sortie.div_duration_f64(sorties.stint(post.station)) / self.count as f64
    }
}

/// The costs that follow from a price for each limit. Those are scaled to add up to 1.
fn costs_at(limits: &[Limit], prices: &[f64], scenario: &Scenario) -> Prices {
    let least = LEAST_PRICE * prices.iter().sum::<f64>().max(1.0);
    let total: f64 = prices.iter().map(|price| price.max(least)).sum();
    let priced = limits.iter().zip(prices).map(|(limit, price)| (limit, price.max(least) / total));
    let of_model = |id: ModelId| {
        let aircraft = priced
            .clone()
            .find(|(limit, _)| limit.model == Some(id) && matches!(limit.kind, Kind::Aircraft));
        let cost = |post: Post| {
            if aircraft.is_none()
                || scenario.task(post.task).by_model[id.0].stint(post.station).is_zero()
            {
                return OUT_OF_REACH;
            }
            priced.clone().map(|(limit, price)| price * limit.share(id, post, scenario)).sum()
        };
        ModelPrices {
            costs: scenario
                .task_ids()
                .map(|task| scenario.posts(task).map(cost).collect())
                .collect(),
            has_aircraft_to_spare: aircraft.is_some_and(|(_, price)| price < NEARLY_FREE),
            searches: false,
        }
    };
    Prices(scenario.model_ids().map(of_model).collect())
}

fn frontier<'a>(prices: &Prices, scenario: &'a Scenario) -> Frontier<'a> {
    Frontier::new(scenario, |post| prices.cheapest([post]).map_or(OUT_OF_REACH, |(cost, ..)| cost))
}

/// A placement, with the models that fly it.
struct Column {
    counts: Vec<usize>,
    worth: f64,
    /// Of each limit.
    shares: Vec<f64>,
    launch_rate: f64,
}

impl Column {
    /// `placement` and the relay, flown by the cheapest models.
    fn new(
        placement: Placement,
        worth: f64,
        limits: &[Limit],
        prices: &Prices,
        scenario: &Scenario,
    ) -> Self {
        let hops = scenario.needed_stations().map(|post| (prices.cheapest([post]), 1));
        let searches = scenario.searches().filter(|task| placement.counts[task.0] > 0);
        let searches = searches
            .map(|task| (prices.cheapest(scenario.destinations(task)), placement.counts[task.0]));
        let (mut shares, mut launch_rate) = (vec![0.0; limits.len()], 0.0);
        for (offer, count) in hops.chain(searches) {
            let (reached, count) = (offer.filter(|(cost, ..)| *cost < OUT_OF_REACH), count as f64);
            for (share, limit) in shares.iter_mut().zip(limits) {
                *share += count
                    * reached.map_or(OUT_OF_REACH, |(_, id, post)| limit.share(id, post, scenario));
            }
            if let Some((_, id, post)) = reached.filter(|(.., post)| !scenario.is_relay(post.task))
            {
                let stint = scenario.task(post.task).by_model[id.0].stint(post.station);
                launch_rate += count / stint.as_secs_f64();
            }
        }
        Self { counts: placement.counts, worth, shares, launch_rate }
    }
}

/// The best mix, and whether the relay is up all through it. `None` without models.
pub(super) fn best_mix(scenario: &Scenario, sustained: bool) -> Option<(Fluid, bool)> {
    scenario.models.first()?;
    let limits = Limit::all(scenario);
    let (mut duals, mut rent) = (vec![0.0; limits.len()], 0.0);
    let roughly =
        frontier(&costs_at(&limits, &duals, scenario), scenario).bracket(false).reward_rate();
    let scale = if roughly > 0.0 { roughly } else { 1.0 };
    let bonus = if sustained { RELAY_BONUS } else { 0.0 };

    let (mut columns, mut bound) = (Vec::new(), f64::INFINITY);
    for _ in 0..MOST_ROUNDS {
        let prices = costs_at(&limits, &duals, scenario);
        let bracket = frontier(&prices, scenario).bracket(sustained);
        bound = bound.min(bracket.reward_rate());
        let known = columns.len();
        for placement in [bracket.below, bracket.above].into_iter().filter(|p| !p.is_idle) {
            let worth = placement.reward / scale + bonus;
            let column = Column::new(placement, worth, &limits, &prices, scenario);
            let cost: f64 =
                column.shares.iter().zip(&duals).map(|(share, price)| share * price).sum();
            if worth > cost + rent + TOLERANCE_SHARE {
                columns.push(column);
            }
        }
        match (columns.len() > known).then(|| price(&columns, limits.len())).flatten() {
            Some(priced) => (duals, rent) = priced,
            None => break,
        }
    }

    let times = share_out(&columns, limits.len()).unwrap_or_default();
    let up: f64 = times.iter().sum();
    let relay_is_up = up > 1.0 - TOLERANCE_SHARE;
    let (mut counts, mut launch_rate) = (vec![0.0; scenario.tasks.len()], 0.0);
    for (column, time) in
        columns.iter().zip(times).filter(|(_, time)| *time > 0.0 && (relay_is_up || !sustained))
    {
        let weight = if scenario.relay().is_some() { time / up } else { time };
        counts
            .iter_mut()
            .zip(&column.counts)
            .for_each(|(mean, &count)| *mean += weight * count as f64);
        launch_rate += weight * column.launch_rate;
    }
    let mut prices = costs_at(&limits, &duals, scenario);
    let flown = scenario
        .searches()
        .filter(|task| counts[task.0] > 0.0)
        .flat_map(|task| scenario.destinations(task));
    for id in scenario.model_ids() {
        prices.0[id.0].searches = flown.clone().any(|post| prices.suits(id, post));
    }
    let costs = frontier(&prices, scenario).costs;
    Some((
        Fluid { reward_rate: bound, counts, costs, prices, launch_rate: Some(launch_rate) },
        relay_is_up,
    ))
}

/// The least prices, and rent for time itself, at which no column makes a profit.
fn price(columns: &[Column], limits: usize) -> Option<(Vec<f64>, f64)> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let prices: Vec<_> = (0..=limits).map(|_| problem.add_var(1.0, (0.0, f64::INFINITY))).collect();
    for column in columns {
        let terms = prices.iter().copied().zip(column.shares.iter().copied().chain([1.0]));
        problem.add_constraint(terms, ComparisonOp::Ge, column.worth);
    }
    let solution = solve(&problem)?;
    let mut prices: Vec<f64> = prices.iter().map(|&price| solution.var_value(price)).collect();
    let rent = prices.pop()?;
    Some((prices, rent))
}

/// The share of the time that each column is flown for.
fn share_out(columns: &[Column], limits: usize) -> Option<Vec<f64>> {
    let mut problem = Problem::new(OptimizationDirection::Maximize);
    let times: Vec<_> =
        columns.iter().map(|column| problem.add_var(column.worth, (0.0, 1.0))).collect();
    for limit in 0..=limits {
        let shares = columns.iter().map(|column| column.shares.get(limit).copied().unwrap_or(1.0));
        problem.add_constraint(times.iter().copied().zip(shares), ComparisonOp::Le, 1.0);
    }
    let solution = solve(&problem)?;
    Some(times.iter().map(|&time| solution.var_value(time)).collect())
}

fn solve(problem: &Problem) -> Option<Solution> {
    problem.solve().ok()?.into_solution().ok()
}
