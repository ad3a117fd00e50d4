//! The thesis's experiments: a grid, and each policy's share of the optimum on it.

use rayon::prelude::*;

use super::grid::{self, Case};
use super::published::{self, Table};
use super::{Results, renewal};
use crate::mission::PolicyName::{
    self, BestTheta, BestThetaPlus, Concavity, Greedy, Optimal, Random, Scalable, Theta, ThetaPlus,
    Whittle, WhittleNaive,
};
use crate::mission::{Lifetimes, PolicySettings, Scenario, fold};
use crate::policy::{Plan, PlanBuilder, PlanError};
use crate::solver::Effort;

/// Events in each simulation of §3.8. One share is noisy; the tables summarise thousands.
const EVENTS: usize = 10_000;

pub(crate) struct Experiment {
    pub name: &'static str,
    pub about: &'static str,
    pub(super) tables: &'static [Table],
    grid: fn() -> Vec<Case>,
    measure: Measure,
}

enum Measure {
    Exact(&'static [PolicyName]),
    /// §3.7: policies built for one phase and for two, flying two.
    Phases,
    /// §3.8: policies built for exponential lifetimes, flying others.
    Lifetimes,
}

const ONE_PHASE: [PolicyName; 3] = [Theta, ThetaPlus, BestThetaPlus];
const TWO_PHASES: [PolicyName; 2] = [ThetaPlus, BestThetaPlus];
const SIMULATED: [PolicyName; 5] = [Random, Theta, ThetaPlus, BestTheta, Concavity];
const LIFETIMES: [(&str, Lifetimes); 3] = [
    ("uniform", Lifetimes::Uniform),
    ("deterministic", Lifetimes::Deterministic),
    ("rayleigh", Lifetimes::Rayleigh),
];

pub(crate) const EXPERIMENTS: [Experiment; 6] = [
    Experiment {
        name: "independent",
        about: "independent tasks (tables 2.5.1-3)",
        tables: published::INDEPENDENT,
        grid: grid::independent,
        measure: Measure::Exact(&[Random, Greedy, WhittleNaive, Whittle, Scalable]),
    },
    Experiment {
        name: "relay",
        about: "a relay and one task (tables 3.5.1-3)",
        tables: published::RELAY,
        grid: || grid::relay(8, 1..=1),
        measure: Measure::Exact(&[Random, Theta, ThetaPlus, BestTheta, BestThetaPlus, Concavity]),
    },
    Experiment {
        name: "relay-tasks",
        about: "a relay and one to four tasks (table 3.6.1)",
        tables: published::RELAY_TASKS,
        grid: || grid::relay(8, 1..=4),
        measure: Measure::Exact(&[Random, Theta, ThetaPlus, Scalable]),
    },
    Experiment {
        name: "phases",
        about: "two Erlang phases (tables 3.7.2-3)",
        tables: published::PHASES,
        grid: || grid::relay(6, 1..=1),
        measure: Measure::Phases,
    },
    Experiment {
        name: "lifetimes",
        about: "uniform, deterministic and Rayleigh lifetimes (tables 3.8.1-3)",
        tables: published::LIFETIMES,
        grid: || grid::relay(8, 1..=1),
        measure: Measure::Lifetimes,
    },
    Experiment {
        name: "assorted",
        about: "random small missions with unequal endurances, bays and relays (not in the thesis)",
        tables: published::ASSORTED,
        grid: || grid::assorted(4_000, 2026),
        measure: Measure::Exact(&[Scalable]),
    },
];

impl Experiment {
    /// By its name, or by the number of one of its tables.
    pub(crate) fn named(name: &str) -> Option<&'static Self> {
        let name = fold(name);
        let number = name.trim_start_matches("table").trim_start_matches('-');
        let has_table = |experiment: &Self| {
            !number.is_empty() && experiment.tables.iter().any(|table| table.number == number)
        };
        EXPERIMENTS.iter().find(|experiment| experiment.name == name || has_table(experiment))
    }

    /// Runs one scenario in `every` on all cores. `progress` is told how many there are after each.
    pub(crate) fn run(
        &'static self,
        every: usize,
        progress: &(dyn Fn(usize) + Sync),
    ) -> Result<Results, PlanError> {
        let cases: Vec<Case> = (self.grid)().into_iter().step_by(every).collect();
        let measure = |(seed, case): (usize, &Case)| {
            let shares = self.measure.shares(&case.scenario, (seed * every) as u64);
            progress(cases.len());
            shares
        };
        let shares =
            cases.par_iter().enumerate().with_max_len(16).map(measure).collect::<Result<_, _>>()?;
        Ok(Results { experiment: self, series: self.measure.series(), cases, shares })
    }
}

impl Measure {
    fn series(&self) -> Vec<String> {
        match self {
            Self::Exact(policies) => policies.iter().map(PolicyName::to_string).collect(),
            Self::Phases => ONE_PHASE
                .map(|policy| policy.to_string())
                .into_iter()
                .chain(TWO_PHASES.map(|policy| format!("two-phase {policy}")))
                .collect(),
            Self::Lifetimes => LIFETIMES
                .iter()
                .flat_map(|(name, _)| SIMULATED.map(|policy| format!("{policy} {name}")))
                .collect(),
        }
    }

    fn shares(&self, scenario: &Scenario, seed: u64) -> Result<Vec<f64>, PlanError> {
        match self {
            Self::Exact(policies) => exact_shares(scenario, policies, gain(scenario, Optimal)?),
            Self::Phases => {
                let phased = Scenario { phases: 2, ..scenario.clone() };
                let optimum = gain(&phased, Optimal)?;
                let blind = |policy| {
                    Ok(plan(scenario, policy)?.blind_to(2).gain(EFFORT)?.middle() / optimum)
                };
                let blind: Vec<f64> =
                    ONE_PHASE.into_iter().map(blind).collect::<Result<_, PlanError>>()?;
                Ok([blind, exact_shares(&phased, &TWO_PHASES, optimum)?].concat())
            }
            Self::Lifetimes => {
                let optimal = plan(scenario, Optimal)?;
                let plans: Vec<Plan> = SIMULATED
                    .into_iter()
                    .map(|policy| plan(scenario, policy))
                    .collect::<Result<_, _>>()?;
                let shares = |(_, lifetimes): (&str, Lifetimes)| {
                    let actual = Scenario { lifetimes, ..scenario.clone() };
                    let earns =
                        move |plan: &Plan| renewal::reward_rate(plan, &actual, EVENTS, seed);
                    let reference = earns(&optimal);
                    plans.iter().map(move |plan| earns(plan) / reference)
                };
                Ok(LIFETIMES.into_iter().flat_map(shares).collect())
            }
        }
    }
}

/// A hundred times finer than any table prints.
const EFFORT: Effort<'static> = Effort { precision: 1e-6, ..Effort::USUAL };

fn plan(scenario: &Scenario, policy: PolicyName) -> Result<Plan, PlanError> {
    PlanBuilder::default().build(scenario, &PolicySettings::default().named(policy))
}

fn gain(scenario: &Scenario, policy: PolicyName) -> Result<f64, PlanError> {
    Ok(plan(scenario, policy)?.exact_gain(EFFORT)?.map_or(f64::NAN, |gain| gain.middle()))
}

fn exact_shares(
    scenario: &Scenario,
    policies: &[PolicyName],
    optimum: f64,
) -> Result<Vec<f64>, PlanError> {
    policies.iter().map(|&policy| Ok((gain(scenario, policy)? / optimum).min(1.0))).collect()
}
