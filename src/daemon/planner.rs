//! Builds tables and works out their worth, off the message path.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{mpsc, watch};
use tracing::{info, warn};

use super::engine::Ask;
use super::stopwatch;
use crate::mission::{ControllerSettings, Mission, PolicySettings, Scenario};
use crate::policy::{Plan, PlanBuilder, PlanError};
use crate::sim::{Trial, USUAL_SEARCH, better_plan, simulate_whole};
use crate::study::assess;

/// A longer mission would keep a ground station's cores busy for minutes.
const LONGEST_FORECAST: Duration = Duration::from_secs(24 * 3600);

/// Only the newest request of each kind is kept, so the backlog is one.
pub(super) struct Planner {
    builds: watch::Sender<Option<(Scenario, PolicySettings)>>,
    trials: watch::Sender<Option<Arc<Plan>>>,
    assessments: watch::Sender<Option<(Arc<Plan>, ControllerSettings)>>,
    forecasts: watch::Sender<Option<Forecast>>,
}

/// A search to fly in simulation.
#[derive(Clone)]
struct Forecast {
    plan: Arc<Plan>,
    policy: PolicySettings,
    settings: ControllerSettings,
    /// In mission time.
    length: Duration,
}

impl Forecast {
    /// It is flown at the speed of life, since the statuses of a simulated fleet that is sped up are
    /// too far apart to show its passes.
    fn fly(self) -> Option<Ask> {
        let Self { plan, policy, settings, length } = self;
        let pace = plan.scenario.pace;
        let in_life = match pace == 1.0 {
            true => plan.clone(),
            false => {
                let scenario = plan.scenario.clone().sped_up(pace.recip());
                build(&scenario, &policy.named(plan.name), None).ok()?
            }
        };
        let mut finding = simulate_whole(&in_life, &Trial::new(&settings), length).finding?;
        finding.seconds /= pace;
        Some(Ask::ExpectToFind(plan, finding))
    }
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
            forecasts: serve(engine.clone(), Forecast::fly),
            builds: serve(engine.clone(), rebuild),
            trials: serve(engine.clone(), try_rivals),
            assessments: serve(engine.clone(), expect),
        }
    }

    pub(super) fn build(&self, scenario: Scenario, settings: PolicySettings) {
        self.builds.send_replace(Some((scenario, settings)));
    }

    /// With `[search]`, works out what `plan` should find in a mission of these `seconds` on the clock.
    pub(super) fn forecast(&self, plan: Arc<Plan>, mission: &Mission, seconds: Option<f64>) {
        let in_life = |seconds| Duration::try_from_secs_f64(seconds * plan.scenario.pace).ok();
        let length = seconds.and_then(in_life).filter(|it| !it.is_zero()).unwrap_or(USUAL_SEARCH);
        self.forecasts.send_replace(plan.scenario.prior.is_some().then(|| Forecast {
            plan,
            policy: mission.policy.clone(),
            settings: mission.controller.clone(),
            length: length.min(LONGEST_FORECAST),
        }));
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
