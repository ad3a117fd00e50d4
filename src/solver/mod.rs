//! Evaluate, improve, optimise and bound.
//!
//! With gain V and bias h, stopping in state y is worth s(y) = (R(y) − V + Σ q(y,z) h(z)) / q(y).
//! Assets are sent one at a time, so the optimum solves h(x) = max(s(x), max_k h(x + one sent to
//! k)). Small models are solved directly and large ones by sweeps; either way the answer comes
//! with bounds (Odoni, *Operations Research* 17(5), 1969).

mod actions;
mod anderson;
mod bellman;
mod direct;
mod fluid;
mod frontier;
mod frozen;
mod improve;
mod iterate;
mod kernel;
mod limits;
mod occupancy;
mod prices;
mod steering;

pub(crate) use actions::{Actions, Strategy};
use bellman::Equation;
pub(crate) use fluid::{Fluid, ROUNDING_SHARE, assets_per_station};
pub(crate) use frontier::Hull;
pub(crate) use improve::{alternatives, improve};
pub(crate) use occupancy::{Occupancy, occupancy};
pub(crate) use prices::Prices;

use crate::mission::Scenario;
use crate::model::{Model, RelayCap, Space};

/// Up to this many states, a dense LU beats sweeps.
const DIRECT_IS_FASTER: usize = 200;
/// Up to this many states, a dense LU is a bearable second try.
const DIRECT_IS_BEARABLE: usize = 3_000;

/// What the long-run reward rate is known to lie between.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    pub(crate) fn middle(self) -> f64 {
        f64::midpoint(self.lower, self.upper)
    }

    fn gap(self) -> f64 {
        self.upper - self.lower
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub gain: Bounds,
    /// By state, in reward times turnarounds.
    pub bias: Vec<f64>,
}

/// The solver ran out of sweeps with its bounds still apart.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "the solver did not converge in {sweeps} sweeps; bring the mission's longest and shortest \
     durations closer together, or use policy \"scalable\""
)]
pub(crate) struct NotConverged {
    sweeps: usize,
}

/// How exact an answer must be, and who is waiting for it.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    /// The widest acceptable gap between the bounds, relative to the gain.
    pub precision: f64,
    /// Stop early once the gain is known to be below this.
    pub give_up_below: f64,
    /// A solution of a similar problem to start from.
    pub start: Option<&'a Solution>,
    pub max_sweeps: usize,
    /// Told now and then what share of the work is done.
    pub progress: &'a (dyn Fn(f64) + Sync),
}

impl Default for Effort<'_> {
    fn default() -> Self {
        Self::USUAL
    }
}

impl Effort<'_> {
    pub(crate) const USUAL: Self = Self {
        precision: 1e-7,
        give_up_below: 0.0,
        start: None,
        max_sweeps: 200_000,
        progress: &|_| (),
    };

    /// Fine enough that an improvement step on the bias tells a tie from a gain.
    pub(crate) fn for_improvement(self) -> Self {
        Self { precision: 1e-11, ..self }
    }
}

/// The gain and bias of a strategy.
pub(crate) fn evaluate(
    model: &Model,
    strategy: Strategy<'_>,
    effort: Effort<'_>,
) -> Result<Solution, NotConverged> {
    solve(&Equation::new(model, strategy), effort)
}

/// The optimal actions. The lower bound holds for them and the upper bound for every policy.
pub(crate) fn optimise(
    model: &Model,
    effort: Effort<'_>,
) -> Result<(Actions, Solution), NotConverged> {
    let solution = evaluate(model, Strategy::Best, effort)?;
    Ok((Actions::greedy(model, &solution.bias), solution))
}

fn solve(equation: &Equation<'_>, effort: Effort<'_>) -> Result<Solution, NotConverged> {
    let states = equation.model.states();
    if states <= DIRECT_IS_FASTER
        && let Some(solution) = direct::solve(equation, effort)
    {
        return Ok(solution);
    }
    iterate::solve(equation, effort).or_else(|failure| {
        (states <= DIRECT_IS_BEARABLE)
            .then(|| direct::solve(equation, effort))
            .flatten()
            .ok_or(failure)
    })
}

/// What one solve will take, judged without allocating anything.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolveCost {
    pub states: f64,
    pub bytes: f64,
    /// On two cores of a current server. It does not depend on the machine, so that `auto`
    /// makes the same choice on every one.
    pub seconds: f64,
}

impl SolveCost {
    pub(crate) fn of(scenario: &Scenario, cap: RelayCap) -> Self {
        const SECONDS_PER_RATE: f64 = 0.9e-9;
        let states = Space::count(scenario, cap);
        if states > f64::from(u32::MAX) || scenario.tasks.len() > Actions::MAX_TASKS {
            return Self { states, bytes: f64::INFINITY, seconds: f64::INFINITY };
        }
        // The bias, one level of stopping values, two tables of actions and the frozen copies.
        let bytes = Model::bytes(scenario, cap) + states * 17.0 + anderson::bytes(states as usize);
        let times = scenario.tasks.iter().map(|task| task.endurance + scenario.turnaround);
        let stiffness =
            times.clone().max().zip(times.min()).map_or(1.0, |(a, b)| a.div_duration_f64(b));
        let sweeps = 40.0 + 4.0 * (scenario.size * scenario.phases) as f64 * stiffness.sqrt();
        let rates = ((scenario.tasks.len() + 2) * scenario.phases) as f64;
        Self { states, bytes, seconds: states * rates * sweeps * SECONDS_PER_RATE }
    }
}

#[cfg(test)]
#[path = "../../tests/unit/solver/mod.rs"]
mod tests;
