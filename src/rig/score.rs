//! Keeps score of a rig from the statuses on the broker, so that real aircraft count too.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use crate::control::{Input, Intake, Yields};
use crate::mission::{Expectations, Mission, Post, Scenario};
use crate::mqtt::ClientEvent;
use crate::protocol::{AssetId, State, Status, Topics};
use crate::sim::{Judge, Standing, Truth, Verdict};
use crate::time::Time;

/// It takes each status at its word. A controller gives an aircraft the benefit of a doubt, and a
/// judge must not.
pub(super) struct Scorekeeper {
    scenario: Scenario,
    lost_after: Duration,
    is_connected: bool,
    /// Each asset that says it is on task, and when it will be lost unless it is heard again.
    on_task: HashMap<AssetId, (Post, Time)>,
    /// The same times, in order. Some no longer apply.
    silences: VecDeque<(Time, AssetId)>,
    yields: Yields,
    intake: Intake,
    topics: Topics,
    judge: Judge,
}

impl Scorekeeper {
    pub(super) fn new(mission: &Mission, judged_from: Time) -> Self {
        Self {
            scenario: mission.scenario.clone(),
            lost_after: mission.controller.lost_after,
            is_connected: false,
            on_task: HashMap::new(),
            silences: VecDeque::new(),
            yields: Yields::new(&mission.scenario),
            intake: Intake::new(mission.intake.clone()),
            topics: Topics::new(&mission.id),
            judge: Judge::over(judged_from..Time::NEVER),
        }
    }

    pub(super) fn hear(&mut self, now: Time, event: ClientEvent) {
        self.advance(now);
        match event {
            ClientEvent::Up(_) => self.is_connected = true,
            ClientEvent::Down(_) => self.is_connected = false,
            ClientEvent::Message { topic, payload, retained } => {
                let topic = String::from_utf8_lossy(&topic);
                let admitted = self
                    .topics
                    .parse(&topic)
                    .and_then(|topic| self.intake.read(now, topic, &payload, retained).ok()?);
                match admitted.map(|admitted| admitted.input) {
                    Some(Input::Status(id, status)) => self
                        .place(id, self.post_of(&status).map(|post| (post, now + self.lost_after))),
                    Some(Input::Offline(id)) => self.place(id, None),
                    _ => {}
                }
            }
            ClientEvent::Acknowledged(_) => {}
        }
    }

    fn post_of(&self, status: &Status) -> Option<Post> {
        let task = self
            .scenario
            .task_named(status.task.as_deref().filter(|_| status.state == State::OnTask)?)?;
        Some(Post {
            task,
            station: status
                .station
                .filter(|&station| station < self.scenario.task(task).stations.len()),
        })
    }

    /// The asset is on task at a post until a time, or is not on task.
    fn place(&mut self, id: AssetId, to: Option<(Post, Time)>) {
        let from = self.on_task.remove(&id);
        self.yields.moved(from.map(|(post, _)| post), to.map(|(post, _)| post), &self.scenario);
        if let Some((post, until)) = to {
            self.on_task.insert(id.clone(), (post, until));
            self.silences.push_back((until, id));
        }
    }

    /// Brings the score up to `now`, dropping each asset at the moment that it is lost.
    fn advance(&mut self, now: Time) {
        while let Some((at, id)) = self.silences.pop_front_if(|(at, _)| *at <= now) {
            if self.on_task.get(&id).is_some_and(|&(_, until)| until == at) {
                self.score_until(at);
                self.place(id, None);
            }
        }
        self.score_until(now);
    }

    fn score_until(&mut self, now: Time) {
        let standing = self.is_connected.then(|| Standing::of(&self.yields));
        self.judge.score(now, standing.unwrap_or_default());
    }

    pub(super) fn verdict(mut self, now: Time, speed: f64, expect: &Expectations) -> Verdict {
        self.advance(now);
        self.judge.verdict(Truth::default(), speed, &self.scenario, expect)
    }
}
