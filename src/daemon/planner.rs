//! Builds tables and works out their worth, off the message path.

use std::path::PathBuf;
use std::sync::Arc;

use tokio::sync::{mpsc, watch};
use tracing::{info, warn};

use super::engine::Ask;
use super::stopwatch;
use crate::mission::{ControllerSettings, PolicySettings, Scenario};
use crate::policy::{Plan, PlanBuilder, PlanError};
use crate::sim::{Trial, better_plan};
use crate::study::assess;

/// Only the newest request of each kind is kept, so the backlog is one.
pub(super) struct Planner {
    builds: watch::Sender<Option<(Scenario, PolicySettings)>>,
    trials: watch::Sender<Option<Arc<Plan>>>,
    assessments: watch::Sender<Option<(Arc<Plan>, ControllerSettings)>>,
}

impl Planner {
    /// Results go to `engine`.
    pub(super) fn start(cache: Option<PathBuf>, engine: &mpsc::Sender<Ask>) -> Self {
        let rebuild = move |(scenario, settings)| match build(&scenario, &settings, cache.clone()) {
            Ok(plan) => Some(Ask::Install(plan)),
            Err(cause) => {
                warn!(size = scenario.size, %cause, "cannot rebuild the tables for the live fleet; keeping the old ones");
                None
            }
        };
        let try_rivals = |first: Arc<Plan>| {
            let plan = better_plan(&first)?;
            info!(policy = plan.name.as_str(), reason = plan.reason, "found a better policy");
            Some(Ask::Install(Arc::new(plan)))
        };
        let expect = |(plan, settings): (Arc<Plan>, ControllerSettings)| match assess(
            &plan,
            &Trial::new(&settings),
        ) {
            Ok(worth) => Some(Ask::Expect(plan, worth.reward_rate())),
            Err(cause) => {
                warn!(%cause, "cannot work out the expected reward");
                None
            }
        };
        Self {
            builds: serve(engine.clone(), rebuild),
            trials: serve(engine.clone(), try_rivals),
            assessments: serve(engine.clone(), expect),
        }
    }

    pub(super) fn build(&self, scenario: Scenario, settings: PolicySettings) {
        self.builds.send_replace(Some((scenario, settings)));
    }

    /// Works out what `plan` should earn, and under `auto` looks for a policy that earns more.
    pub(super) fn assess(&self, plan: Arc<Plan>, settings: ControllerSettings) {
        self.trials.send_replace(Some(plan.clone()));
        self.assessments.send_replace(Some((plan, settings)));
    }
}

/// Blocks for as long as it takes, and logs how far it has got if that is long.
pub(super) fn build(
    scenario: &Scenario,
    settings: &PolicySettings,
    cache: Option<PathBuf>,
) -> Result<Arc<Plan>, PlanError> {
    let (started, logged) = (std::time::Instant::now(), std::sync::atomic::AtomicU64::new(0));
    let progress = &|share: f64| {
        let period = started.elapsed().as_secs() / 2;
        if logged.fetch_max(period, std::sync::atomic::Ordering::Relaxed) < period {
            info!("building the tables: {:.0}%", 100.0 * share);
        }
    };
    let builder =
        PlanBuilder { cache: cache.as_deref(), progress, stopwatch, ..PlanBuilder::default() };
    let plan = builder.build(scenario, settings)?;
    info!(
        policy = plan.name.as_str(),
        size = scenario.size,
        seconds = plan.build_time.as_secs_f64(),
        reason = plan.reason,
        "tables built"
    );
    Ok(Arc::new(plan))
}

fn serve<Job>(
    engine: mpsc::Sender<Ask>,
    work: impl Fn(Job) -> Option<Ask> + Clone + Send + 'static,
) -> watch::Sender<Option<Job>>
where
    Job: Clone + Send + Sync + 'static,
{
    let (sender, mut jobs) = watch::channel(None);
    tokio::spawn(async move {
        while jobs.changed().await.is_ok() {
            let (job, work) = (jobs.borrow_and_update().clone(), work.clone());
            if let Ok(Some(answer)) = tokio::task::spawn_blocking(move || job.and_then(work)).await
            {
                _ = engine.send(answer).await;
            }
        }
    });
    sender
}
