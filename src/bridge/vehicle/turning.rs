//! When an aircraft must turn home to land with the reserve.

use std::time::Duration;

use super::Vehicle;
use crate::bridge::plan::SortiePlan;
use crate::bridge::sortie::Stage;
use crate::energy::{BatterySign, Performance, RouteProgress, Trip, cost};
use crate::geometry::{Height, OnLine, Position, Vector, length};
use crate::protocol::ReportedWind;
use crate::time::Time;

impl Vehicle {
    pub(super) fn trip(&self, plan: &SortiePlan) -> Option<Trip<'_>> {
        let scenario = self.rules.flying.as_ref()?;
        Some(Trip::to_named(self.model, &plan.task, plan.station, scenario))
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
            None => self
                .telemetry
                .homing()
                .top_speed()
                .unwrap_or(0.0)
                .max(self.rules.settings.return_speed),
        }
    }

    /// The strongest of the winds that it has met on this sortie.
    pub(super) fn wind(&self) -> Option<ReportedWind> {
        let strongest = self
            .anemometer
            .winds(self.airspeed())
            .max_by(|a, b| length(*a).total_cmp(&length(*b)))?;
        let ReportedWind { speed, from } = ReportedWind::of(strongest);
        ReportedWind::new((10.0 * speed).round() / 10.0, from.round())
    }

    /// The height that the autopilot will climb to before it returns. It is the lowest there is if
    /// that is unknown.
    pub(super) fn return_height(&self, plan: &SortiePlan) -> Height {
        plan.return_setting.or(self.telemetry.homing().height()).unwrap_or(Height::BOTTOM)
    }

    /// The seconds to fly `path` in the worst of the winds that it has met, with `fixed` time
    /// besides. The autopilot holds no more than `ground_speed`. No wind is counted on to help,
    /// since it may drop.
    pub(super) fn seconds_to_fly(
        &self,
        path: &[Position],
        ground_speed: Option<f64>,
        fixed: Duration,
    ) -> f64 {
        let (settings, airspeed) = (&self.rules.settings, self.airspeed());
        let vertical = self
            .telemetry
            .homing()
            .descent_speed()
            .into_iter()
            .fold(settings.descent_speed, f64::min);
        let model = self
            .rules
            .flying
            .as_ref()
            .zip(self.model)
            .map(|(scenario, model)| scenario.model(model));
        let climb = model
            .and_then(|model| model.climb_speed)
            .map_or(vertical, |speed| speed / self.rules.pace());
        let at_speed = |airspeed| Performance {
            airspeed,
            ground_speed: ground_speed.unwrap_or(f64::INFINITY),
            vertical_speeds: (climb, vertical),
            fixed_seconds: fixed.as_secs_f64(),
            percent_per_second: 0.0,
        };
        let calm = cost(path, at_speed(settings.return_speed.min(airspeed)), Vector::zero());
        let windy = self
            .anemometer
            .winds(airspeed)
            .map(|wind| cost(path, at_speed(airspeed), wind).seconds);
        windy.fold(calm.seconds, f64::max) / self.rules.pace()
    }

    /// The seconds to the ground from the point `from`.
    pub(super) fn way_home(&self, from: Position, plan: &SortiePlan) -> f64 {
        let route = plan.route.clone().returning_at(self.return_height(plan));
        self.seconds_to_fly(
            &route.way_home_from(from),
            self.telemetry.homing().return_speed(),
            self.rules.settings.landing_time,
        )
    }

    /// The seconds that it can stay at its work. An aircraft that hovers allows no less for the way
    /// home than the mission's transit, since the controller plans its relief by that.
    pub(super) fn seconds_on_station(&self, now: Time, plan: &SortiePlan) -> Option<f64> {
        let trip = self.trip(plan)?;
        let (spent, _) = self.watch.spent(trip);
        if plan.route.sweep().is_empty() {
            let way_home =
                self.way_home(plan.route.destination(), plan).max(trip.transit.as_secs_f64());
            return Some(spent.seconds_since(now) - way_home);
        }
        let progress = RouteProgress {
            route: plan.route.clone(),
            next: plan.swept.map_or(0, |swept| swept + 1),
            from: self.telemetry.fresh_fix(now).map_or(plan.last_reached(), |fix| fix.position),
            at: now,
            speed: self
                .telemetry
                .homing()
                .cruise_speed()
                .into_iter()
                .fold(self.airspeed(), f64::min)
                * self.rules.pace(),
        };
        Some(progress.turn(spent, |from| self.way_home(from, plan)).0.seconds_since(now))
    }

    /// Whether an aircraft on its way home along a path, with these `seconds` of charge, is better
    /// off on its straight return.
    fn must_cut_across(&self, here: Position, plan: &SortiePlan, seconds: f64) -> bool {
        let Some(on) = OnLine::find(plan.route.way_out(), here) else { return false };
        let rest = [on.rest(plan.route.way_out()), vec![plan.home()]].concat();
        let speed = self.telemetry.homing().cruise_speed();
        let along = self.seconds_to_fly(&rest, speed, self.rules.settings.landing_time);
        along > seconds.max(self.way_home(here, plan))
    }

    pub(super) fn why_it_must_turn_home(&self, now: Time) -> Option<&'static str> {
        let sortie = self.sortie.as_ref().filter(|sortie| sortie.stage() == Stage::Flying)?;
        if self.telemetry.packs.is_any_low(now) {
            return Some("it says that a battery is low");
        }
        let (plan, (spent, sign)) = (&sortie.plan, self.watch.spent(self.trip(&sortie.plan)?));
        let here = self.telemetry.fresh_fix(now).map_or(plan.last_reached(), |fix| fix.position);
        if plan.is_homebound {
            return self.must_cut_across(here, plan, spent.seconds_since(now)).then_some(
                "its battery does not cover the rest of its path, and the straight way is quicker",
            );
        }
        let is_time = spent.seconds_since(now) <= self.way_home(here, plan)
            || (sortie.is_on_station() && self.seconds_on_station(now, plan)? <= 0.0);
        is_time.then_some(match sign {
            BatterySign::Gauge => "by its gauge, its battery only just covers the way back",
            BatterySign::Voltage => "by its voltage, its battery only just covers the way back",
            BatterySign::Clock => "by the time flown, its battery only just covers the way back",
        })
    }
}
