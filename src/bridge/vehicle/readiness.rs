//! Whether an aircraft that is disarmed could be launched, and if not why.

use super::Vehicle;
use crate::bridge::fences::Fenced;
use crate::bridge::telemetry::COMPLAINT_LASTS;
use crate::geometry::Located;
use crate::protocol::State;
use crate::time::Time;

impl Vehicle {
    pub(super) fn on_the_ground(&self, now: Time) -> (State, String) {
        let (settings, telemetry) = (&self.rules.settings, &self.telemetry);
        if telemetry.heartbeat.is_some_and(|beat| beat.autopilot.is_none()) {
            let why = "it is not an ArduCopter or a PX4 multirotor, so its modes are unknown";
            return (State::Unavailable, why.into());
        }
        if telemetry.battery(now).is_some_and(|percent| percent < settings.charged) {
            return (State::Servicing, format!("its battery is under {}%", settings.charged));
        }
        let fault = self.why_it_cannot_arm(now).or_else(|| self.why_its_battery_is_doubted(now));
        match fault.or_else(|| self.why_its_route_is_unsafe(now)) {
            Some(why) => (State::Unavailable, why),
            None => (State::Ready, "it is disarmed, healthy and charged".into()),
        }
    }

    fn why_it_cannot_arm(&self, now: Time) -> Option<String> {
        let telemetry = &self.telemetry;
        let Some((beat, health)) = telemetry.fresh_heartbeat(now).zip(telemetry.fresh_health(now))
        else {
            return Some("it has sent no SYS_STATUS".into());
        };
        let why = if beat.failsafe {
            "a failsafe is active".into()
        } else if beat.busy {
            "it is starting up, or its own checks fail".into()
        } else if !health.failing.is_empty() {
            let names = Vec::from_iter(health.failing.iter_names().map(|(name, _)| name));
            format!("it is unhealthy: {}", names.join(", "))
        } else if telemetry.fresh_fix(now).is_none() || telemetry.satellites == Some(false) {
            "it has no position fix".into()
        } else if telemetry.is_navigating == Some(false) {
            "its estimate of its position has not settled".into()
        } else {
            return None;
        };
        let said = telemetry.complaint_since(now.offset(-COMPLAINT_LASTS.as_secs_f64()));
        Some(said.map_or(why.clone(), |said| format!("{why}; it says \"{said}\"")))
    }

    fn why_its_battery_is_doubted(&self, now: Time) -> Option<String> {
        let packs = &self.telemetry.packs;
        if self.telemetry.battery(now).is_none() && self.rules.settings.require_battery {
            return Some("it reports no battery figure".into());
        }
        let is_low = packs.is_any_low(now).then(|| "it says that a battery is low".into());
        is_low.or_else(|| packs.disagreement(now, self.own.cells))
    }

    fn why_its_route_is_unsafe(&self, now: Time) -> Option<String> {
        let (homing, scenario) = (self.telemetry.homing(), self.rules.flying.as_ref()?);
        let strays = homing.why_unpredictable().filter(|_| scenario.airspace.is_required);
        let elsewhere =
            || homing.why_it_would_land_elsewhere(self.telemetry.fresh_fix(now)?.position.place());
        homing
            .why_it_would_hover()
            .or(strays)
            .or_else(elsewhere)
            .or_else(|| Fenced::read(&self.telemetry, 0.0).err())
    }
}
