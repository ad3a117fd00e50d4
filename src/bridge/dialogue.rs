//! One order, from its first sending until it shows or fails.
//!
//! An acknowledgement carries no request id and may be lost, so only one order is open at a time,
//! it is resent until it is answered, and only telemetry says that it has been carried out.

use std::time::Duration;

use mavlink::dialects::ardupilotmega::{MavMessage, MavResult};

use super::autopilot::{Addressee, Autopilot, Order};
use super::telemetry::Telemetry;
use crate::time::Time;

const RESEND: Duration = Duration::from_secs(1);
/// How long an order may take to show any effect, once it has been taken. PX4 disarms after as long
/// on the ground.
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
    /// When the autopilot first showed that it had the order.
    taken_at: Option<Time>,
    under_way: bool,
    /// When the autopilot said that it does not know the command. The older words get no answer.
    unsupported_at: Option<Time>,
    refusal: Option<(Time, MavResult)>,
}

/// What the autopilot reports of its goal, while a go-to is open.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum ReportedGoal {
    Ours,
    /// As of this time, it was still making for another.
    Other(Time),
    /// It has never reported any.
    Never,
}

/// One sending of an order.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    /// From 0.
    number: u8,
    in_old_words: bool,
}

impl Attempt {
    pub(super) fn message(
        self,
        autopilot: Autopilot,
        order: Order,
        to: Addressee,
    ) -> Option<MavMessage> {
        autopilot
            .old_message(order, to)
            .filter(|_| self.in_old_words)
            .or_else(|| autopilot.message(order, to, self.number))
    }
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
                self.taken_at.get_or_insert(now);
            }
            MavResult::MAV_RESULT_UNSUPPORTED if self.unsupported_at.is_none() => {
                (self.unsupported_at, self.sent_at) = (Some(now), None);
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
        (remaining, goal): (f64, ReportedGoal),
        telemetry: &Telemetry,
    ) -> Result<bool, String> {
        let (opened, at_first) = self.opened.get_or_insert((now, remaining));
        if at_first.is_infinite() {
            *at_first = remaining;
        }
        let (opened, has_moved) = (*opened, remaining < *at_first - CLEARLY_MOVED_METRES);
        let is_passing = |result| result == MavResult::MAV_RESULT_TEMPORARILY_REJECTED;
        let refusal = self.refusal.filter(|&(_, result)| !is_passing(result));
        // A resent take-off is refused because the first one worked.
        let is_resent = matches!(order, Order::TakeOff(_)) && self.attempts > 1;
        // It may be coasting that way already, so movement counts only if there can be no other
        // sign.
        let is_shown = match goal {
            ReportedGoal::Ours => self.sent_at.is_some(),
            ReportedGoal::Other(_) => false,
            ReportedGoal::Never => has_moved && self.attempts > 2,
        };
        if is_shown || (is_resent && refusal.is_some()) {
            self.taken_at.get_or_insert(now);
        }
        // PX4 acknowledges a go-to that it then drops. The answer may also have been to the order
        // before.
        let is_dropped = matches!(goal, ReportedGoal::Other(at) if self.sent_at.is_some_and(|sent| at - sent >= RESEND));
        self.under_way = !is_dropped && (self.under_way || (self.taken_at.is_some() && has_moved));
        if self.under_way {
            self.taken_at = Some(now);
            return Ok(false);
        }

        let is_refused = refusal.is_some_and(|(at, _)| !is_resent && now - at >= EXPLAIN_WITHIN);
        let answered_at = self.taken_at.or(self.unsupported_at).or(self.refusal.and(Some(opened)));
        let is_overdue = match order {
            // An aircraft that hovers loses only time while the link fades.
            Order::GoTo(_) => {
                remaining.is_finite() && answered_at.is_some_and(|at| now - at >= SHOW_WITHIN)
            }
            _ => now - opened >= SHOW_WITHIN,
        };
        if is_refused || is_overdue {
            return Err(self.explain(order, goal, telemetry, opened));
        }
        let is_answered = (self.taken_at.is_some() && !is_dropped) || refusal.is_some();
        Ok(!is_answered && self.sent_at.is_none_or(|at| now - at >= RESEND))
    }

    pub(super) fn attempt(&mut self, now: Time, goal: ReportedGoal) -> Attempt {
        let number = self.attempts;
        (self.sent_at, self.attempts) = (Some(now), number.saturating_add(1));
        // Some old versions say "unsupported" and some say nothing, so silence alternates the
        // forms.
        Attempt {
            number,
            in_old_words: self.unsupported_at.is_some()
                || (number % 2 == 1 && goal == ReportedGoal::Never),
        }
    }

    fn explain(
        &self,
        order: Order,
        goal: ReportedGoal,
        telemetry: &Telemetry,
        since: Time,
    ) -> String {
        let what = match order {
            Order::ReturnAt(wanted) => {
                return match telemetry.homing().height_since(since) {
                    Some(height) => format!("its return height is {height} m, and not {wanted} m"),
                    None => "it did not confirm its return height".into(),
                };
            }
            Order::Guide => "the change of mode",
            Order::Arm => "arming",
            Order::TakeOff(_) => "the take-off",
            Order::GoTo(_) => "the go-to",
            Order::Land => "the landing",
            Order::Return => "the return",
        };
        let how = match self.refusal {
            Some((_, result)) => format!("was refused ({result:?})"),
            None if matches!(goal, ReportedGoal::Other(_)) => {
                "was acknowledged and then dropped".to_owned()
            }
            None => "had no effect".to_owned(),
        };
        let said = telemetry.complaint_since(since).map(|text| format!(": {text}"));
        format!("{what} {how}{}", said.unwrap_or_default())
    }
}
