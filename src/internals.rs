//! Entry points for `tests/bench` and `tests/fuzz`. They are no part of the library's promise.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::control::{BrokerLink, Controller, Input, Intake, Output};
use crate::mission::Mission;
use crate::policy::{Plan, PlanBuilder, resolve};
use crate::protocol::{AssetId, Topic, WallTime, read_command, read_connection, read_status};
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

/// Builds the mission's policy, if it fits, and flies a few dozen sorties under it.
pub fn fly(mission: &Mission) {
    let Ok(plan) = PlanBuilder::default().build(&mission.scenario, &mission.policy) else { return };
    assert!(plan.upper_bound().is_finite() && plan.upper_bound() >= 0.0);
    let earned = fly_briefly(Arc::new(plan), &Trial::new(&mission.controller), 300);
    assert!(earned.is_finite() && earned >= 0.0);
}

/// When a status came, from whom, and its bytes.
type Heard = (Time, AssetId, Vec<u8>);

/// The first `count` statuses of a simulated fleet, and a path that has yet to take them.
fn statuses(mission: &Mission, heartbeats: bool, count: usize) -> Result<(Vec<Heard>, Path)> {
    let lost_after =
        if heartbeats { mission.controller.lost_after } else { Duration::from_secs(1 << 30) };
    let (size, heartbeat) =
        (mission.scenario.size, heartbeats.then(|| mission.controller.heartbeat()));
    let (ids, mut path) = (ids_for(&mission.scenario, size), Path::new(mission, lost_after)?);
    let mut flock =
        Flock::new(mission.scenario.clone(), ids.clone(), Flaws::default(), heartbeat, "boot", 1);
    let mut heard: Vec<Heard> = Vec::new();
    while let Some(now) = flock.next_deadline().filter(|_| heard.len() < count) {
        for (index, signal) in Vec::from_iter(flock.advance(now)) {
            let Signal::Status(status) = signal else { continue };
            let payload = serde_json::to_vec(&status)?;
            for output in path.take(now, ids[index].as_str(), &payload) {
                if let Output::Send(sent) = output
                    && let Some(index) = ids.iter().position(|id| *id == sent.asset)
                {
                    flock.command(now, index, &sent.message(WallTime::EPOCH), WallTime::EPOCH);
                }
            }
            heard.push((now, ids[index].clone(), payload));
        }
    }

    Ok((heard, Path::new(mission, lost_after)?))
}

/// The seconds that each status took which changed its asset's state or led to a command, over the
/// last `count` of twice as many.
pub fn cost_of_decisions(mission: &Mission, count: usize) -> Result<Vec<f64>> {
    let (heard, mut path) = statuses(mission, false, 2 * count)?;
    let (mut states, mut costs) = (HashMap::new(), Vec::new());
    for (number, (now, id, payload)) in heard.iter().enumerate() {
        let started = Instant::now();
        let sent =
            path.take(*now, id.as_str(), payload).any(|output| matches!(output, Output::Send(_)));
        let seconds = started.elapsed().as_secs_f64();
        let state = read_status(payload).ok().map(|reading| reading.status.state);
        if (states.insert(id, state) != Some(state) || sent) && number >= count {
            costs.push(seconds);
        }
    }
    Ok(costs)
}

/// The mean time from a status's bytes to its decision, over the last `count` of twice as many.
/// Without `heartbeats` every status is a change of state, which is the worst case.
pub fn cost_of_a_status(mission: &Mission, heartbeats: bool, count: usize) -> Result<Duration> {
    let (heard, mut path) = statuses(mission, heartbeats, 2 * count)?;
    let mut replay = |statuses: &[Heard]| {
        let started = Instant::now();
        statuses.iter().for_each(|(now, id, payload)| drop(path.take(*now, id.as_str(), payload)));
        started.elapsed() / statuses.len().max(1) as u32
    };
    let (warm_up, timed) = heard.split_at(heard.len() / 2);
    replay(warm_up);
    Ok(replay(timed))
}
