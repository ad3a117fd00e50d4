//! Recalls an aircraft. A recall reaches any that is in our mode, whoever sent it where it is.

use super::Vehicle;
use crate::bridge::autopilot::{Addressee, Mode, Order};
use crate::bridge::dialogue::{Dialogue, ReportedGoal};
use crate::bridge::sortie::{CURRENT, Stage};
use crate::bridge::telemetry::Heartbeat;
use crate::geometry::Height;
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
    pub(super) fn recall(&mut self, now: Time) -> Result<(), String> {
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
            (Some(sortie), _) => sortie.turn_home(),
            (None, Some((State::Unavailable, why))) => return Err(why),
            (None, _) => {}
        }
        Ok(())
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
