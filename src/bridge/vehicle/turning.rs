//! When an aircraft must turn home to land with the reserve.

use super::Vehicle;
use crate::bridge::route::Route;
use crate::bridge::sortie::Stage;
use crate::energy::{Round, Sign, Trip, WayHome};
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

    /// As in life, in metres a second.
    fn airspeed(&self) -> f64 {
        match self.rules.flying.as_ref().zip(self.model) {
            Some((scenario, model)) => scenario.model(model).speed / scenario.pace,
            None => {
                self.telemetry.homing.speed().unwrap_or(0.0).max(self.rules.settings.return_speed)
            }
        }
    }

    /// The seconds from `from` on `route` to the ground, in the wind that it has met.
    pub(super) fn way_home(&self, from: Position, route: &Route) -> f64 {
        let (settings, homing, airspeed) =
            (&self.rules.settings, &self.telemetry.homing, self.airspeed());
        let height = route.return_setting.or(homing.height()).unwrap_or(0.0);
        let way = WayHome { from, home: route.home, height, airspeed };
        way.seconds(self.anemometer.winds(airspeed), settings) / self.rules.pace()
    }

    /// The seconds that it can stay on its sweep, or at its target. From there it allows no less
    /// than the mission's transit, which is what the controller plans a relief by.
    pub(super) fn seconds_on_station(&self, now: Time, route: &Route) -> Option<f64> {
        let trip = self.trip(route)?;
        let (spent, _) = self.watch.spent(trip);
        if route.sweep.is_empty() {
            let way_home = self.way_home(route.target, route).max(trip.transit.as_secs_f64());
            return Some(spent.seconds_since(now) - way_home);
        }
        let round = Round {
            points: route.points().collect(),
            next: route.swept.map_or(0, |swept| swept + 1),
            from: self
                .telemetry
                .fresh_fix(now)
                .map_or(route.point(route.swept.unwrap_or(0)), |fix| fix.position),
            at: now,
            speed: self.airspeed() * self.rules.pace(),
        };
        Some(round.turn(spent, |from| self.way_home(from, route)).0.seconds_since(now))
    }

    pub(super) fn why_it_must_turn_home(&self, now: Time) -> Option<&'static str> {
        let sortie = self.sortie.as_ref().filter(|sortie| sortie.stage() == Stage::Flying)?;
        if self.telemetry.packs.is_any_low(now) {
            return Some("it says that a battery is low");
        }
        let (route, (spent, sign)) = (&sortie.route, self.watch.spent(self.trip(&sortie.route)?));
        let here = self
            .telemetry
            .fresh_fix(now)
            .map_or(route.point(route.swept.unwrap_or(0)), |fix| fix.position);
        let is_time = spent.seconds_since(now) <= self.way_home(here, route)
            || (sortie.is_on_station() && self.seconds_on_station(now, route)? <= 0.0);
        is_time.then_some(match sign {
            Sign::Gauge => "by its gauge, its battery only just covers the way back",
            Sign::Voltage => "by its voltage, its battery only just covers the way back",
            Sign::Clock => "by the time flown, its battery only just covers the way back",
        })
    }
}
