//! The controller on another simulator's clock, behind the daemon's own intake.

use std::sync::Arc;

use super::world::rebuild;
use crate::control::{
    Admitted, BrokerLink, Controller, Event, Input, Intake, IssuedCommand, Output,
};
use crate::mission::Mission;
use crate::policy::Plan;
use crate::protocol::{AssetId, Topic};
use crate::time::Time;

pub(crate) struct Lockstep {
    controller: Controller,
    intake: Intake,
    said: Said,
}

/// What the controller has to tell since it was last asked.
#[derive(Debug, Default)]
pub(crate) struct Said {
    /// In order, resends included.
    pub commands: Vec<IssuedCommand>,
    pub complaints: Vec<Complaint>,
}

/// What the daemon would have logged as a warning.
#[derive(Debug)]
pub(crate) struct Complaint {
    pub what: &'static str,
    pub asset: Option<String>,
    pub cause: String,
}

impl Lockstep {
    /// Connected and in charge from [`Time::ZERO`], with nothing on disk.
    pub(crate) fn new(mission: &Mission, plan: Arc<Plan>, seed: u64) -> Self {
        let mut lockstep = Self {
            controller: Controller::new(plan, mission.controller.clone(), "lockstep", seed),
            intake: Intake::new(mission.intake.clone()),
            said: Said::default(),
        };
        lockstep.feed(Time::ZERO, Input::Roster(mission.intake.roster.clone()));
        lockstep.feed(Time::ZERO, Input::End(mission.ends));
        lockstep.feed(Time::ZERO, Input::Link(BrokerLink::Leading));
        lockstep
    }

    /// Handles every deadline up to and at `now`, each at its own time.
    pub(crate) fn advance(&mut self, now: Time) {
        while let Some(deadline) = self.next_deadline().filter(|&at| at <= now) {
            self.feed(deadline, Input::Tick);
        }
    }

    /// Takes a message that `asset` has published on `topic`.
    pub(crate) fn hear(&mut self, now: Time, asset: &str, topic: Topic<'_>, payload: &[u8]) {
        match self.intake.read(now, topic, payload, false) {
            Ok(Some(Admitted { input, ignored })) => {
                self.feed(now, input);
                if let Some(field) = ignored {
                    self.complain(
                        "ignored a field",
                        Some(asset),
                        format!("its {field} cannot be read"),
                    );
                }
            }
            Ok(None) => {}
            Err(why) => self.complain("rejected a message", Some(asset), why.to_string()),
        }
    }

    pub(crate) fn next_deadline(&self) -> Option<Time> {
        self.controller.next_deadline()
    }

    pub(crate) fn take_said(&mut self) -> Said {
        std::mem::take(&mut self.said)
    }

    fn feed(&mut self, now: Time, input: Input) {
        for output in Vec::from_iter(self.controller.handle(now, input)) {
            match output {
                Output::Send(command) => self.said.commands.push(command),
                Output::Rejected(asset, why) => {
                    self.complain("rejected a message", Some(asset.as_str()), why.to_string());
                }
                // The simulator's clock stands still while the tables are built.
                Output::Replan(scenario) => match rebuild(&scenario, &self.controller) {
                    Ok(plan) => self.feed(now, plan),
                    Err(why) => self.complain("keeping the old tables", None, why.to_string()),
                },
                Output::Record(Event::Notice { asset, what, text }) => {
                    self.complain(what, Some(asset.as_str()), text);
                }
                Output::Record(Event::Alarm(alarm)) if !alarm.cleared => {
                    let cause = format!("{}: {}", alarm.kind.as_str(), alarm.text);
                    self.complain("alarm", alarm.asset.as_ref().map(AssetId::as_str), cause);
                }
                Output::Record(_) | Output::Remember(_) | Output::Track(_) | Output::Answer(_) => {}
            }
        }
    }

    fn complain(&mut self, what: &'static str, asset: Option<&str>, cause: String) {
        let asset = asset.map(|id| format!("{id:.80}"));
        self.said.complaints.push(Complaint { what, asset, cause });
    }
}
