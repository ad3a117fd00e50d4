//! Builds each policy by name.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::best_theta::best_theta;
use super::cache::Cache;
use super::choose::without_states;
use super::index::{Index, IndexKind};
use super::quota::Quota;
use super::skeleton::{Share, Skeleton};
use super::table::Table;
use super::{Plan, PlanError, Policy, Random, resolve, scalable};
use crate::mission::{PolicyName, PolicySettings, Scenario};
use crate::model::{Model, RelayCap, Space};
use crate::solver::{
    Actions, Bounds, Effort, Fluid, NotConverged, Strategy, evaluate, improve, optimise,
};

/// The states from which the optimum is found to one part in ten million and no further.
const LARGE: usize = 20_000;

/// Builds plans.
#[derive(Clone, Copy)]
pub(crate) struct PlanBuilder<'a> {
    /// A folder for tables that were slow to build.
    pub cache: Option<&'a Path>,
    /// How slow that is.
    pub worth_caching: Duration,
    /// Told what share of the work is done.
    pub progress: &'a (dyn Fn(f64) + Sync),
    /// Reads the time since any fixed moment. The default stands still.
    pub stopwatch: fn() -> Duration,
}

impl Default for PlanBuilder<'_> {
    fn default() -> Self {
        Self {
            cache: None,
            worth_caching: Duration::from_secs(2),
            progress: &|_| (),
            stopwatch: || Duration::ZERO,
        }
    }
}

impl PlanBuilder<'_> {
    pub(crate) fn build(
        &self,
        scenario: &Scenario,
        settings: &PolicySettings,
    ) -> Result<Plan, PlanError> {
        let started = (self.stopwatch)();
        let (mut name, mut reason) = resolve(scenario, settings)?;
        let fluid = Fluid::new(scenario);
        let aim = Fluid::sustained(scenario).unwrap_or_else(|| fluid.clone());
        let job = Job { builder: self, scenario, matched: scenario.matched(), settings, aim: &aim };
        let (policy, Byproducts { optimum, theta }) = match job.policy(name) {
            Err(_) if settings.name == PolicyName::Auto => {
                (name, reason) =
                    (without_states(scenario), Some("the optimum did not converge".into()));
                job.policy(name)?
            }
            built => built?,
        };
        let (scenario, settings, build_time) =
            (scenario.clone(), settings.clone(), (self.stopwatch)() - started);
        Ok(Plan {
            scenario,
            settings,
            name,
            reason,
            fluid,
            aim,
            build_time,
            policy: policy.map(Arc::from),
            optimum,
            chosen_theta: theta,
        })
    }

    pub(super) fn effort(&self) -> Effort<'_> {
        Effort { progress: self.progress, ..Effort::default() }
    }
}

struct Job<'a> {
    builder: &'a PlanBuilder<'a>,
    scenario: &'a Scenario,
    /// What the thesis's policies plan on.
    matched: Scenario,
    settings: &'a PolicySettings,
    aim: &'a Fluid,
}

/// What the building of a table has shown.
#[derive(Clone, Copy, Default)]
pub(super) struct Byproducts {
    /// The bounds on its gain, if it is the optimum.
    pub optimum: Option<Bounds>,
    /// The best θ, if that was sought.
    pub theta: Option<f64>,
}

/// With the policy, if it goes by counts.
type Built = (Option<Box<dyn Policy>>, Byproducts);

impl Job<'_> {
    fn policy(&self, name: PolicyName) -> Result<Built, NotConverged> {
        let index = |kind| Index::new(&self.matched, kind);
        let quota = || Quota::new(self.scenario, self.aim);
        let policy: Box<dyn Policy> = match name {
            PolicyName::Random => Box::new(Random),
            PolicyName::Greedy => Box::new(index(IndexKind::Greedy)),
            PolicyName::Whittle => Box::new(index(IndexKind::Whittle)),
            PolicyName::WhittleNaive => Box::new(index(IndexKind::NaiveWhittle)),
            PolicyName::Theta => Box::new(self.skeleton(Share::Fixed(self.settings.theta))),
            PolicyName::Concavity => Box::new(self.skeleton(Share::concavity(&self.matched))),
            PolicyName::Scalable => scalable::build(self.scenario),
            PolicyName::Quota if self.scenario.relay().is_some() => {
                Box::new(scalable::behind_relay(self.scenario, Arc::new(quota())))
            }
            PolicyName::Quota => Box::new(quota()),
            // It goes by each asset's battery, and so is a dispatcher of its own.
            PolicyName::Relief => return Ok((None, Byproducts::default())),
            PolicyName::Auto
            | PolicyName::Optimal
            | PolicyName::ThetaPlus
            | PolicyName::BestTheta
            | PolicyName::BestThetaPlus => {
                return self.table(name);
            }
        };
        Ok((Some(policy), Byproducts::default()))
    }

    fn skeleton(&self, share: Share) -> Skeleton {
        let search = Arc::new(Index::new(&self.matched, IndexKind::Whittle));
        Skeleton { required: self.matched.required, share, search }
    }

    fn table(&self, name: PolicyName) -> Result<Built, NotConverged> {
        let space = Space::new(&self.matched, RelayCap::Required);
        let cache = self
            .builder
            .cache
            .map(|folder| Cache::new(folder, &self.matched, name, self.settings.theta));
        let cached = cache.as_ref().and_then(|cache| cache.load(&self.matched, space.states()));
        let (actions, byproducts) = match cached {
            Some(table) => table,
            None => {
                let started = (self.builder.stopwatch)();
                let (actions, byproducts) = self.solve(name)?;
                if let Some(cache) = cache
                    .filter(|_| (self.builder.stopwatch)() - started >= self.builder.worth_caching)
                {
                    cache.store(&actions, byproducts);
                }
                (actions, byproducts)
            }
        };
        Ok((Some(Box::new(Table { space, actions })), byproducts))
    }

    fn solve(&self, name: PolicyName) -> Result<(Actions, Byproducts), NotConverged> {
        let (scenario, effort) = (&self.matched, self.builder.effort());
        let model = Model::new(scenario, RelayCap::Required);
        if name == PolicyName::Optimal {
            // A further digit is free in a small model, and takes a sixth longer in a large one.
            let effort =
                Effort { precision: if model.states() > LARGE { 1e-7 } else { 1e-8 }, ..effort };
            return optimise(&model, effort).map(|(actions, solution)| {
                (actions, Byproducts { optimum: Some(solution.gain), theta: None })
            });
        }
        let skeleton = self.skeleton(Share::Fixed(self.settings.theta));
        let tabulate = |theta: f64| {
            let skeleton = Skeleton { share: Share::Fixed(theta), ..skeleton.clone() };
            Actions::tabulate(scenario, &model, |census| skeleton.choose(census).task())
        };
        let best =
            || best_theta(&model, scenario.size - scenario.required, tabulate, effort.progress);
        let theta = (name != PolicyName::ThetaPlus).then(best).transpose()?;
        let (actions, byproducts) =
            (tabulate(theta.unwrap_or(self.settings.theta)), Byproducts { optimum: None, theta });
        if name == PolicyName::BestTheta {
            return Ok((actions, byproducts));
        }
        let solution = evaluate(&model, Strategy::Follow(&actions), effort.for_improvement())?;
        Ok((improve(&model, &actions, &solution), byproducts))
    }
}
