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

/// The mean time from a status's bytes to its decision, over the last `count` of twice as many.
/// Without `heartbeats` every status is a change of state, which is the worst case.
pub fn cost_of_a_status(mission: &Mission, heartbeats: bool, count: usize) -> Result<Duration> {
    let lost_after =
        if heartbeats { mission.controller.lost_after } else { Duration::from_secs(1 << 30) };
    let (size, heartbeat) =
        (mission.scenario.size, heartbeats.then(|| mission.controller.heartbeat()));
    let (ids, mut path) = (ids_for(&mission.scenario, size), Path::new(mission, lost_after)?);
    let mut flock =
        Flock::new(mission.scenario.clone(), ids.clone(), Flaws::default(), heartbeat, "boot", 1);
    let mut heard: Vec<(Time, AssetId, Vec<u8>)> = Vec::new();
    while let Some(now) = flock.next_deadline().filter(|_| heard.len() < 2 * count) {
        for (index, signal) in Vec::from_iter(flock.advance(now)) {
            let Signal::Status(status) = signal else { continue };
            let payload = serde_json::to_vec(&status)?;
            for output in path.take(now, ids[index].as_str(), &payload) {
                if let Output::Send(sent) = output
                    && let Ok(index) = ids.binary_search(&sent.asset)
                {
                    flock.command(now, index, &sent.message(WallTime::EPOCH), WallTime::EPOCH);
                }
            }
            heard.push((now, ids[index].clone(), payload));
        }
    }

    // The same statuses again, with nothing else running.
    let mut path = Path::new(mission, lost_after)?;
    let mut replay = |statuses: &[(Time, AssetId, Vec<u8>)]| {
        let started = Instant::now();
        statuses.iter().for_each(|(now, id, payload)| drop(path.take(*now, id.as_str(), payload)));
        started.elapsed() / statuses.len().max(1) as u32
    };
    let (warm_up, timed) = heard.split_at(heard.len() / 2);
    replay(warm_up);
    Ok(replay(timed))
}
