//! Puts the daemon together, and takes it apart again.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use sd_notify::NotifyState;
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::{JoinHandle, spawn_blocking};
use tracing::{info, warn};

use super::engine::{Engine, Outlets};
use super::handle::{Handle, Reloader, Source};
use super::journal::{Journal, Narrator};
use super::metrics::Metrics;
use super::planner::{self, Planner};
use super::recording::{Header, Recorder};
use super::store::Store;
use super::uplink::Uplink;
use super::{Tiles, http, new_instance};
use crate::control::Controller;
use crate::mission::Mission;
use crate::mqtt::{Broker, Endpoint};

/// Requests that may wait for the engine.
const ASKS: usize = 64;
const STOP_WITHIN: Duration = Duration::from_secs(3);

#[derive(Default)]
pub(crate) struct Options {
    pub source: Option<Source>,
    /// How many times as fast as the file says everything happens, if not as it says.
    pub speed: Option<f64>,
    pub record: Option<PathBuf>,
    /// Touches no disk, and moves to free ports if its own are taken.
    pub transient: bool,
    pub narrator: Option<Narrator>,
}

pub(crate) struct Daemon {
    pub handle: Handle,
    pub http: SocketAddr,
    pub endpoint: Endpoint,
    server: JoinHandle<Infallible>,
    broker: Option<Broker>,
    engine: JoinHandle<Result<()>>,
    store: std::thread::JoinHandle<()>,
}

impl Daemon {
    /// Returns once the tables are built. HTTP answers from before then.
    pub(crate) async fn start(mission: Mission, options: Options) -> Result<Self> {
        let Options { source, speed, record, transient, narrator } = options;
        let (speed, instance) = (speed.unwrap_or(1.0), new_instance());
        let token = mission
            .http
            .token
            .as_ref()
            .map(|token| token.reveal())
            .transpose()
            .map_err(|why| anyhow!(why))?;
        let tiles = mission.http.map.as_deref().map(Tiles::open).transpose()?.map(Arc::new);
        let listener = listen(mission.http.listen, transient).await?;
        let (broker, endpoint) = connect(&mission, transient).await?;

        let metrics = Arc::new(Metrics::new(&mission.id)?);
        let path = (!transient).then(|| state_file(&mission, speed));
        let (store, store_thread) =
            Store::start(path, &mission.storage, metrics.history_dropped.clone())?;
        let cache = (!transient).then(|| mission.storage.table_cache());
        let reloader = Reloader { source, speed, cache: cache.clone(), running: mission.clone() };
        let recent = Arc::new(Mutex::default());
        let handle = Handle::new(metrics.clone(), store.clone(), recent.clone(), tiles, reloader);
        let http = listener.local_addr()?;
        let router = http::router(handle.clone(), token);
        let server = tokio::spawn(http::serve(listener, router, metrics.http_evicted.clone()));
        info!(address = %format_args!("http://{http}/"), "serving HTTP");

        let (scenario, policy, folder) =
            (mission.scenario.clone().sped_up(speed), mission.policy.clone(), cache.clone());
        let plan = spawn_blocking(move || planner::build(&scenario, &policy, folder)).await??;
        let header = Header::new(&mission, &plan, &instance, rand::random());
        let controller = Controller::new(plan, mission.controller.clone(), &instance, header.seed);
        let (asks, inbox) = mpsc::channel(ASKS);
        let outlets = Outlets {
            recorder: record.map(|path| Recorder::start(&path, header)).transpose()?,
            journal: Journal::start(store.clone(), recent, narrator)?,
            planner: Planner::start(cache, &asks),
            metrics,
            store,
        };
        let link = endpoint.clone();
        let engine = spawn_blocking(move || {
            tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
                let uplink = Uplink::open(link, &mission, &instance, outlets.metrics.clone());
                // As a task, since waking the future that a runtime blocks on takes a system call.
                tokio::spawn(Engine::new(mission, speed, controller, uplink, outlets).run(inbox))
                    .await?
            })
        });
        handle.attach(asks);
        tokio::spawn(tell_systemd(handle.clone()));
        Ok(Self { handle, http, endpoint, server, broker, engine, store: store_thread })
    }

    /// Waits for a part of the daemon to die. It is better to be restarted than to limp.
    pub(crate) async fn failure(&mut self) -> anyhow::Error {
        let broker = async {
            match &mut self.broker {
                Some(broker) => (&mut broker.task).await,
                None => std::future::pending().await,
            }
        };
        tokio::select! {
            ended = &mut self.engine => anyhow!("the engine stopped: {ended:?}"),
            ended = &mut self.server => anyhow!("the HTTP server stopped: {ended:?}"),
            ended = broker => anyhow!("the embedded broker stopped: {ended:?}"),
        }
    }

    /// Assets in the air fly on; the next controller finds them there.
    pub(crate) async fn stop(self) {
        _ = sd_notify::notify(&[NotifyState::Stopping]);
        let orderly = async {
            self.handle.stop_engine().await;
            _ = self.engine.await;
            self.handle.store.close();
            _ = spawn_blocking(|| self.store.join()).await;
        };
        if tokio::time::timeout(STOP_WITHIN, orderly).await.is_err() {
            warn!("the disk or the broker did not finish in time; stopping anyway");
        }
        self.server.abort();
    }
}

/// What is learned at another speed would mislead a run at the real one, so each has its own file.
pub(crate) fn state_file(mission: &Mission, speed: f64) -> PathBuf {
    let name = if speed == 1.0 { mission.id.clone() } else { format!("{}-at-{speed}", mission.id) };
    mission.storage.file(&[&name], "sqlite")
}

async fn listen(address: SocketAddr, transient: bool) -> Result<TcpListener> {
    match TcpListener::bind(address).await {
        Err(_) if transient => Ok(TcpListener::bind((address.ip(), 0)).await?),
        bound => bound.with_context(|| {
            format!(
                "cannot serve HTTP on {address}; stop what is using it, or change [http] listen"
            )
        }),
    }
}

async fn connect(mission: &Mission, transient: bool) -> Result<(Option<Broker>, Endpoint)> {
    if mission.mqtt.broker.is_some() {
        return Ok((None, Endpoint::of(&mission.mqtt)?));
    }
    let address = mission.mqtt.embedded_address();
    let broker = match Broker::start(address).await {
        Ok(broker) => broker,
        Err(_) if transient => Broker::start((address.ip(), 0).into()).await?,
        // On any other port, the aircraft would be talking to whatever has this one.
        Err(cause) => bail!(
            "cannot start the embedded broker on {address}: {cause}; to use a broker that is already there, set [mqtt] url, \
             or else change [mqtt] listen"
        ),
    };
    info!(address = %broker.address, "started the embedded broker");
    let endpoint = Endpoint::at(broker.address.into(), &mission.mqtt)?;
    Ok((Some(broker), endpoint))
}

/// Started means that the tables are built: a standby, or a controller whose broker is late, is
/// working as it should. The watchdog is fed only while the engine answers.
async fn tell_systemd(handle: Handle) {
    _ = sd_notify::notify(&[NotifyState::Ready]);
    let Some(limit) = sd_notify::watchdog_enabled() else { return };
    loop {
        if let Ok(ready) = handle.is_ready().await {
            let status = if ready {
                "commanding"
            } else {
                "not commanding: connecting, settling or standing by"
            };
            _ = sd_notify::notify(&[NotifyState::Watchdog, NotifyState::Status(status)]);
        }
        tokio::time::sleep(limit / 4).await;
    }
}
