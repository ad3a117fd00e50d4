//! Keeps score of a rig from the statuses on the broker, so that real aircraft count too.

use std::collections::{HashMap, VecDeque};
use std::time::Duration;

use serde::Serialize;

use crate::control::{Input, Intake, Yields};
use crate::mission::{Expectations, Mission, Post, Scenario, show_duration};
use crate::mqtt::ClientEvent;
use crate::protocol::{AssetId, State, Status, Topics};
use crate::time::Time;

/// Times are mission time.
#[derive(Debug, Serialize)]
pub(crate) struct Verdict {
    pub judged_seconds: f64,
    pub relay_uptime: Option<f64>,
    pub longest_relay_gap_seconds: Option<f64>,
    pub reward_rate: f64,
    /// Each expectation that was not met.
    pub failures: Vec<String>,
}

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
    judged_from: Time,
    /// The score is up to date as far as this.
    scored_to: Time,
    reward: f64,
    relay_up_seconds: f64,
    gap_seconds: f64,
    longest_gap_seconds: f64,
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
            judged_from,
            scored_to: judged_from,
            reward: 0.0,
            relay_up_seconds: 0.0,
            gap_seconds: 0.0,
            longest_gap_seconds: 0.0,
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
        let seconds = (now - self.scored_to).as_secs_f64();
        self.scored_to = self.scored_to.max(now);
        self.reward += if self.is_connected { seconds * self.yields.reward_rate() } else { 0.0 };
        if self.is_connected && self.yields.relay_is_up() {
            self.relay_up_seconds += seconds;
            self.gap_seconds = 0.0;
        } else {
            self.gap_seconds += seconds;
            self.longest_gap_seconds = self.longest_gap_seconds.max(self.gap_seconds);
        }
    }

    pub(super) fn verdict(
        mut self,
        now: Time,
        speed: f64,
        expect: &Expectations,
        mut failures: Vec<String>,
    ) -> Verdict {
        self.advance(now);
        let (seconds, has_relay) =
            ((now - self.judged_from).as_secs_f64(), self.scenario.relay().is_some());
        let mean = |total: f64| if seconds > 0.0 { total / seconds } else { 0.0 };
        let (uptime, reward_rate) = (mean(self.relay_up_seconds).min(1.0), mean(self.reward));
        let gap = Duration::from_secs_f64(self.longest_gap_seconds * speed);
        let unmet = [
            (seconds == 0.0 && *expect != Expectations::default())
                .then(|| "the run ended before judging began".to_owned()),
            expect
                .min_relay_uptime
                .filter(|&least| uptime < least)
                .map(|least| format!("relay uptime {uptime:.4} is under {least}")),
            expect
                .min_reward_rate
                .filter(|&least| reward_rate < least)
                .map(|least| format!("reward rate {reward_rate:.4} is under {least}")),
            (expect.max_relay_gap.filter(|&most| gap > most)).map(|most| {
                format!(
                    "the relay was down for {}, which is over {}",
                    show_duration(gap),
                    show_duration(most)
                )
            }),
        ];
        failures.extend(unmet.into_iter().flatten());
        Verdict {
            judged_seconds: seconds * speed,
            relay_uptime: has_relay.then_some(uptime),
            longest_relay_gap_seconds: has_relay.then_some(gap.as_secs_f64()),
            reward_rate,
            failures,
        }
    }
}
