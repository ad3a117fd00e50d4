//! Feeds the controller, and carries each of its outputs to where it belongs.

use std::sync::Arc;
use std::time::Duration;

use super::Engine;
use crate::control::{Denial, Event, Input, Outcome, Output, Receipt};
use crate::daemon::journal::Journal;
use crate::daemon::metrics::Metrics;
use crate::daemon::planner::Planner;
use crate::daemon::recording::Recorder;
use crate::daemon::store::Store;
use crate::time::Time;

/// Events are handed on in batches, so that waking another thread is not part of a decision.
const GATHER: Duration = Duration::from_millis(20);

/// The controller's, if the input was the operator's.
type Answer = Option<Result<Receipt, Denial>>;

/// Where the engine's results go.
pub(in crate::daemon) struct Outlets {
    pub metrics: Arc<Metrics>,
    pub store: Store,
    pub journal: Journal,
    pub planner: Planner,
    pub recorder: Option<Recorder>,
}

impl Engine {
    pub(super) fn feed(&mut self, now: Time, input: Input) -> Answer {
        if let Some(recorder) = &mut self.outlets.recorder {
            recorder.input(now, &input);
            self.flush_at.get_or_insert(now + GATHER);
        }
        let mut outputs = std::mem::take(&mut self.outputs);
        outputs.extend(self.controller.handle(now, input));
        let answer = outputs.drain(..).filter_map(|output| self.carry_out(now, output)).last();
        self.outputs = outputs;
        answer
    }

    pub(super) fn carry_out(&mut self, now: Time, output: Output) -> Answer {
        let Outlets { metrics, store, planner, recorder, .. } = &mut self.outlets;
        // A standby watches the same fleet, and must not write over what the one in charge keeps.
        let keeps_records = self.uplink.rival().is_none();
        match output {
            Output::Send(command) => {
                self.uplink.command(now, &command, self.clock.origin(), &self.controller);
                if let Some(recorder) = recorder {
                    recorder.sent(now, &command);
                }
            }
            Output::Record(event) => {
                match &event {
                    Event::Commanded(_) => {
                        metrics.decision_latency.observe(self.clock.now().seconds_since(now))
                    }
                    Event::Closed { command, outcome, after } => {
                        metrics
                            .commands
                            .with_label_values(&[command.action.as_str(), outcome.as_str()])
                            .inc();
                        if *outcome == Outcome::Acknowledged {
                            metrics.acknowledgement_latency.observe(after.as_secs_f64());
                        }
                    }
                    Event::Planned(plan) => {
                        planner.assess(plan.clone(), self.mission.controller.clone())
                    }
                    _ => {}
                }
                self.batch.events.extend(
                    keeps_records.then(|| (self.clock.origin().plus(now.elapsed()), event)),
                );
                self.flush_at.get_or_insert(now + GATHER);
            }
            Output::Remember(fact) => {
                self.noticeboard.note(&fact);
                self.bulletin.note(&fact);
                if keeps_records {
                    self.overdue.iter_mut().for_each(|read| read.note(&fact));
                    store.remember(self.clock.origin().plus(now.elapsed()), fact);
                }
            }
            Output::Track(fix) => {
                self.batch.fixes.extend(keeps_records.then_some(fix));
                self.flush_at.get_or_insert(now + GATHER);
            }
            Output::Replan(scenario) => planner.build(*scenario, self.mission.policy.clone()),
            Output::Rejected(id, rejection) => self.reject(now, id.as_str(), &rejection),
            Output::Answer(answer) => return Some(answer),
        }
        None
    }

    pub(super) fn flush(&mut self) {
        self.flush_at = None;
        if !(self.batch.events.is_empty() && self.batch.fixes.is_empty())
            || self.batch.waiter.is_some()
        {
            self.outlets
                .metrics
                .history_dropped
                .inc_by(self.outlets.journal.submit(&mut self.batch) as u64);
        }
        if let Some(recorder) = &mut self.outlets.recorder {
            recorder.flush();
        }
    }
}
