//! `scalable`: a policy that needs no list of states.
//!
//! A [`market`] picks among the search tasks. Those tasks are also [`pooled`] into one, and the
//! exact optimum of that small model says when to launch and when to keep a reserve. For fleets of
//! several hundred even that model is too large, and a fixed reserve takes its place.

mod market;
mod pooled;

use std::sync::Arc;
use std::time::Duration;

use market::{Prices, Traders};

use super::Policy;
use super::skeleton::{Share, Skeleton};
use crate::mission::{Scenario, Task};
use crate::solver::assets_per_station;

/// The search tasks' own price of time ignores what an asset is worth to the relay, so behind one
/// these multiples of it are tried too, and the pooled model judges them.
const OTHER_PRICES: [f64; 5] = [0.5, 2.0, 0.0, 4.0, 8.0];

pub(super) fn build(scenario: &Scenario) -> Box<dyn Policy> {
    let scenario = &Scenario { phases: 1, ..scenario.matched() };
    let traders = Traders::new(scenario);
    let prices = traders.clear(left_to_search(scenario));
    let market = traders.market(prices);
    if pooled::fits(scenario) {
        let factors = OTHER_PRICES.into_iter().filter(|_| scenario.relay().is_some());
        let others =
            factors.map(|factor| traders.market(Prices { time: factor * prices.time, ..prices }));
        // Should the pooled model not converge, the rules for larger fleets still fly the mission.
        if let Ok(pooled) = pooled::build(scenario, market.clone(), others) {
            return Box::new(pooled);
        }
    }
    match scenario.relay() {
        Some(_) => Box::new(behind_relay(scenario, Arc::new(market))),
        None => Box::new(market),
    }
}

/// The assets that a relay which is always up leaves over, and at least one.
fn left_to_search(scenario: &Scenario) -> f64 {
    let per_station = |relay| assets_per_station(scenario, scenario.task(relay), Duration::ZERO);
    (scenario.size as f64 - scenario.required as f64 * scenario.relay().map_or(0.0, per_station))
        .max(1.0)
}

/// Keeps the fixed reserve that best trades a broken relay against idle assets.
///
/// A full reserve of r runs out only if the relay loses r + 1 assets before servicing returns one.
/// In a fleet large enough to be here, both rates are nearly constant, so that happens for a share
/// ρ^(r+1) of the time, ρ being the relay's share of all launches.
pub(super) fn behind_relay(scenario: &Scenario, search: Arc<dyn Policy>) -> Skeleton {
    let seconds = |task: &Task| task.endurance.as_secs_f64();
    let turnaround = scenario.turnaround.as_secs_f64();
    let relay = scenario.required as f64 / seconds(&scenario.tasks[0]);
    let left = left_to_search(scenario);
    let cycle = turnaround
        + scenario.tasks[1..].iter().map(seconds).sum::<f64>() / scenario.searches().len() as f64;
    let launches = (relay + left / cycle).min(scenario.in_bays(scenario.size) as f64 / turnaround);
    let rho = (relay / launches).min(1.0);
    let worth = |kept: usize| (1.0 - rho.powi(kept as i32 + 1)) * (left - kept as f64);
    let kept =
        (0..).take_while(|&kept| worth(kept + 1) > worth(kept) && (kept as f64) < left).count();
    Skeleton { required: scenario.required, share: Share::AllBut(kept), search }
}
