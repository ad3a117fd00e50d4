//! Entry points for `tests/bench` and `tests/fuzz`. They are no part of the library's promise.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::control::{BrokerLink, Controller, Input, Intake, Output};
use crate::mission::Mission;
use crate::policy::{Plan, PlanBuilder, resolve};
use crate::protocol::{AssetId, Topic, WallTime, read_command, read_connection};
use crate::sim::{Flaws, Flock, Signal, Trial, fly_briefly, ids_for};
use crate::solver::Fluid;
use crate::time::Time;

/// The daemon's message path, without its sockets.
pub struct Path {
    intake: Intake,
    controller: Controller,
}

impl Path {
    /// Connected, and settled from the start.
    pub fn new(mission: &Mission, lost_after: Duration) -> Result<Self> {
        let plan = Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy)?);
        Ok(Self::with_plan(plan, mission, lost_after))
    }

    /// As new, but without building the tables again.
    pub fn fresh(&self, mission: &Mission) -> Self {
        Self::with_plan(self.controller.plan().clone(), mission, mission.controller.lost_after)
    }

    fn with_plan(plan: Arc<Plan>, mission: &Mission, lost_after: Duration) -> Self {
        let mut settings = mission.controller.clone();
        (settings.settle, settings.lost_after) = (Duration::ZERO, lost_after);
        let mut controller = Controller::new(plan, settings, "run", 0);
        controller.handle(Time::ZERO, Input::Link(BrokerLink::Leading));
        Self { intake: Intake::new(mission.intake.clone()), controller }
    }

    /// Reads `payload` as every kind of message, and acts on it as a status.
    pub fn hear(&mut self, at: Duration, asset: &str, payload: &[u8]) {
        _ = (read_command(payload), read_connection(payload));
        self.take(Time::ZERO + at, asset, payload);
        self.controller.view(Time::ZERO + at);
    }

    /// The seconds until the only asset is forecast to turn home, and their standard deviation.
    pub fn departure(&self, at: Duration) -> Option<(f64, f64)> {
        let view = self.controller.view(Time::ZERO + at);
        view.assets.first()?.leaves_in_seconds.zip(view.assets[0].leaves_error_seconds)
    }

    fn take(&mut self, now: Time, asset: &str, payload: &[u8]) -> std::vec::Drain<'_, Output> {
        let admitted = self.intake.read(now, Topic::Status(asset), payload, false).ok().flatten();
        let input = admitted.map_or(Input::Tick, |admitted| admitted.input);
        self.controller.handle(now, input)
    }
}

/// Does what `check` does.
pub fn check(bytes: &[u8]) {
    if let Ok(mission) = Mission::parse("fuzz.toml", bytes) {
        assert!(mission.scenario.is_sound());
        _ = resolve(&mission.scenario, &mission.policy);
        assert!(Fluid::new(&mission.scenario).reward_rate >= 0.0);
    }
}

/// Reads `bytes` as an elevation file with that `name`, for a mission at 47° N, 8° E.
pub fn read_elevations(name: &str, bytes: &[u8]) {
    _ = crate::terrain::read_bytes(name, bytes, crate::geometry::LatLon { lat: 47.0, lon: 8.0 });
}

/// Builds the mission's policy, if it fits, and flies a few dozen sorties under it.
pub fn fly(mission: &Mission) {
    let Ok(plan) = PlanBuilder::default().build(&mission.scenario, &mission.policy) else { return };
    assert!(plan.upper_bound().is_finite() && plan.upper_bound() >= 0.0);
    let earned = fly_briefly(Arc::new(plan), &Trial::new(&mission.controller), 300);
    assert!(earned.is_finite() && earned >= 0.0);
}

/// When a status came, from whom, and its bytes.
type Heard = (Time, AssetId, Vec<u8>);

fn path_for(mission: &Mission, heartbeats: bool) -> Result<Path> {
    let never = Duration::from_secs(1 << 30);
    Path::new(mission, if heartbeats { mission.controller.lost_after } else { never })
}

/// What one status of a simulated fleet cost the path.
struct Step {
    heard: Heard,
    took: Duration,
    /// Its asset's state changed, the airspace was searched, or a command was sent.
    is_decision: bool,
}

/// Flies a simulated fleet by a path, for as long as `goes_on` says.
fn drive(mission: &Mission, heartbeats: bool, mut goes_on: impl FnMut(Step) -> bool) -> Result<()> {
    let heartbeat = heartbeats.then(|| mission.controller.heartbeat());
    let ids = ids_for(&mission.scenario, mission.scenario.size);
    let (mut path, mut states) = (path_for(mission, heartbeats)?, vec![None; ids.len()]);
    let mut flock =
        Flock::new(mission.scenario.clone(), ids.clone(), Flaws::default(), heartbeat, "boot", 1);
    while let Some(now) = flock.next_deadline() {
        for (index, signal) in Vec::from_iter(flock.advance(now)) {
            let Signal::Status(status) = signal else { continue };
            let payload = serde_json::to_vec(&status)?;
            let (workload, started) = (path.controller.workload(), Instant::now());
            let outputs = Vec::from_iter(path.take(now, ids[index].as_str(), &payload));
            let took = started.elapsed();
            let mut is_decision = states[index].replace(status.state) != Some(status.state)
                || path.controller.workload() > workload;
            for output in outputs {
                if let Output::Send(sent) = output
                    && let Some(index) = ids.iter().position(|id| *id == sent.asset)
                {
                    flock.command(now, index, &sent.message(WallTime::EPOCH), WallTime::EPOCH);
                    is_decision = true;
                }
            }
            if !goes_on(Step { heard: (now, ids[index].clone(), payload), took, is_decision }) {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// The seconds that each decision took in a flight of `span`, cold start included.
pub fn cost_of_decisions(mission: &Mission, span: Duration) -> Result<Vec<f64>> {
    let mut costs = Vec::new();
    drive(mission, true, |step| {
        costs.extend(step.is_decision.then_some(step.took.as_secs_f64()));
        step.heard.0 < Time::ZERO + span
    })?;
    Ok(costs)
}

/// The mean time from a status's bytes to its decision, over the last `count` of twice as many.
/// Without `heartbeats` every status is a change of state, which is the worst case.
pub fn cost_of_a_status(mission: &Mission, heartbeats: bool, count: usize) -> Result<Duration> {
    let mut heard = Vec::new();
    drive(mission, heartbeats, |step| {
        heard.push(step.heard);
        heard.len() < 2 * count
    })?;
    let mut path = path_for(mission, heartbeats)?;
    let mut replay = |statuses: &[Heard]| {
        let started = Instant::now();
        statuses.iter().for_each(|(now, id, payload)| drop(path.take(*now, id.as_str(), payload)));
        started.elapsed() / statuses.len().max(1) as u32
    };
    let (warm_up, timed) = heard.split_at(heard.len() / 2);
    replay(warm_up);
    Ok(replay(timed))
}
