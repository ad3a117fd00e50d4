//! The controller on another simulator's clock, behind the daemon's own intake.

use std::sync::Arc;

use super::better_plan;
use crate::control::{
    Admitted, Alarm, BrokerLink, Controller, Denial, Event, Input, Intake, IssuedCommand, Output,
    Receipt, Request,
};
use crate::mission::Mission;
use crate::policy::{Plan, PlanBuilder};
use crate::protocol::{AssetId, Topic};
use crate::time::Time;

pub(crate) struct Lockstep {
    controller: Controller,
    intake: Intake,
    said: Said,
    trial: PolicyTrial,
}

/// `auto`'s trial of the plan in force. The daemon runs it beside its decisions. Here the clock
/// stands still for it, so it is put off until the plan has flown for one sortie.
#[derive(Clone, Copy, PartialEq)]
enum PolicyTrial {
    AwaitsFirstCommand,
    Due(Time),
    Over,
}

/// What the controller has to tell since it was last asked.
#[derive(Debug, Default)]
pub(crate) struct Said {
    /// In order, resends included.
    pub commands: Vec<IssuedCommand>,
    pub complaints: Vec<Complaint>,
    /// To the operator's last request.
    answer: Option<Result<Receipt, Denial>>,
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
            trial: PolicyTrial::AwaitsFirstCommand,
        };
        lockstep.feed(Time::ZERO, Input::Roster(mission.intake.roster.clone()));
        lockstep.feed(Time::ZERO, Input::End(mission.ends));
        lockstep.feed(Time::ZERO, Input::Link(BrokerLink::Leading));
        lockstep
    }

    /// Handles every deadline up to and at `now`, each at its own time.
    pub(crate) fn advance(&mut self, now: Time) {
        if let PolicyTrial::Due(at) = self.trial
            && at <= now
        {
            self.tick_until(at);
            self.trial = PolicyTrial::Over;
            if let Some(plan) = better_plan(self.controller.plan()) {
                self.feed(at, Input::Plan(Arc::new(plan)));
            }
        }
        self.tick_until(now);
    }

    /// Does as the operator asks.
    pub(crate) fn operate(
        &mut self,
        now: Time,
        request: Request,
    ) -> Option<Result<Receipt, Denial>> {
        self.feed(now, Input::Operator(request));
        self.said.answer.take()
    }

    pub(crate) fn alarms(&self) -> Vec<Alarm> {
        self.controller.alarms()
    }

    fn tick_until(&mut self, now: Time) {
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
                Output::Send(command) => {
                    if self.trial == PolicyTrial::AwaitsFirstCommand {
                        let sorties =
                            self.controller.plan().scenario.tasks.iter().map(|task| task.endurance);
                        self.trial = PolicyTrial::Due(now + sorties.min().unwrap_or_default());
                    }
                    self.said.commands.push(command);
                }
                Output::Answer(answer) => self.said.answer = Some(answer),
                Output::Rejected(asset, why) => {
                    self.complain("rejected a message", Some(asset.as_str()), why.to_string());
                }
                // The simulator's clock stands still while the tables are built.
                Output::Replan(scenario) => match PlanBuilder::default()
                    .build(&scenario, &self.controller.plan().settings)
                {
                    Ok(plan) => {
                        self.trial = PolicyTrial::AwaitsFirstCommand;
                        self.feed(now, Input::Plan(Arc::new(plan)));
                    }
                    Err(why) => self.complain("keeping the old tables", None, why.to_string()),
                },
                Output::Record(Event::Notice { asset, what, text }) => {
                    self.complain(what, Some(asset.as_str()), text);
                }
                Output::Record(Event::Alarm(alarm)) if !alarm.cleared => {
                    let cause = format!("{}: {}", alarm.kind.as_str(), alarm.text);
                    self.complain("alarm", alarm.asset.as_ref().map(AssetId::as_str), cause);
                }
                Output::Record(_) | Output::Remember(_) | Output::Track(_) => {}
            }
        }
    }

    fn complain(&mut self, what: &'static str, asset: Option<&str>, cause: String) {
        let asset = asset.map(|id| format!("{id:.80}"));
        self.said.complaints.push(Complaint { what, asset, cause });
    }
}
