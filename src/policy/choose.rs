//! Decides which policy to build, and whether it fits, before anything is allocated.

use std::time::Duration;

use super::index::{Index, IndexKind};
use crate::mission::{
    Combine, Lifetimes, PolicyName, PolicySettings, Scenario, show_bytes, show_duration,
};
use crate::model::RelayCap;
use crate::solver::SolveCost;

/// Why the policy that was asked for cannot be built, and what to do about it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Unfit(String);

/// The policy to build and, if `auto` chose it, the reason.
pub(crate) fn resolve(
    scenario: &Scenario,
    settings: &PolicySettings,
) -> Result<(PolicyName, Option<String>), Unfit> {
    let name = settings.name;
    if let Some(misfit) = name.misfit(scenario) {
        return Err(Unfit(misfit));
    }
    if name == PolicyName::Auto {
        let (name, why) = auto(scenario, settings);
        return Ok((name, Some(why)));
    }
    let cost = SolveCost::of(scenario, RelayCap::Required);
    let (bytes, what) = match name {
        PolicyName::Optimal | PolicyName::ThetaPlus => (cost.bytes, states(cost)),
        // Two cores each solve with the last solution in hand, and the fractions are listed.
        PolicyName::BestTheta | PolicyName::BestThetaPlus => {
            (3.0 * cost.bytes + 16.0 * (scenario.size as f64).powi(2), states(cost))
        }
        PolicyName::Whittle | PolicyName::WhittleNaive | PolicyName::Theta => {
            (Index::bytes(scenario, IndexKind::Whittle), "indices".to_owned())
        }
        PolicyName::Greedy => (Index::bytes(scenario, IndexKind::Greedy), "indices".to_owned()),
        _ => return Ok((name, None)),
    };
    if bytes <= settings.memory_budget {
        return Ok((name, None));
    }
    Err(Unfit(format!(
        "policy \"{name}\" needs a table of {what}, which is too large for memory: it takes {} and \
         memory_budget is {}; use \"auto\", a smaller fleet or fewer tasks, or raise memory_budget",
        show_bytes(bytes),
        show_bytes(settings.memory_budget),
    )))
}

/// Roughly how long `name` takes to build.
pub(crate) fn expected_seconds(scenario: &Scenario, name: PolicyName) -> f64 {
    let solves = match name {
        PolicyName::Optimal | PolicyName::ThetaPlus => 1.0,
        // There are 0.3 N² values of θ, and most are dropped after a fifth of a solve.
        PolicyName::BestTheta | PolicyName::BestThetaPlus => {
            2.0 + 0.06 * (scenario.size as f64).powi(2)
        }
        _ => return 0.0,
    };
    solves * SolveCost::of(scenario, RelayCap::Required).seconds
}

fn auto(scenario: &Scenario, settings: &PolicySettings) -> (PolicyName, String) {
    if scenario.lifetimes == Lifetimes::Battery {
        return (PolicyName::Relief, "batteries show when each asset must turn home".to_owned());
    }
    let cost = SolveCost::of(scenario, RelayCap::Required);
    match over_budget(cost, settings) {
        None => {
            (PolicyName::Optimal, format!("its {} fit the time and memory budgets", states(cost)))
        }
        Some(why) => (without_states(scenario), format!("the optimum's {} {why}", states(cost))),
    }
}

/// The best policy that needs no list of states.
pub(super) fn without_states(scenario: &Scenario) -> PolicyName {
    if scenario.combine == Combine::Sum { PolicyName::Scalable } else { PolicyName::Quota }
}

/// Which budget one solve would break, and by how much.
pub(super) fn over_budget(cost: SolveCost, settings: &PolicySettings) -> Option<String> {
    if cost.bytes > settings.memory_budget {
        let (need, budget) = (show_bytes(cost.bytes), show_bytes(settings.memory_budget));
        Some(format!("would take {need}, and memory_budget is {budget}"))
    } else if cost.seconds > settings.time_budget.as_secs_f64() {
        let need = show_duration(Duration::from_secs_f64(cost.seconds.min(1e9)));
        Some(format!(
            "would take about {need}, and time_budget is {}",
            show_duration(settings.time_budget)
        ))
    } else {
        None
    }
}

fn states(cost: SolveCost) -> String {
    match cost.states {
        states if states < 1e9 => format!("{states} states"),
        states if states.is_finite() => format!("{states:.1e} states"),
        _ => "countless states".to_owned(),
    }
}
