//! Derives an aircraft's status from its telemetry.

use std::time::Duration;

use super::Vehicle;
use crate::bridge::autopilot::Mode;
use crate::bridge::fences::{Fenced, PLANNED_ROOM_METRES};
use crate::bridge::sortie::Stage;
use crate::bridge::telemetry::Heartbeat;
use crate::geometry::{Fence, Height};
use crate::protocol::{Ability, Limits, State, Status};
use crate::time::Time;

impl Vehicle {
    /// Its state and the reason for it; `None` while it is not heard, or too little is known.
    pub(in crate::bridge) fn state(&self, now: Time) -> Option<(State, String)> {
        let beat = self.telemetry.fresh_heartbeat(now)?;
        let not_coming_home = |why| (State::Unavailable, format!("it is not coming home: {why}"));
        let (state, why) = match (&self.sortie, &self.disobedience) {
            (None, _) if self.is_new(now) && (!beat.armed || self.inherited.is_some()) => {
                self.acquaintance.filter(|known| known.has_rebooted)?;
                (State::Unavailable, "it is starting up")
            }
            _ if now < self.ambiguous_until => {
                (State::Unavailable, "two aircraft on its link have its system id")
            }
            (None, _) if !beat.armed => return Some(self.on_the_ground(now)),
            (None, _) => match self.aftermath.recall.as_ref().and_then(|it| it.failure.as_ref()) {
                Some(why) => return Some(not_coming_home(why)),
                None => self.in_other_hands(beat),
            },
            (Some(_), _) if beat.armed && beat.mode == Mode::Landing => {
                (State::Unavailable, "a failsafe is landing it")
            }
            (Some(_), Some(why)) => return Some(not_coming_home(why)),
            (Some(sortie), None) if sortie.plan.is_homebound => {
                (State::Returning, "it has been recalled")
            }
            (Some(sortie), None) if sortie.is_on_station() => {
                (State::OnTask, "it is at its station")
            }
            (Some(_), None) => (State::Enroute, "it has been assigned"),
        };
        Some((state, why.to_owned()))
    }

    fn in_other_hands(&self, beat: Heartbeat) -> (State, &'static str) {
        let aftermath = &self.aftermath;
        // ArduCopter goes on flagging a failsafe that took no action.
        let is_our_return = aftermath.was_recalled && beat.mode == Mode::Returning;
        if aftermath.is_coming_home && (is_our_return || !beat.failsafe) {
            return (State::Returning, "it is returning to launch");
        }
        let why = match (beat.mode, beat.failsafe) {
            (Mode::Returning, _) => "a failsafe is returning it",
            (Mode::Landing, true) => "a failsafe is landing it",
            (Mode::Landing, false) => "it is landing where it is",
            _ if self.inherited.is_some() => "it has no position fix",
            (Mode::Guided, _) => aftermath.cause.unwrap_or("the bridge is not flying it"),
            (_, true) => "a failsafe is active, or somebody else is flying it",
            (_, false) => "somebody else is flying it",
        };
        (State::Unavailable, why)
    }

    /// What it can be asked, and within what.
    fn abilities(&self) -> (Vec<Ability>, Option<Limits>, Vec<Fence>) {
        let (settings, homing) = (&self.rules.settings, self.telemetry.homing());
        let Some(scenario) = &self.rules.flying else { return Default::default() };
        let can_route = homing.why_unpredictable().is_none();
        let is_fixed = !(can_route && self.own.set_return_height);
        let Fenced { range, ceiling, floor, fences } =
            Fenced::read(&self.telemetry, PLANNED_ROOM_METRES).unwrap_or_default();
        let usual = Limits::of_bridge(settings, self.own, scenario);
        let limits = Limits {
            max_alt: ceiling.into_iter().chain(usual.max_alt).reduce(Height::min),
            max_range: Some(range.into_iter().fold(settings.max_range, f64::min)),
            floor_alt: floor,
            failsafe_alt: homing.height().filter(|_| is_fixed),
            return_speed: homing.return_speed(),
            ..usual
        };
        let can = [
            Some(Ability::Move),
            can_route.then_some(Ability::Route),
            Some(Ability::Sweep),
            can_route.then_some(Ability::Path),
        ];
        (can.into_iter().flatten().collect(), Some(limits), fences)
    }

    /// Without `boot`, `seq` and `time`, which are the sender's.
    pub(in crate::bridge) fn status(&self, now: Time) -> Option<Status> {
        let (state, why) = self.state(now)?;
        let plan = self.sortie.as_ref().map(|sortie| &sortie.plan).filter(|_| state.has_task());
        let leaves = match self.stage() {
            Some(Stage::Flying) => plan.and_then(|plan| self.seconds_on_station(now, plan)),
            Some(Stage::Recalled) => plan.and(Some(0.0)),
            _ => None,
        };
        let (can, limits, fences) = self.abilities();
        Some(Status {
            task: plan.map(|plan| plan.task.clone()),
            station: plan.and_then(|plan| plan.station),
            command: self.command.clone(),
            refused: self.refused.clone(),
            battery_percent: self.telemetry.battery(now),
            position: self.telemetry.fresh_fix(now).map(|fix| fix.position.into()),
            leave_in_seconds: leaves.map(|seconds| (10.0 * seconds.max(0.0)).floor() / 10.0),
            swept: plan.and_then(|plan| plan.swept),
            can,
            limits,
            fences,
            wind: self.wind().filter(|_| plan.is_some()),
            in_air: self
                .telemetry
                .is_in_air(now)
                .filter(|_| matches!(state, State::Returning | State::Unavailable)),
            reason: (state == State::Unavailable).then(|| why.into()),
            ..Status::new(state)
        })
    }
}

/// Numbers one vehicle's statuses, and says when one is due.
#[derive(Default)]
pub(in crate::bridge) struct Reporter {
    /// The last status without what changes all the time, and when it was made.
    last: Option<(Time, Status)>,
    seq: u64,
}

impl Reporter {
    pub(in crate::bridge) fn repeat_now(&mut self) {
        self.last = None;
    }

    /// A status if anything but the position, the wind or the countdown has changed, or `every` has
    /// passed. `run` starts its `boot`.
    pub(in crate::bridge) fn report(
        &mut self,
        now: Time,
        vehicle: &Vehicle,
        every: Duration,
        run: &str,
    ) -> Option<Status> {
        let status = Status {
            boot: Some(format!("{run}-{}", vehicle.telemetry.reboots).into()),
            ..vehicle.status(now)?
        };
        let essence =
            Status { position: None, leave_in_seconds: None, wind: None, ..status.clone() };
        if self.last.as_ref().is_some_and(|(at, last)| *last == essence && now - *at < every) {
            return None;
        }
        (self.last, self.seq) = (Some((now, essence)), self.seq + 1);
        Some(Status { seq: Some(self.seq), ..status })
    }
}
