//! Recalls an aircraft. A recall reaches any that is in our mode, whoever sent it where it is.

use super::Vehicle;
use crate::bridge::autopilot::{Addressee, Mode, Order};
use crate::bridge::dialogue::{Dialogue, ReportedGoal};
use crate::bridge::plan::SortiePlan;
use crate::bridge::sortie::{CURRENT, Stage};
use crate::bridge::telemetry::Heartbeat;
use crate::geometry::{Height, Position};
use crate::mission::Scenario;
use crate::protocol::State;
use crate::time::Time;

/// The recall of an aircraft that has no sortie.
#[derive(Default)]
pub(super) struct PressedRecall {
    pub dialogue: Dialogue,
    /// Why the return has not begun, once that is overdue.
    pub failure: Option<String>,
}

impl Vehicle {
    /// `via` is its way home, if the recall gives one.
    pub(super) fn recall(
        &mut self,
        now: Time,
        via: &[Position],
        scenario: &Scenario,
    ) -> Result<(), String> {
        let homebound = self.plan_for_recall(now, via, scenario);
        let (state, beat) = (self.state(now), self.telemetry.fresh_heartbeat(now));
        let is_in_our_mode = beat.is_some_and(|beat| beat.armed && beat.mode == Mode::Guided);
        let is_ambiguous = now < self.ambiguous_until;
        match (&mut self.sortie, state) {
            (Some(sortie), _) if sortie.stage() == Stage::Recalled => {}
            (Some(sortie), _) if matches!(sortie.stage(), Stage::Waiting | Stage::Preparing) => {
                self.sortie = None
            }
            (None, _) if is_in_our_mode && !is_ambiguous => {
                (self.aftermath.recall, self.aftermath.was_recalled, self.inherited) =
                    (Some(PressedRecall::default()), true, None);
            }
            (_, Some((State::Unavailable, why))) if !is_ambiguous => {
                return Err(format!("it is not the bridge's to recall: {why}"));
            }
            (Some(sortie), _) => match homebound {
                Some(Ok(plan)) => sortie.fly_home(plan),
                Some(Err(why)) => {
                    self.news
                        .push(format!("it returns straight, and not as it was recalled: {why}"));
                    sortie.turn_home();
                }
                None => sortie.turn_home(),
            },
            (None, Some((State::Unavailable, why))) => return Err(why),
            (None, _) => {}
        }
        Ok(())
    }

    /// `None` if there is no way home to fly. An error says why it may not be flown.
    fn plan_for_recall(
        &self,
        now: Time,
        via: &[Position],
        scenario: &Scenario,
    ) -> Option<Result<SortiePlan, String>> {
        let sortie = self
            .sortie
            .as_ref()
            .filter(|sortie| !via.is_empty() && sortie.stage() == Stage::Flying)?;
        let plan = || {
            let here = self.telemetry.fresh_fix(now).ok_or("it has no position fix")?.position;
            let plan = sortie.plan.homebound(here, via);
            if !sortie.is_taking_off() {
                let bounds = self.bounds(plan.home(), scenario)?;
                bounds.check_line("a point on the way home", &plan.route.way_out()[1..])?;
            }
            Ok(plan)
        };
        Some(plan())
    }

    /// Asks an aircraft with no sortie to return, until it leaves our mode.
    pub(super) fn press_recall(&mut self, now: Time, beat: Heartbeat) {
        let is_safe = now - beat.at < CURRENT && now >= self.ambiguous_until;
        let Some((PressedRecall { dialogue, failure }, autopilot)) =
            self.aftermath.recall.as_mut().zip(beat.autopilot).filter(|_| is_safe)
        else {
            return;
        };
        match dialogue.is_due(
            now,
            Order::Return,
            (f64::INFINITY, ReportedGoal::Never),
            &self.telemetry,
        ) {
            Ok(true) => {
                let to = Addressee {
                    system: self.system,
                    component: beat.component,
                    elevation: Height::ZERO,
                };
                self.outbox.extend(dialogue.attempt(now, ReportedGoal::Never).message(
                    autopilot,
                    Order::Return,
                    to,
                ));
            }
            Ok(false) => {}
            Err(why) => {
                *dialogue = Dialogue::default();
                if failure.replace(why.clone()).is_none() {
                    self.refuse(self.command.clone(), why);
                }
            }
        }
    }
}
