//! Derives an aircraft's status from its telemetry.

use std::time::Duration;

use super::Vehicle;
use crate::bridge::sortie::{Sortie, Step};
use crate::mission::Position;
use crate::protocol::{State, Status};
use crate::time::Time;

impl Vehicle {
    /// Its state and the reason for it; `None` while it is not heard.
    pub(in crate::bridge) fn state(&self, now: Time) -> Option<(State, String)> {
        let beat = self.telemetry.fresh_heartbeat(now).filter(|_| self.inherited.is_none())?;
        let (state, why) = match &self.sortie {
            _ if now < self.ambiguous_until => {
                (State::Unavailable, "two aircraft on its link have its system id")
            }
            Some(sortie) if self.is_on_station(now, sortie) => {
                (State::OnTask, "it is at its station")
            }
            Some(_) => (State::Enroute, "it has been assigned"),
            None if !beat.armed => return Some(self.on_the_ground(now)),
            None if beat.failsafe => (State::Unavailable, "a failsafe is active"),
            None if self.coming_home => (State::Returning, "it is returning to launch"),
            None => (State::Unavailable, "somebody else is flying it"),
        };
        Some((state, why.to_owned()))
    }

    fn is_on_station(&self, now: Time, sortie: &Sortie) -> bool {
        let (target, radius) = (sortie.route.target, self.rules.settings.station_radius);
        let within = |here: Position| {
            here.distance_to(&target) <= radius && (here.alt - target.alt).abs() <= radius
        };
        sortie.step >= Step::Cruise
            && self.telemetry.fresh_fix(now).is_some_and(|fix| within(fix.position))
    }

    pub(super) fn on_the_ground(&self, now: Time) -> (State, String) {
        let (settings, telemetry) = (&self.rules.settings, &self.telemetry);
        let (beat, health) = (telemetry.fresh_heartbeat(now), telemetry.fresh_health(now));
        let why = match beat.zip(health) {
            _ if beat.is_some_and(|beat| beat.autopilot.is_none()) => {
                "it is not an ArduCopter or a PX4 multirotor, so its modes are unknown".into()
            }
            None => "it has sent no SYS_STATUS".into(),
            Some((_, health))
                if health.battery.is_some_and(|percent| percent < settings.charged) =>
            {
                return (State::Servicing, format!("its battery is under {}%", settings.charged));
            }
            Some((_, health)) if health.battery.is_none() && settings.require_battery => {
                "it reports no battery figure".into()
            }
            Some((beat, _)) if beat.failsafe || beat.busy => {
                "it is starting up, or a failsafe is active".into()
            }
            Some((_, health)) if !health.failing.is_empty() => {
                format!(
                    "it is unhealthy: {}",
                    health
                        .failing
                        .iter_names()
                        .map(|(name, _)| name)
                        .collect::<Vec<_>>()
                        .join(", ")
                )
            }
            Some(_)
                if telemetry.fresh_fix(now).is_none() || telemetry.satellites == Some(false) =>
            {
                "it has no position fix".into()
            }
            Some(_) => return (State::Ready, "it is disarmed, healthy and charged".into()),
        };
        (State::Unavailable, why)
    }

    /// Without `boot`, `seq` and `time`, which are the sender's.
    pub(in crate::bridge) fn status(&self, now: Time, state: State) -> Status {
        let route = self.sortie.as_ref().map(|sortie| &sortie.route).filter(|_| state.has_task());
        Status {
            task: route.map(|route| route.task.clone()),
            station: route.and_then(|route| route.station),
            command: self.command.clone(),
            refused: self.refused.clone(),
            battery_percent: self.telemetry.battery(now),
            position: self.telemetry.fresh_fix(now).map(|fix| fix.position),
            ..Status::new(state)
        }
    }
}

/// Numbers one vehicle's statuses, and says when one is due.
#[derive(Default)]
pub(in crate::bridge) struct Reporter {
    /// The last status without its position, and when it was made.
    last: Option<(Time, Status)>,
    seq: u64,
}

impl Reporter {
    pub(in crate::bridge) fn repeat_now(&mut self) {
        self.last = None;
    }

    /// A status if anything but the position has changed, or `every` has passed. `run` starts its `boot`.
    pub(in crate::bridge) fn report(
        &mut self,
        now: Time,
        vehicle: &Vehicle,
        state: State,
        every: Duration,
        run: &str,
    ) -> Option<Status> {
        let status = Status {
            boot: Some(format!("{run}-{}", vehicle.telemetry.reboots).into()),
            ..vehicle.status(now, state)
        };
        let essence = Status { position: None, ..status.clone() };
        if self.last.as_ref().is_some_and(|(at, last)| *last == essence && now - *at < every) {
            return None;
        }
        (self.last, self.seq) = (Some((now, essence)), self.seq + 1);
        Some(Status { seq: Some(self.seq), ..status })
    }
}
