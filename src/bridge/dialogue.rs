//! One order, from its first sending until it shows or fails.
//!
//! An acknowledgement carries no request id and may be lost, so only one order is open at a time,
//! it is resent on silence, and only telemetry says that it has been carried out.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavResult;

use super::autopilot::Order;
use super::telemetry::Telemetry;
use crate::time::Time;

const RESEND: Duration = Duration::from_secs(1);
/// How long an order may take to show any effect. PX4 disarms after as long on the ground.
const SHOW_WITHIN: Duration = Duration::from_secs(10);
/// How long after a refusal the autopilot's explanation is waited for.
const EXPLAIN_WITHIN: Duration = Duration::from_secs(1);
/// A move of this many metres is not the wind or the GPS.
pub(super) const CLEARLY_MOVED_METRES: f64 = 2.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Dialogue {
    /// When it was opened, and how far from its goal the aircraft then was.
    opened: Option<(Time, f64)>,
    sent_at: Option<Time>,
    attempts: u8,
    accepted: bool,
    under_way: bool,
    /// Whether the autopilot has said that it does not know the command.
    unsupported: bool,
    refusal: Option<(Time, MavResult)>,
}

/// One sending of an order.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    /// From 0.
    pub number: u8,
    pub in_old_words: bool,
}

impl Dialogue {
    /// The order may have been sent already, so a refusal of it proves nothing.
    pub(super) fn resumed() -> Self {
        Self { attempts: 2, ..Self::default() }
    }

    pub(super) fn opened_at(&self) -> Option<Time> {
        Some(self.opened?.0)
    }

    pub(super) fn is_under_way(&self) -> bool {
        self.under_way
    }

    pub(super) fn hear(&mut self, now: Time, result: MavResult) {
        match result {
            _ if self.sent_at.is_none() => {}
            MavResult::MAV_RESULT_ACCEPTED | MavResult::MAV_RESULT_IN_PROGRESS => {
                self.accepted = true;
            }
            MavResult::MAV_RESULT_UNSUPPORTED if !self.unsupported => {
                (self.unsupported, self.sent_at) = (true, None);
            }
            result => self.refusal = Some((now, result)),
        }
    }

    /// Whether `order` is to be sent now, with `remaining` metres to go. An error says why it has
    /// failed.
    pub(super) fn is_due(
        &mut self,
        now: Time,
        order: Order,
        remaining: f64,
        telemetry: &Telemetry,
    ) -> Result<bool, String> {
        let (opened, at_first) = self.opened.get_or_insert((now, remaining));
        if at_first.is_infinite() {
            *at_first = remaining;
        }
        // It may be drifting that way already, so only an order that was taken is under way.
        let is_taken = self.accepted || self.attempts > 2;
        self.under_way |= is_taken && remaining < *at_first - CLEARLY_MOVED_METRES;
        let opened = *opened;
        if self.under_way {
            return Ok(false);
        }
        let is_passing = |result| result == MavResult::MAV_RESULT_TEMPORARILY_REJECTED;
        // A resent take-off is refused because the first one worked.
        let is_resent = matches!(order, Order::TakeOff(_)) && self.attempts > 1;
        let refusal = self.refusal.filter(|&(_, result)| !is_passing(result));
        self.accepted |= is_resent && refusal.is_some();
        let is_final = refusal.is_some_and(|(at, _)| !is_resent && now - at >= EXPLAIN_WITHIN);
        if is_final || now - opened >= SHOW_WITHIN {
            return Err(self.explain(order, telemetry, opened));
        }
        let is_answered = self.accepted || refusal.is_some();
        Ok(!is_answered && self.sent_at.is_none_or(|at| now - at >= RESEND))
    }

    pub(super) fn attempt(&mut self, now: Time) -> Attempt {
        let number = self.attempts;
        (self.sent_at, self.attempts) = (Some(now), number.saturating_add(1));
        // Some old versions say "unsupported" and some say nothing, so silence alternates the
        // forms.
        Attempt { number, in_old_words: self.unsupported || number % 2 == 1 }
    }

    fn explain(&self, order: Order, telemetry: &Telemetry, since: Time) -> String {
        let what = match order {
            Order::ReturnAt(wanted) => {
                return match telemetry.homing.height_since(since) {
                    Some(height) => format!("its return height is {height} m, and not {wanted} m"),
                    None => "it did not confirm its return height".into(),
                };
            }
            Order::Guide => "the change of mode",
            Order::Arm => "arming",
            Order::TakeOff(_) => "the take-off",
            Order::GoTo(_) => "the go-to",
            Order::Return => "the return",
        };
        let how = match self.refusal {
            Some((_, result)) => format!("was refused ({result:?})"),
            None => "had no effect".to_owned(),
        };
        let said = telemetry.complaint_since(since).map(|text| format!(": {text}"));
        format!("{what} {how}{}", said.unwrap_or_default())
    }
}
