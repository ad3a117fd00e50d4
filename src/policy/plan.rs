//! A policy built for one scenario, and its exact worth where that can be had.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::choose::over_budget;
use super::{Choice, Policy};
use crate::mission::{PolicyName, PolicySettings, Scenario, TaskId};
use crate::model::{Census, Model, RelayCap, Space};
use crate::solver::{
    self, Actions, Bounds, Effort, Fluid, NotConverged, Occupancy, SolveCost, Strategy,
};

#[derive(Clone)]
pub(crate) struct Plan {
    pub scenario: Scenario,
    /// As asked for, so `name` there may be `auto`.
    pub settings: PolicySettings,
    /// The policy that was built.
    pub name: PolicyName,
    /// Why `auto` chose it.
    pub reason: Option<String>,
    /// The θ that was found to be best, for a policy that seeks it.
    pub chosen_theta: Option<f64>,
    /// The mix of placements that gives the upper bound.
    pub fluid: Fluid,
    /// The mix that `relief` and `quota` steer by: with the relay always up, if it can be.
    pub aim: Fluid,
    pub build_time: Duration,
    /// `None` if the plan does not go by counts.
    pub(super) policy: Option<Arc<dyn Policy>>,
    /// Bounds on the optimum of the matched model, if building found them.
    pub(super) optimum: Option<Bounds>,
}

impl Plan {
    /// Whether counts are all that it looks at, so that [`Plan::choose`] is the whole of it.
    pub(crate) fn goes_by_counts(&self) -> bool {
        self.policy.is_some()
    }

    pub(crate) fn choose(&self, census: &Census) -> Choice {
        let Some(policy) = self.policy.as_ref().filter(|_| census.reserve() > 0) else {
            return Choice::Wait;
        };
        // A table was solved with the relay's capacity, but a rule knows nothing of it.
        let is_wasted = |task| {
            policy.actions().is_none()
                && !self.scenario.is_relay(task)
                && !self.scenario.has_capacity(task, |task| census.at(task))
        };
        match policy.choose(census) {
            Choice::Send(task) if is_wasted(task) => Choice::Wait,
            choice => choice,
        }
    }

    /// How many states the Markov model has.
    pub(crate) fn states(&self) -> f64 {
        Space::count(&self.scenario, self.cap())
    }

    /// The least known upper bound on any policy's reward rate.
    pub(crate) fn upper_bound(&self) -> f64 {
        let optimum = self.optimum.filter(|_| self.scenario.is_markovian());
        optimum.map_or(self.fluid.reward_rate, |optimum| optimum.upper)
    }

    /// The exact reward rate; `None` if the model does not describe the scenario or does not fit.
    pub(crate) fn exact_gain(&self, effort: Effort<'_>) -> Result<Option<Bounds>, NotConverged> {
        if !self.scenario.is_markovian() {
            return Ok(None);
        }
        match self.optimum {
            Some(optimum) => Ok(Some(optimum)),
            None => self.exact().map(|exact| exact.gain(effort)).transpose(),
        }
    }

    /// This policy on the matched Markov model, if that fits the budgets or is already a table.
    pub(crate) fn exact(&self) -> Option<Exact<'_>> {
        let table = self.policy.as_ref()?.actions();
        let cost = SolveCost::of(&self.scenario, self.cap());
        if table.is_none() && over_budget(cost, &self.settings).is_some() {
            return None;
        }
        let scenario = self.scenario.matched();
        let model = Model::new(&scenario, self.cap());
        let actions = (self.name != PolicyName::Random).then(|| match table {
            Some(actions) => Cow::Borrowed(actions),
            None => Cow::Owned(Actions::tabulate(&scenario, &model, |census| {
                self.choose(census).task()
            })),
        });
        Some(Exact { scenario, model, actions })
    }

    /// This one-phase policy flying the same scenario in `phases`, which it cannot see.
    pub(crate) fn blind_to(&self, phases: usize) -> Exact<'_> {
        let scenario = Scenario { phases, ..self.scenario.matched() };
        let model = Model::new(&scenario, RelayCap::Required);
        let actions = Actions::tabulate(&scenario, &model, |census| {
            self.choose(&census.in_one_phase()).task()
        });
        Exact { scenario, model, actions: Some(Cow::Owned(actions)) }
    }

    fn cap(&self) -> RelayCap {
        if self.name == PolicyName::Random { RelayCap::Unlimited } else { RelayCap::Required }
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} for {} assets", self.name, self.scenario.size)
    }
}

/// A plan with every state listed.
pub(crate) struct Exact<'a> {
    scenario: Scenario,
    model: Model,
    /// `None` for `random`.
    actions: Option<Cow<'a, Actions>>,
}

impl Exact<'_> {
    fn strategy(&self) -> Strategy<'_> {
        self.actions.as_deref().map_or(Strategy::Random, Strategy::Follow)
    }

    pub(crate) fn gain(&self, effort: Effort<'_>) -> Result<Bounds, NotConverged> {
        Ok(solver::evaluate(&self.model, self.strategy(), effort)?.gain)
    }

    pub(crate) fn occupancy(&self, effort: Effort<'_>) -> Result<Occupancy, NotConverged> {
        solver::occupancy(&self.scenario, &self.model, self.strategy(), effort)
    }

    /// What each first move from `census` is worth against the best, in reward-seconds.
    pub(crate) fn alternatives(
        &self,
        census: &Census,
        effort: Effort<'_>,
    ) -> Result<Vec<(Option<TaskId>, f64)>, NotConverged> {
        let Some(state) = self.model.space.nearest(census) else { return Ok(Vec::new()) };
        let solution = solver::evaluate(&self.model, self.strategy(), effort)?;
        let worths = solver::alternatives(&self.model, &solution, state);
        let best = worths.iter().fold(f64::NEG_INFINITY, |best, (_, worth)| worth.max(best));
        let seconds = self.scenario.turnaround.as_secs_f64();
        Ok(worths.into_iter().map(|(task, worth)| (task, (worth - best) * seconds)).collect())
    }
}
