//! What the rest of the process can ask of a running daemon.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::engine::Ask;
use super::metrics::Metrics;
use super::recent::Recent;
use super::store::Store;
use super::{Report, Snapshot, Tiles, planner, wall_time};
use crate::control::{Alarm, Denial, Receipt, Request};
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

    pub(super) async fn alarms(&self) -> Result<Vec<Alarm>, Failure> {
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
        let archive = self.store.archive().await?;
        let write = move || Report::new(&fleet, &plan.scenario, archive, wall_time()).to_string();
        Ok(tokio::task::spawn_blocking(write).await?)
    }

    /// Reads the mission file again. Decisions go on under the old one until the tables are built.
    pub(crate) async fn reload(&self) -> Result<(), Failure> {
        let reloader = self.reloader.clone().lock_owned().await;
        let prepared = tokio::task::spawn_blocking(move || (reloader.prepare(), reloader)).await;
        let (prepared, _turn) = prepared.map_err(|cause| Failure::BadMission(cause.to_string()))?;
        match prepared.map_err(Failure::BadMission) {
            Ok((mission, plan)) => {
                self.ask(|reply| Ask::Reload(plan, Box::new(mission), reply)).await
            }
            Err(failure) => {
                tracing::error!("cannot reload; {failure}");
                _ = self.ask(|reply| Ask::ReloadFailed(failure.to_string(), reply)).await;
                Err(failure)
            }
        }
    }
}

pub(super) struct Reloader {
    pub source: Option<(PathBuf, Option<PolicyName>)>,
    pub speed: f64,
    pub cache: Option<PathBuf>,
    /// As it was at start-up.
    pub running: Mission,
}

impl Reloader {
    fn prepare(&self) -> Result<(Mission, Arc<Plan>), String> {
        let (path, policy) = self.source.as_ref().ok_or("it is built in, and has no file")?;
        let (mission, running) = (
            Mission::load_with_policy(path, *policy).map_err(|fault| fault.to_string())?,
            &self.running,
        );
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
        Ok((mission, plan))
    }
}
