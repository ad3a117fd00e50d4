//! Keeps score of a rig from the statuses on the broker, so that real aircraft count too.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use serde::Serialize;

use crate::control::{BrokerLink, Controller, Input, Intake};
use crate::mission::{ControllerSettings, Expectations, Mission, PolicyName, show_duration};
use crate::mqtt::ClientEvent;
use crate::policy::PlanBuilder;
use crate::protocol::Topics;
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

/// Keeps score with a controller that only ever stands by.
pub(super) struct Scorekeeper {
    controller: Controller,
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
    pub(super) fn new(mission: &Mission, judged_from: Time) -> Result<Self> {
        // It decides nothing, so it takes the policy that costs nothing to build.
        let plan = PlanBuilder::default()
            .build(&mission.scenario, &mission.policy.named(PolicyName::Random))?;
        // A controller gives an aircraft the benefit of a doubt, and a judge must not.
        let settings = ControllerSettings { is_wary: false, ..mission.controller.clone() };
        Ok(Self {
            controller: Controller::new(Arc::new(plan), settings, "scorekeeper", 0),
            intake: Intake::new(mission.intake.clone()),
            topics: Topics::new(&mission.id),
            judged_from,
            scored_to: judged_from,
            reward: 0.0,
            relay_up_seconds: 0.0,
            gap_seconds: 0.0,
            longest_gap_seconds: 0.0,
        })
    }

    pub(super) fn next_deadline(&self) -> Option<Time> {
        self.controller.next_deadline()
    }

    pub(super) fn tick(&mut self, now: Time) {
        self.feed(now, Input::Tick);
    }

    pub(super) fn hear(&mut self, now: Time, event: ClientEvent) {
        let input = match event {
            ClientEvent::Up(_) => Some(Input::Link(BrokerLink::Standby)),
            ClientEvent::Down(_) => Some(Input::Link(BrokerLink::Down)),
            ClientEvent::Message { topic, payload, retained } => {
                let topic = String::from_utf8_lossy(&topic);
                let admitted = self
                    .topics
                    .parse(&topic)
                    .and_then(|topic| self.intake.read(now, topic, &payload, retained).ok()?);
                admitted.map(|admitted| admitted.input)
            }
            ClientEvent::Acknowledged(_) => None,
        };
        if let Some(input) = input {
            self.feed(now, input);
        }
    }

    fn feed(&mut self, now: Time, input: Input) {
        // What cannot be heard is not given the benefit of the doubt.
        let (summary, seconds) = (self.controller.summary(), (now - self.scored_to).as_secs_f64());
        let heard = summary.link != BrokerLink::Down;
        self.scored_to = self.scored_to.max(now);
        self.reward += if heard { seconds * summary.reward_rate } else { 0.0 };
        if heard && summary.relay_up == Some(true) {
            self.relay_up_seconds += seconds;
            self.gap_seconds = 0.0;
        } else {
            self.gap_seconds += seconds;
            self.longest_gap_seconds = self.longest_gap_seconds.max(self.gap_seconds);
        }
        self.controller.handle(now, input);
    }

    pub(super) fn verdict(
        mut self,
        now: Time,
        speed: f64,
        expect: &Expectations,
        mut failures: Vec<String>,
    ) -> Verdict {
        self.tick(now);
        let (seconds, has_relay) =
            ((now - self.judged_from).as_secs_f64(), self.controller.summary().relay_up.is_some());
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
