//! Arguments and steps that several commands share.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;

use super::output::Progress;
use crate::daemon::{Signal, Signals, Tiles, stopwatch};
use crate::mission::{Mission, PolicyName, Scenario};
use crate::mqtt::Endpoint;
use crate::policy::{Plan, PlanBuilder, resolve};
use crate::sim::best_plan;

/// A fault in the arguments, or in a file that they name. The exit code is 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct BadCall(pub String);

#[derive(clap::Args)]
pub(super) struct MissionArgs {
    /// The mission file
    #[arg(long, short, value_name = "FILE")]
    pub config: PathBuf,
    /// The policy, in place of the file's: auto, optimal, relief, scalable, theta-plus, whittle, ...
    #[arg(long, value_name = "NAME")]
    pub policy: Option<PolicyName>,
}

impl MissionArgs {
    pub(super) fn load(&self) -> Result<Mission> {
        let mission = Mission::load_with_policy(&self.config, self.policy)?;
        mission.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
        Ok(mission)
    }

    /// Also refuses a policy whose tables would not fit.
    pub(super) fn load_buildable(&self) -> Result<Mission> {
        buildable(self.load()?)
    }
}

pub(super) fn buildable(mission: Mission) -> Result<Mission> {
    resolve(&mission.scenario, &mission.policy)
        .map_err(|unfit| mission.policy_origin.error(unfit.to_string()))?;
    Ok(mission)
}

pub(super) fn build(mission: &Mission) -> Result<Arc<Plan>> {
    let cache = mission.storage.table_cache();
    let build = |progress: &(dyn Fn(f64) + Sync)| {
        best_plan(
            PlanBuilder { cache: Some(&cache), progress, stopwatch, ..PlanBuilder::default() },
            &mission.scenario,
            &mission.policy,
        )
    };
    Ok(Arc::new(Progress::during("solving", build)?))
}

pub(super) fn within(low: f64, high: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        text.parse()
            .ok()
            .filter(|number| (low..=high).contains(number))
            .ok_or(format!("it must be a number from {low} to {high}"))
    }
}

pub(super) fn speed(text: &str) -> Result<f64, String> {
    within(0.01, 100_000.0)(text)
}

/// Refuses a speed at which a sortie or a turnaround would be over in no time.
pub(super) fn check_speed(scenario: &Scenario, speed: f64) -> Result<(), BadCall> {
    let fast = scenario.clone().sped_up(speed);
    let shortest = fast
        .tasks
        .iter()
        .map(|task| task.stint(task.longest_transit()))
        .fold(fast.turnaround, Duration::min);
    let sound = speed == 1.0 || (shortest >= Duration::from_millis(1) && fast.is_sound());
    sound.then_some(()).ok_or_else(|| {
        BadCall(format!(
            "at --speed {speed} the mission's times are out of range; choose one nearer to 1"
        ))
    })
}

pub(super) fn endpoint(mission: &Mission) -> Result<Endpoint, BadCall> {
    Endpoint::of(&mission.mqtt).map_err(|cause| BadCall(format!("{cause:#}")))
}

pub(super) fn check_map(mission: &Mission) -> Result<(), BadCall> {
    mission
        .http
        .map
        .iter()
        .try_for_each(|path| Tiles::open(path).map(drop).map_err(|why| BadCall(format!("{why:#}"))))
}

/// Reads the files of passwords, tokens, certificates and the map, which are as much input as the mission.
pub(super) fn check_files(mission: &Mission) -> Result<(), BadCall> {
    endpoint(mission)?;
    check_map(mission)?;
    mission.http.token.iter().try_for_each(|token| token.reveal().map(drop).map_err(BadCall))
}

/// Runs `work` with signals caught. Work that is still going on other threads is left behind.
pub(super) fn serve<T>(work: impl AsyncFnOnce(Signals) -> Result<T>) -> Result<T> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build()?;
    let result = runtime.block_on(async { work(Signals::listen()?).await });
    runtime.shutdown_background();
    result
}

pub(super) async fn stop_signal(signals: &mut Signals) {
    while signals.next().await != Signal::Stop {}
}
