//! How far an aircraft has got with its open order, and what to do if it gets no further.

use super::{Piloting, Sortie};
use crate::bridge::autopilot::{Mode, Order};
use crate::bridge::custody::REDIRECTED;
use crate::bridge::dialogue::{CLEARLY_MOVED_METRES, ReportedGoal};
use crate::bridge::telemetry::{Aim, Heartbeat, Telemetry, TimedFix};
use crate::geometry::{Located, OnLine, Position};

/// A goal has been reached once the aircraft is this near it across, and within
/// [`REACHED_VERTICAL_METRES`] in height.
const REACHED_ACROSS_METRES: f64 = 2.0;
/// How near in height the aircraft must be to a goal.
const REACHED_VERTICAL_METRES: f64 = 0.7;
/// A parameter holds a height to within these metres.
const AS_SET_METRES: f64 = 0.05;
/// An aircraft that is on station stays so out to this many times `station_radius`.
const HYSTERESIS_FACTOR: f64 = 1.5;
/// A take-off that stops this far short is near enough, since a go-to to the full height follows.
const SHORT_TAKE_OFF_METRES: f64 = 5.0;
/// On a path, an early turn may pass this far from the point that it leaves out, in any direction.
/// That is within the margins that the controller keeps from the ground and from other aircraft.
const CUT_CORNER_METRES: f64 = 1.0;

impl Sortie {
    /// Whether an aircraft at `here` may leave `goal` out of its path, and make for the next point.
    /// An autopilot slows for every go-to. But it flies the next from wherever it is, so a turn that
    /// is too early would pass under a crest.
    fn may_turn_early(&self, here: Position, goal: Position, pilot: Piloting) -> bool {
        let next = match self.orders.get(1) {
            Some(&Order::GoTo(next)) => Some(next),
            Some(_) => None,
            None => self.plan.corner_beyond(goal),
        };
        let cut = next.and_then(|next| OnLine::find(&[here, next], goal));
        here.is_within(pilot.station_radius, pilot.station_radius, &goal)
            && cut.is_some_and(|cut| cut.miss <= CUT_CORNER_METRES)
    }

    /// The metres from `goal` at which it has been reached. An autopilot creeps up to a goal, so
    /// the aircraft turns from a lane as soon as it can see the end. It does not cut the corner
    /// into the next lane, because it would then be off that lane's line for its whole length.
    fn near_enough(&self, goal: Position, pilot: Piloting) -> f64 {
        let swath = pilot
            .swath
            .filter(|&swath| !self.plan.route.is_path() && self.plan.ends_lane(goal, swath));
        swath.map_or(0.0, |swath| pilot.station_radius.min(swath / 2.0)).max(REACHED_ACROSS_METRES)
    }

    /// How much of `order` is still to be done, in metres if it has any; 0 or less once it is done.
    pub(super) fn remaining(
        &self,
        order: Order,
        beat: Heartbeat,
        fix: Option<TimedFix>,
        of: &Telemetry,
        pilot: Piloting,
    ) -> f64 {
        let unless = |done: bool| if done { 0.0 } else { f64::INFINITY };
        match (order, fix) {
            (Order::ReturnAt(wanted), _) => {
                let height = self.dialogue.opened_at().and_then(|at| of.homing().height_since(at));
                unless(height.is_some_and(|height| (height - wanted).abs() <= AS_SET_METRES))
            }
            (Order::Guide, _) => unless(beat.mode == Mode::Guided),
            (Order::Arm, _) => unless(beat.armed),
            // PX4 ends the take-off itself, and a reposition before then would cut it short.
            (Order::TakeOff(height), Some(TimedFix { position: here, .. })) => {
                (0.9 * height.metres() - 0.5 - here.alt.metres())
                    .max(unless(beat.mode == Mode::Guided).min(0.01))
            }
            (Order::GoTo(goal), Some(fix))
                if self.plan.route.is_path() && self.may_turn_early(fix.position, goal, pilot) =>
            {
                0.0
            }
            (Order::GoTo(goal), Some(TimedFix { position: here, elevation, .. })) => {
                let across = (here.distance_to(&goal) - self.near_enough(goal, pilot)).max(0.0);
                let to_go =
                    across.hypot(((here.alt - goal.alt).abs() - REACHED_VERTICAL_METRES).max(0.0));
                // It holds whatever it was last sent, so the last is sent however near it is.
                let is_unsent = self.orders.len() == 1 && !self.custody.was_sent(goal, elevation);
                if is_unsent { to_go.max(0.01) } else { to_go }
            }
            _ => f64::INFINITY,
        }
    }

    /// Notes whether it is on station, and how far it has swept.
    pub(super) fn follow(&mut self, here: Position, radius: f64) {
        let target = self.plan.on_task_at(here);
        let off = here.distance_to(&target).max((here.alt - target.alt).abs());
        let is_for_target = |order: &Order| match order {
            Order::GoTo(_) if self.plan.swept.is_some() => true,
            Order::GoTo(goal) => (goal.lat, goal.lon) == (target.lat, target.lon),
            Order::ReturnAt(_) => self.plan.moved_from().is_none(),
            _ => false,
        };
        self.is_on_station = match self.is_on_station {
            true => off <= HYSTERESIS_FACTOR * radius,
            false => off <= radius && self.orders.iter().all(is_for_target),
        };
        if self.is_on_station {
            self.plan.pass(here);
        }
    }

    /// What the autopilot says of its goal, as it bears on the open order.
    pub(super) fn reported_goal(&self, telemetry: &Telemetry) -> ReportedGoal {
        match (self.orders.front(), telemetry.aim) {
            (Some(&Order::GoTo(goal)), Some(aim)) if self.custody.is_at_last_sent(aim, goal) => {
                ReportedGoal::Ours
            }
            (Some(Order::GoTo(_)), Some(aim)) => ReportedGoal::Other(aim.at),
            _ => ReportedGoal::Never,
        }
    }

    /// Sends it on if it has stopped short, or if its goal is no longer at the right height. An
    /// error says why it is to come home instead.
    pub(super) fn keep_going(
        &mut self,
        fix: TimedFix,
        remaining: f64,
        telemetry: &Telemetry,
        radius: f64,
    ) -> Result<(), String> {
        let (here, open) = (fix.position, self.orders.front().copied());
        let goal = match open {
            _ if self.is_interrupted => return Ok(()),
            None => self.plan.on_task_at(here),
            Some(Order::GoTo(goal)) => goal,
            Some(Order::TakeOff(alt)) => self.plan.home().at(alt),
            Some(_) => return Ok(()),
        };
        let has_stopped =
            self.custody.see(fix, goal, open.is_none() || self.dialogue.is_under_way());
        let outdated = self.custody.outdated_goal(fix.elevation);
        match open {
            None => {
                let is_off =
                    !here.is_within(HYSTERESIS_FACTOR * radius, HYSTERESIS_FACTOR * radius, &goal);
                self.orders
                    .extend(outdated.or((has_stopped && is_off).then_some(goal)).map(Order::GoTo));
                return Ok(());
            }
            Some(Order::GoTo(_)) if outdated == Some(goal) => {}
            _ if !has_stopped => return Ok(()),
            Some(Order::TakeOff(_)) if remaining > SHORT_TAKE_OFF_METRES => {
                let is_held_there =
                    |aim: Aim| goal.alt.over(fix.elevation) - aim.point.alt > SHORT_TAKE_OFF_METRES;
                self.custody.suspicion =
                    telemetry.aim.is_some_and(is_held_there).then_some(REDIRECTED);
                return self
                    .custody
                    .suspicion
                    .map(drop)
                    .ok_or("it has stopped in its climb".into());
            }
            Some(Order::GoTo(_)) if remaining > CLEARLY_MOVED_METRES => {}
            _ => _ = self.orders.pop_front(),
        }
        self.open_next();
        Ok(())
    }
}
