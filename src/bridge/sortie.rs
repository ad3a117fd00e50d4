//! One sortie's dialogue with the autopilot.
//!
//! An acknowledgement carries no request id and may be lost, so only one order is open at a time,
//! it is resent on silence, and only telemetry moves the sortie on.

use std::sync::Arc;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{COMMAND_ACK_DATA, MavMessage, MavResult};
use serde::{Deserialize, Serialize};

use super::autopilot::{Addressee, Autopilot, Mode, Order};
use super::telemetry::{Heartbeat, Telemetry};
use crate::mission::Position;
use crate::protocol::WallTime;
use crate::time::Time;

const RESEND: Duration = Duration::from_secs(1);
/// How long an order may take to show any effect. PX4 disarms after as long on the ground.
const SHOW_WITHIN: Duration = Duration::from_secs(10);
/// How long after a refusal the autopilot's explanation is waited for.
const EXPLAIN_WITHIN: Duration = Duration::from_secs(1);
/// Nothing is sent on a heartbeat older than this: a pilot may have taken over since.
const CURRENT: Duration = Duration::from_millis(1500);
/// A move of this many metres is not the wind or the GPS.
const CLEARLY_MOVED: f64 = 2.0;

/// Where a sortie is going. It is kept on disk, so that a restart can pick it up.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Route {
    pub command: Arc<str>,
    pub task: Arc<str>,
    pub station: Option<usize>,
    pub home: Position,
    pub target: Position,
    pub transit_height: f64,
    pub taken_at: WallTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Step {
    /// For the launch site to be clear.
    Wait,
    Guide,
    Arm,
    Climb,
    Cruise,
    /// From the transit height to the station's.
    Settle,
    Hold,
    Return,
}

/// How the open order is faring.
#[derive(Clone, Debug, Default)]
struct Dialogue {
    /// When it was first sent, and how far from its goal the aircraft then was.
    opened: Option<(Time, f64)>,
    sent_at: Option<Time>,
    attempts: u8,
    accepted: bool,
    under_way: bool,
    /// Whether the autopilot has said that it does not know the command.
    unsupported: bool,
    refusal: Option<(Time, MavResult)>,
}

#[derive(Debug)]
pub(super) struct Sortie {
    pub route: Route,
    pub step: Step,
    dialogue: Dialogue,
}

impl Sortie {
    pub(super) fn new(route: Route, step: Step) -> Self {
        Self { route, step, dialogue: Dialogue::default() }
    }

    /// The step's order may have been sent already, so a refusal of it proves nothing.
    pub(super) fn resumed(route: Route, step: Step) -> Self {
        Self { route, step, dialogue: Dialogue { attempts: 2, ..Dialogue::default() } }
    }

    pub(super) fn go_on_to(&mut self, step: Step) {
        (self.step, self.dialogue) = (step, Dialogue::default());
    }

    fn order(&self) -> Option<Order> {
        let Route { target, transit_height, .. } = self.route;
        match self.step {
            Step::Wait | Step::Hold => None,
            Step::Guide => Some(Order::Guide),
            Step::Arm => Some(Order::Arm),
            Step::Climb => Some(Order::TakeOff(transit_height)),
            Step::Cruise => Some(Order::GoTo(Position { alt: transit_height, ..target })),
            Step::Settle => Some(Order::GoTo(target)),
            Step::Return => Some(Order::Return),
        }
    }

    /// Why the aircraft is no longer ours to command, if it is not.
    pub(super) fn taken_over(&self, beat: Heartbeat) -> Option<&'static str> {
        let ours = matches!(beat.mode, Mode::Guided | Mode::TakingOff);
        match self.step {
            _ if beat.failsafe => Some("a failsafe took over"),
            Step::Wait | Step::Guide => beat.armed.then_some("somebody else armed it"),
            _ if beat.mode == Mode::Returning => Some("it is returning"),
            _ if !ours => Some("its mode was changed"),
            Step::Arm => None,
            _ => (!beat.armed).then_some("it disarmed"),
        }
    }

    pub(super) fn hear_acknowledgement(&mut self, now: Time, ack: &COMMAND_ACK_DATA) {
        if self.dialogue.opened.is_none()
            || self.order().is_none_or(|order| order.command() != ack.command)
        {
            return;
        }
        match ack.result {
            MavResult::MAV_RESULT_ACCEPTED | MavResult::MAV_RESULT_IN_PROGRESS => {
                self.dialogue.accepted = true
            }
            MavResult::MAV_RESULT_UNSUPPORTED if !self.dialogue.unsupported => {
                (self.dialogue.unsupported, self.dialogue.sent_at) = (true, None)
            }
            result => self.dialogue.refusal = Some((now, result)),
        }
    }

    /// Metres still to go in this step; 0 or less once it is done.
    fn remaining(&self, beat: Heartbeat, here: Option<Position>, radius: f64) -> f64 {
        let Route { target, transit_height, .. } = self.route;
        let unless = |done: bool| if done { 0.0 } else { f64::INFINITY };
        let to_go = |distance: &dyn Fn(Position) -> f64| here.map_or(f64::INFINITY, distance);
        match self.step {
            Step::Guide => unless(beat.mode == Mode::Guided),
            Step::Arm => unless(beat.armed),
            // PX4 ends the take-off itself, and a reposition before then would cut it short.
            Step::Climb => to_go(&|here| {
                (0.9 * transit_height - 0.5 - here.alt).max(if beat.mode == Mode::Guided {
                    0.0
                } else {
                    0.01
                })
            }),
            Step::Cruise => to_go(&|here| here.distance_to(&target) - radius / 2.0),
            Step::Settle => to_go(&|here| (here.alt - target.alt).abs() - CLEARLY_MOVED),
            Step::Wait | Step::Hold | Step::Return => f64::INFINITY,
        }
    }

    /// Moves on as far as the telemetry allows, and returns what to send. An error says why the
    /// open order has failed. A return is asked for until it happens, whatever is answered.
    pub(super) fn advance(
        &mut self,
        now: Time,
        telemetry: &Telemetry,
        system: u8,
        radius: f64,
    ) -> Result<Vec<MavMessage>, String> {
        let Some((beat, autopilot)) =
            telemetry.heartbeat.and_then(|beat| Some((beat, beat.autopilot?)))
        else {
            return Ok(Vec::new());
        };
        let fix = telemetry.fresh_fix(now);
        let remaining = self.remaining(beat, fix.map(|fix| fix.position), radius);
        if remaining <= 0.0 {
            let steps = [Step::Arm, Step::Climb, Step::Cruise, Step::Settle, Step::Hold];
            self.go_on_to(steps.into_iter().find(|&step| step > self.step).unwrap_or(Step::Hold));
            return self.advance(now, telemetry, system, radius);
        }
        let Some(order) = self.order().filter(|_| now - beat.at < CURRENT) else {
            return Ok(Vec::new());
        };
        let dialogue = &mut self.dialogue;
        let (opened, at_first) = *dialogue.opened.get_or_insert((now, remaining));
        dialogue.under_way |= at_first.is_finite() && remaining < at_first - CLEARLY_MOVED;
        if dialogue.under_way {
            return Ok(Vec::new());
        }

        // A resent take-off is refused because the first one worked, so only a first refusal is final.
        let is_final = |&(at, result): &(Time, MavResult)| {
            let passing = result == MavResult::MAV_RESULT_TEMPORARILY_REJECTED
                || (self.step == Step::Climb && dialogue.attempts > 1);
            !passing && now - at >= EXPLAIN_WITHIN
        };
        if now - opened >= SHOW_WITHIN || dialogue.refusal.as_ref().is_some_and(is_final) {
            return Err(explain(
                order,
                dialogue.refusal.map(|(_, result)| result),
                telemetry,
                opened,
            ));
        }
        let answered = dialogue.accepted
            || dialogue
                .refusal
                .is_some_and(|(_, result)| result != MavResult::MAV_RESULT_TEMPORARILY_REJECTED);
        if answered || dialogue.sent_at.is_some_and(|at| now - at < RESEND) {
            return Ok(Vec::new());
        }
        // PX4's heights are above sea level, so with no fix there is nothing safe to send it.
        let needs_elevation =
            autopilot == Autopilot::Px4 && matches!(order, Order::TakeOff(_) | Order::GoTo(_));
        let Some(elevation) = fix.map(|fix| fix.elevation).or((!needs_elevation).then_some(0.0))
        else {
            return Ok(Vec::new());
        };
        let to = Addressee { system, component: beat.component, elevation };
        // Some old versions say "unsupported" and some say nothing, so silence alternates the two forms.
        let old = autopilot
            .old_message(order, to)
            .filter(|_| dialogue.unsupported || dialogue.attempts % 2 == 1);
        let message = old.unwrap_or_else(|| autopilot.message(order, to, dialogue.attempts));
        (dialogue.sent_at, dialogue.attempts) = (Some(now), dialogue.attempts.saturating_add(1));
        Ok(vec![message])
    }
}

fn explain(order: Order, result: Option<MavResult>, telemetry: &Telemetry, since: Time) -> String {
    let what = match order {
        Order::Guide => "the change of mode",
        Order::Arm => "arming",
        Order::TakeOff(_) => "the take-off",
        Order::GoTo(_) => "the go-to",
        Order::Return => "the return",
    };
    let how =
        result.map_or("had no effect".to_owned(), |result| format!("was refused ({result:?})"));
    let said = telemetry
        .complaint
        .as_ref()
        .filter(|(at, _)| *at >= since)
        .map(|(_, text)| format!(": {text}"));
    format!("{what} {how}{}", said.unwrap_or_default())
}
