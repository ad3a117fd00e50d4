//! What the rest of the process can ask of a running daemon.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::engine::Ask;
use super::metrics::Metrics;
use super::recent::Recent;
use super::snapshot::ShownAlarm;
use super::store::Store;
use super::{Report, Snapshot, Tiles, planner, wall_time};
use crate::control::{Denial, Receipt, Request};
use crate::mission::{Mission, PolicyName};
use crate::policy::Plan;

const ANSWER_WITHIN: Duration = Duration::from_secs(3);
const DISK_WITHIN: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error("the tables are still being built")]
    Starting,
    #[error("the controller is not answering")]
    Stuck,
    #[error(transparent)]
    Denied(#[from] Denial),
    #[error("{0} But it will not outlive a restart: {1}")]
    NotStored(String, String),
    #[error("the running mission stays: {0}")]
    BadMission(String),
}

#[derive(Clone)]
pub(crate) struct Handle {
    pub(super) metrics: Arc<Metrics>,
    pub(super) store: Store,
    pub(super) recent: Arc<Mutex<Recent>>,
    pub(super) tiles: Option<Arc<Tiles>>,
    /// Held while an export or a report is made, since each takes much memory.
    pub(super) heavy_work: Arc<tokio::sync::Mutex<()>>,
    /// When a console last looked.
    pub(super) looked_at: Arc<Mutex<Option<Instant>>>,
    engine: Arc<OnceLock<mpsc::Sender<Ask>>>,
    /// Locked for a whole reload, so that two cannot finish in the wrong order.
    reloader: Arc<tokio::sync::Mutex<Reloader>>,
}

impl Handle {
    pub(super) fn new(
        metrics: Arc<Metrics>,
        store: Store,
        recent: Arc<Mutex<Recent>>,
        tiles: Option<Arc<Tiles>>,
        reloader: Reloader,
    ) -> Self {
        Self {
            metrics,
            store,
            recent,
            tiles,
            heavy_work: Arc::default(),
            looked_at: Arc::default(),
            engine: Arc::default(),
            reloader: Arc::new(reloader.into()),
        }
    }

    pub(super) fn attach(&self, engine: mpsc::Sender<Ask>) {
        self.engine.get_or_init(|| engine);
    }

    pub(super) async fn ask<T>(
        &self,
        ask: impl FnOnce(oneshot::Sender<T>) -> Ask,
    ) -> Result<T, Failure> {
        let (engine, (reply, answer)) =
            (self.engine.get().ok_or(Failure::Starting)?, oneshot::channel());
        let exchange = async {
            engine.send(ask(reply)).await.ok()?;
            answer.await.ok()
        };
        timeout(ANSWER_WITHIN, exchange).await.ok().flatten().ok_or(Failure::Stuck)
    }

    pub(crate) async fn snapshot(&self) -> Result<Snapshot, Failure> {
        self.ask(Ask::Snapshot).await
    }

    /// Whether a console has looked within this `time`.
    pub(crate) fn is_watched(&self, time: Duration) -> bool {
        let looked_at = *self.looked_at.lock().unwrap_or_else(PoisonError::into_inner);
        looked_at.is_some_and(|at| at.elapsed() < time)
    }

    pub(super) async fn alarms(&self) -> Result<Vec<ShownAlarm>, Failure> {
        self.ask(Ask::Alarms).await
    }

    pub(crate) async fn is_ready(&self) -> Result<bool, Failure> {
        self.ask(Ask::Ready).await
    }

    /// Has the engine say goodbye and end. The request has no answer but being dropped.
    pub(crate) async fn stop_engine(&self) {
        _ = self.ask(|_: oneshot::Sender<()>| Ask::Stop).await;
    }

    /// Returns once the request has been obeyed and is on disk.
    pub(crate) async fn operate(&self, request: Request) -> Result<Receipt, Failure> {
        let (waiter, stored) = oneshot::channel();
        let receipt = self.ask(|reply| Ask::Operate(request, reply, waiter)).await??;
        match timeout(DISK_WITHIN, stored).await {
            Ok(Ok(Ok(()))) => Ok(receipt),
            Ok(Ok(Err(cause))) => Err(Failure::NotStored(receipt.text, cause.to_string())),
            _ => Err(Failure::NotStored(receipt.text, "the disk is not answering".into())),
        }
    }

    /// The report of the search so far, as HTML.
    pub(crate) async fn report(&self) -> anyhow::Result<String> {
        let (fleet, plan) = (self.snapshot().await?.fleet, self.ask(Ask::Plan).await?);
        let turn = self.heavy_work.clone().lock_owned().await;
        let archive = self.store.archive().await?;
        let write = move || {
            let _turn = turn;
            Report::new(&fleet, &plan.scenario, archive, wall_time()).to_string()
        };
        Ok(tokio::task::spawn_blocking(write).await?)
    }

    /// Reads the mission file again. Decisions go on under the old one until the tables are built.
    /// Returns what is worth a warning in it.
    pub(crate) async fn reload(&self) -> Result<Vec<String>, Failure> {
        let reloader = self.reloader.clone().lock_owned().await;
        let prepared = tokio::task::spawn_blocking(move || (reloader.prepare(), reloader)).await;
        let (prepared, _turn) = prepared.map_err(|cause| Failure::BadMission(cause.to_string()))?;
        match prepared.map_err(Failure::BadMission) {
            Ok((mission, plan, warnings)) => {
                warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
                self.ask(|reply| Ask::Reload(plan, Box::new(mission), reply))
                    .await
                    .map(|()| warnings)
            }
            Err(failure) => {
                tracing::error!("cannot reload; {failure}");
                _ = self.ask(|reply| Ask::ReloadFailed(failure.to_string(), reply)).await;
                Err(failure)
            }
        }
    }
}

/// Where a reload gets its mission.
pub(crate) struct Source {
    pub path: PathBuf,
    /// What was given in place of the file's own.
    pub policy: Option<PolicyName>,
    /// Makes the changes that the command made to it at start-up.
    pub adapt: fn(&mut Mission),
    pub warnings: fn(&Mission, PolicyName) -> Vec<String>,
}

pub(super) struct Reloader {
    pub source: Option<Source>,
    pub speed: f64,
    pub cache: Option<PathBuf>,
    /// As it was at start-up.
    pub running: Mission,
}

impl Reloader {
    fn prepare(&self) -> Result<(Mission, Arc<Plan>, Vec<String>), String> {
        let Source { path, policy, adapt, warnings } =
            self.source.as_ref().ok_or("it is built in, and has no file")?;
        let (mut mission, running) = (
            Mission::load_with_policy(path, *policy).map_err(|fault| fault.to_string())?,
            &self.running,
        );
        adapt(&mut mission);
        let fixed = [
            ("[fleet] id", mission.id == running.id),
            ("[mqtt]", mission.mqtt == running.mqtt),
            ("[http]", mission.http == running.http),
            ("state_dir, history_age or history_rows", mission.storage == running.storage),
        ];
        if let Some((key, _)) = fixed.into_iter().find(|(_, same)| !same) {
            return Err(format!("{}: a change to {key} takes a restart", path.display()));
        }
        let plan = planner::build(
            &mission.scenario.clone().sped_up(self.speed),
            &mission.policy,
            self.cache.clone(),
        );
        let plan =
            plan.map_err(|cause| mission.policy_origin.error(cause.to_string()).to_string())?;
        let warnings = warnings(&mission, plan.name);
        Ok((mission, plan, warnings))
    }
}
