//! One sortie: the orders that are left, and whether the aircraft is still ours to give them to.

mod progress;

use std::collections::VecDeque;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{COMMAND_ACK_DATA, MavCmd, MavMessage, MavResult};

use super::autopilot::{Addressee, Autopilot, Mode, Order};
use super::custody::{Custody, REDIRECTED};
use super::dialogue::Dialogue;
use super::parameters::Meaning;
use super::plan::SortiePlan;
use super::telemetry::{Aim, Heartbeat, Telemetry};
use crate::geometry::{Height, Located, Position, Sea};
use crate::time::Time;

/// Nothing is sent on a heartbeat older than this: a pilot may have taken over since.
pub(super) const CURRENT: Duration = Duration::from_millis(1500);
/// Above this, it needs no take-off.
const AIRBORNE_HEIGHT: Height = Height::new(2.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// For the launch site to be clear.
    Waiting,
    /// On the ground, and not yet told to arm.
    Preparing,
    Arming,
    Flying,
    /// Told to return or to land, and not yet doing so.
    Recalled,
}

/// What a sortie must know of its aircraft's settings.
#[derive(Clone, Copy)]
pub(super) struct Piloting {
    pub system: u8,
    pub station_radius: f64,
    pub set_return_height: bool,
    /// Of the area that it is sent to, if it is.
    pub swath: Option<f64>,
}

#[derive(Debug)]
pub(super) struct Sortie {
    pub plan: SortiePlan,
    /// The first is open. With none, it holds its target or the end of its sweep.
    orders: VecDeque<Order>,
    is_cleared: bool,
    /// Whether a failsafe has it for now, or it has yet to be set on its way again after one.
    is_interrupted: bool,
    is_on_station: bool,
    dialogue: Dialogue,
    custody: Custody,
}

/// The return height comes first, since a failsafe may use it at any moment.
fn orders(plan: &SortiePlan, launch: &[Order], goals: Vec<Position>) -> VecDeque<Order> {
    let setting = plan.return_setting.map(Order::ReturnAt).into_iter();
    setting.chain(launch.iter().copied()).chain(goals.into_iter().map(Order::GoTo)).collect()
}

fn launch_orders(plan: &SortiePlan) -> VecDeque<Order> {
    orders(
        plan,
        &[Order::Guide, Order::Arm, Order::TakeOff(plan.route.cruise_height())],
        plan.goals(),
    )
}

/// What is left of `plan` from `here`, if that is on it.
fn orders_from(plan: &SortiePlan, here: Position, radius: f64) -> Option<VecDeque<Order>> {
    // A path may go below its pad.
    let is_down = here.alt < AIRBORNE_HEIGHT
        && (!plan.route.is_path() || here.distance_to(&plan.home()) <= radius);
    let take_off =
        (is_down && !plan.is_homebound).then_some(Order::TakeOff(plan.route.cruise_height()));
    Some(orders(plan, take_off.as_slice(), plan.goals_from(here, 2.0 * radius)?))
}

impl Sortie {
    pub(super) fn new(plan: SortiePlan) -> Self {
        Self {
            orders: launch_orders(&plan),
            plan,
            is_cleared: false,
            is_interrupted: false,
            is_on_station: false,
            dialogue: Dialogue::default(),
            custody: Custody::default(),
        }
    }

    /// For an aircraft that is flying at `here`, if that is on `plan`.
    pub(super) fn resumed(plan: SortiePlan, here: Position, radius: f64) -> Option<Self> {
        let (orders, dialogue) = (orders_from(&plan, here, radius)?, Dialogue::resumed());
        Some(Self { orders, is_cleared: true, dialogue, ..Self::new(plan) })
    }

    pub(super) fn stage(&self) -> Stage {
        match self.orders.front() {
            _ if !self.is_cleared => Stage::Waiting,
            Some(Order::Arm) => Stage::Arming,
            Some(Order::Return | Order::Land) => Stage::Recalled,
            _ if self.orders.contains(&Order::Arm) => Stage::Preparing,
            _ => Stage::Flying,
        }
    }

    pub(super) fn is_on_station(&self) -> bool {
        self.is_on_station
    }

    pub(super) fn clear_to_launch(&mut self) {
        self.is_cleared = true;
    }

    pub(super) fn turn_home(&mut self) {
        self.replace_orders([Order::Return].into());
    }

    /// `plan` is [`SortiePlan::homebound`]. An aircraft that is still taking off just lands.
    pub(super) fn fly_home(&mut self, plan: SortiePlan) {
        let goals = if self.is_taking_off() { Vec::new() } else { plan.goals() };
        (self.plan, self.is_on_station) = (plan, false);
        self.replace_orders(goals.into_iter().map(Order::GoTo).collect());
    }

    /// Whether it has come to the end of its way home, and has been told to land.
    pub(super) fn is_landing(&self) -> bool {
        self.orders.front() == Some(&Order::Land)
    }

    pub(super) fn is_taking_off(&self) -> bool {
        self.orders.iter().any(|order| matches!(order, Order::TakeOff(_)))
    }

    fn replace_orders(&mut self, orders: VecDeque<Order>) {
        self.orders = orders;
        self.open_next();
    }

    fn open_next(&mut self) {
        self.dialogue = Dialogue::default();
        self.custody.new_goal();
    }

    /// Where a move from `here` would begin. An aircraft that has said that it is on station is
    /// taken to be at its point or on its sweep, so it goes there first.
    pub(super) fn start_of_move(&self, here: Position) -> Option<Position> {
        (!self.is_taking_off()).then_some(if self.is_on_station {
            self.plan.on_task_at(here)
        } else {
            here
        })
    }

    /// `plan` begins at [`Self::start_of_move`].
    pub(super) fn move_to(&mut self, plan: SortiePlan) {
        let above = Order::GoTo(self.plan.route.destination().at(self.plan.route.cruise_height()));
        let is_kept = |order: &Order| match order {
            Order::GoTo(_) => self.is_on_station && self.plan.swept.is_none() && *order == above,
            _ => true,
        };
        let kept = self.orders.iter().copied().take_while(is_kept);
        let new = match self.stage() {
            Stage::Waiting | Stage::Preparing => launch_orders(&plan),
            _ => kept.chain(orders(&plan, &[], plan.goals())).collect(),
        };
        if new.front() != self.orders.front() {
            self.open_next();
        }
        (self.orders, self.plan, self.is_on_station) = (new, plan, false);
    }

    /// An error says why the aircraft is no longer ours to command.
    pub(super) fn hear_heartbeat(&mut self, beat: Heartbeat) -> Result<(), &'static str> {
        let stage = self.stage();
        // ArduCopter flies on through a failsafe that leaves its mode alone, and never gives a mode
        // back. PX4 flags only a failsafe that acts, and goes back to Hold once the cause of a
        // landing has gone.
        let may_pass = beat.failsafe && beat.autopilot == Some(Autopilot::Px4);
        match (stage, beat.mode) {
            (Stage::Waiting | Stage::Preparing, _) if beat.armed => Err("somebody else armed it"),
            (Stage::Waiting | Stage::Preparing | Stage::Arming, _) if beat.failsafe => {
                Err("a failsafe is active")
            }
            (Stage::Waiting | Stage::Preparing, _) => Ok(()),
            (Stage::Flying | Stage::Recalled, _) if !beat.armed => Err("it disarmed"),
            (_, Mode::Returning) => Err("it is returning"),
            (_, Mode::Other) => Err("its mode was changed"),
            _ if may_pass => {
                (self.is_interrupted, self.custody) = (true, Custody::default());
                Ok(())
            }
            (_, Mode::Landing) => Err("it is landing"),
            // A recall is for any aircraft that is in our mode.
            (Stage::Recalled, _) => {
                self.custody.suspicion = None;
                Ok(())
            }
            _ => self.custody.suspicion.map_or(Ok(()), Err),
        }
    }

    /// `own` is the bridge's system id.
    pub(super) fn hear_acknowledgement(&mut self, now: Time, ack: &COMMAND_ACK_DATA, own: u8) {
        let is_ours = [0, own].contains(&ack.target_system);
        let steers = ack.command == MavCmd::MAV_CMD_DO_PAUSE_CONTINUE
            || (ack.command == MavCmd::MAV_CMD_DO_REPOSITION && !is_ours);
        if steers && ack.result == MavResult::MAV_RESULT_ACCEPTED {
            self.custody.suspicion = Some(REDIRECTED);
        } else if is_ours
            && self.orders.front().and_then(|open| open.command()) == Some(ack.command)
        {
            self.dialogue.hear(now, ack.result);
        }
    }

    pub(super) fn hear_aim(&mut self, aim: Aim, elevation: Height<Sea>) {
        if !self.is_interrupted {
            self.custody.hear_aim(aim, elevation);
        }
    }

    /// With no order left it is at its target or at a corner of its sweep, and makes for the next.
    /// At the end of its way home, it lands.
    fn sweep_on(&mut self) {
        let plan = &mut self.plan;
        if self.orders.is_empty() && plan.is_homebound {
            self.orders.push_back(Order::Land);
        }
        if !self.orders.is_empty() || plan.route.sweep().is_empty() {
            return;
        }
        let swept = plan.swept.map_or(0, |swept| plan.route.corner_after(swept));
        plan.swept = Some(swept);
        if swept < plan.route.sweep().len() {
            self.orders.push_back(Order::GoTo(plan.next_corner(swept)));
        }
    }

    /// Moves on as far as the telemetry allows, and returns what to send. An error says why the
    /// open order has failed.
    pub(super) fn advance(
        &mut self,
        now: Time,
        telemetry: &Telemetry,
        pilot: Piloting,
    ) -> Result<Option<MavMessage>, String> {
        let beat = telemetry.heartbeat.filter(|_| self.is_cleared);
        let Some((beat, autopilot)) = beat.and_then(|beat| Some((beat, beat.autopilot?))) else {
            return Ok(None);
        };
        let (fix, radius) = (telemetry.fresh_fix(now), pilot.station_radius);
        if let Some(fix) = fix.filter(|_| self.is_interrupted && !beat.failsafe) {
            self.is_interrupted = false;
            let orders = orders_from(&self.plan, fix.position, radius);
            match orders.filter(|_| self.stage() != Stage::Recalled) {
                Some(orders) => self.replace_orders(orders),
                None => self.turn_home(),
            }
        }
        self.sweep_on();
        let order = self.orders.front().copied();
        let remaining = self.remaining(
            order.unwrap_or(Order::GoTo(self.plan.route.point(usize::MAX))),
            beat,
            fix,
            telemetry,
            pilot,
        );
        if remaining <= 0.0 && self.orders.pop_front().is_some() {
            self.open_next();
            return self.advance(now, telemetry, pilot);
        }
        match fix {
            Some(fix) => {
                self.follow(fix.position, radius);
                self.keep_going(fix, remaining, telemetry, radius)?;
            }
            None => self.is_on_station = false,
        }

        let may_order = |order: &Order| match order {
            _ if now - beat.at >= CURRENT || self.custody.suspicion.is_some() => false,
            _ if self.orders.front() != Some(order) => false,
            Order::Return => beat.mode != Mode::Landing,
            _ => !self.is_interrupted,
        };
        let Some(order) = order.filter(may_order) else { return Ok(None) };
        let reported = self.reported_goal(telemetry);
        if !self.dialogue.is_due(now, order, (remaining, reported), telemetry)? {
            return Ok(None);
        }
        // PX4's heights are above sea level, so with no fix there is nothing safe to send it.
        let needs_fix =
            autopilot == Autopilot::Px4 && matches!(order, Order::TakeOff(_) | Order::GoTo(_));
        let Some(elevation) = fix.map(|fix| fix.elevation).or((!needs_fix).then_some(Height::ZERO))
        else {
            return Ok(None);
        };
        let to = Addressee { system: pilot.system, component: beat.component, elevation };
        let attempt = self.dialogue.attempt(now, reported);
        if let Order::GoTo(goal) = order {
            self.custody.sending(goal, elevation);
        }
        Ok(match order {
            Order::ReturnAt(height) => telemetry.parameters.message(
                Meaning::ReturnHeight,
                pilot.set_return_height.then_some(height.metres()),
                to,
            ),
            _ => attempt.message(autopilot, order, to),
        })
    }
}
