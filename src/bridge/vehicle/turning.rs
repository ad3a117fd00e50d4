//! When an aircraft must turn home to land with the reserve.

use super::Vehicle;
use crate::bridge::route::Route;
use crate::bridge::sortie::Stage;
use crate::energy::{Sign, Trip, WayHome};
use crate::mission::{Position, Post};
use crate::time::Time;

impl Vehicle {
    pub(super) fn trip(&self, route: &Route) -> Option<Trip<'_>> {
        let scenario = self.rules.flying.as_ref()?;
        let post = Post { task: scenario.task_named(&route.task)?, station: route.station };
        Some(Trip::by(self.model, post, scenario))
    }

    pub(super) fn read_battery(&mut self, now: Time) {
        let (own, packs) = (self.own, &self.telemetry.packs);
        let volts = packs.cell_volts(now, own.cells).map(|volts| volts - own.reserve_volts);
        self.watch.read(now, packs.percent(now), volts, self.rules.pace());
    }

    /// The seconds from `from` on `route` to the ground, in the wind that it has met.
    pub(super) fn way_home(&self, from: Position, route: &Route) -> f64 {
        let (settings, homing) = (&self.rules.settings, &self.telemetry.homing);
        let model = self.rules.flying.as_ref().zip(self.model);
        let airspeed = match model {
            Some((scenario, model)) => scenario.model(model).speed / scenario.pace,
            None => homing.speed().unwrap_or(0.0).max(settings.return_speed),
        };
        let height = route.return_setting.or(homing.height()).unwrap_or(0.0);
        let way = WayHome { from, home: route.home, height, airspeed };
        way.seconds(self.anemometer.winds(airspeed), settings) / self.rules.pace()
    }

    /// The seconds that it can stay at its target. It allows no less than the mission's transit,
    /// which is what the controller plans a relief by.
    pub(super) fn seconds_on_station(&self, now: Time, route: &Route) -> Option<f64> {
        let trip = self.trip(route)?;
        let way_home = self.way_home(route.target, route).max(trip.transit.as_secs_f64());
        Some(self.watch.spent(trip).0.seconds_since(now) - way_home)
    }

    pub(super) fn why_it_must_turn_home(&self, now: Time) -> Option<&'static str> {
        let sortie = self.sortie.as_ref().filter(|sortie| sortie.stage() == Stage::Flying)?;
        if self.telemetry.packs.is_any_low(now) {
            return Some("it says that a battery is low");
        }
        let (route, (spent, sign)) = (&sortie.route, self.watch.spent(self.trip(&sortie.route)?));
        let here = self.telemetry.fresh_fix(now).map_or(route.target, |fix| fix.position);
        let is_time = spent.seconds_since(now) <= self.way_home(here, route)
            || (sortie.is_on_station() && self.seconds_on_station(now, route)? <= 0.0);
        is_time.then_some(match sign {
            Sign::Gauge => "by its gauge, its battery only just covers the way back",
            Sign::Voltage => "by its voltage, its battery only just covers the way back",
            Sign::Clock => "by the time flown, its battery only just covers the way back",
        })
    }
}
