//! Takes or refuses the controller's commands.

use std::time::Duration;

use super::Vehicle;
use crate::bridge::plan::SortiePlan;
use crate::bridge::sortie::{Sortie, Stage};
use crate::geometry::{Height, Located, Position, nearest_point};
use crate::mission::{LEAST_HEIGHT, Scenario};
use crate::protocol::{Action, Command, State, WallTime};
use crate::time::Time;

/// Command ids that are remembered (rule 4).
const REMEMBERED: usize = 64;
/// Heights that differ by less than these metres are the same.
const SAME_HEIGHT_METRES: f64 = 0.1;

impl Vehicle {
    /// `clock` is the time of day.
    pub(in crate::bridge) fn obey(&mut self, now: Time, command: &Command, clock: WallTime) {
        if clock >= command.expires_at {
            return self.news.push(format!(
                "ignored a command that expired at {}; do the clocks agree?",
                command.expires_at
            ));
        }
        if self.seen.contains(&command.id) {
            return;
        }
        self.seen.truncate(REMEMBERED - 1);
        self.seen.push_front(command.id.clone());
        let rules = self.rules.clone();
        let taken = match (&rules.flying, command.action) {
            (None, _) => Err("the bridge only observes; start it with --allow-arming".into()),
            (Some(scenario), Action::Assign) => self.assign(now, command, clock, scenario),
            (Some(scenario), Action::Move) => self.move_on(now, command, scenario),
            (Some(scenario), Action::Recall) => self.recall(now, &command.path(), scenario),
        };
        match taken {
            Ok(()) => self.command = Some(command.id.clone()),
            Err(why) => self.refuse(Some(command.id.clone()), why),
        }
    }

    /// Where it is, if its state is `wanted`.
    fn position_if(&self, now: Time, wanted: fn(State) -> bool) -> Result<Position, String> {
        let (state, why) = self.state(now).ok_or("it is not being heard")?;
        if !wanted(state) {
            return Err(format!("it is {}: {why}", state.as_str()));
        }
        Ok(self.telemetry.fresh_fix(now).ok_or("it has no position fix")?.position)
    }

    fn assign(
        &mut self,
        now: Time,
        command: &Command,
        clock: WallTime,
        scenario: &Scenario,
    ) -> Result<(), String> {
        let home = self.position_if(now, |state| state == State::Ready)?;
        let plan = self.plan_for(command, home, clock, scenario)?;
        if plan.route.cruise_height() < LEAST_HEIGHT {
            return Err(format!(
                "it must first climb to {LEAST_HEIGHT} m or more over its pad; give cruise_alt"
            ));
        }
        let plan = SortiePlan { charge: self.telemetry.battery(now), ..plan };
        let flight = self.trip(&plan).map_or(0.0, |trip| trip.flight_seconds(plan.charge));
        self.check_charge(&plan, flight)?;
        self.begin(Sortie::new(plan), now, Duration::ZERO);
        Ok(())
    }

    fn move_on(&mut self, now: Time, command: &Command, scenario: &Scenario) -> Result<(), String> {
        let here = self.position_if(now, State::has_task)?;
        let sortie = self.sortie.as_ref().filter(|sortie| sortie.stage() != Stage::Recalled);
        let sortie = sortie.ok_or("it is being sent home")?;
        let (home, SortiePlan { taken_at, charge, .. }) = (sortie.plan.home(), &sortie.plan);
        let plan = self.plan_for(command, home, *taken_at, scenario)?;
        let route = plan.route.starting_at(sortie.start_of_move(here).unwrap_or(home));
        let plan = SortiePlan { route, charge: *charge, ..plan };
        let spent = self.trip(&plan).map_or(now, |trip| self.watch.spent(trip).0);
        self.check_charge(&plan, spent.seconds_since(now))?;
        if let Some(sortie) = &mut self.sortie {
            sortie.move_to(plan);
        }
        Ok(())
    }

    /// `flight` is the seconds that its battery lasts.
    fn check_charge(&self, plan: &SortiePlan, flight: f64) -> Result<(), String> {
        let out = self.seconds_to_fly(
            plan.route.way_out(),
            self.telemetry.homing().cruise_speed(),
            Duration::ZERO,
        );
        match flight > out + self.way_home(plan.route.destination(), plan) {
            true => Ok(()),
            false => {
                Err("its battery would not take it there and back with the landing reserve".into())
            }
        }
    }

    /// The plan that `command` asks for, if it is within the limits and safe to return from.
    fn plan_for(
        &self,
        command: &Command,
        home: Position,
        taken_at: WallTime,
        scenario: &Scenario,
    ) -> Result<SortiePlan, String> {
        let name = command.task.clone().ok_or("the command names no task")?;
        // The task may have been added since the bridge read its mission.
        let station = || scenario.task(scenario.task_named(&name)?).position_of(command.station);
        let target = command
            .position
            .or_else(station)
            .ok_or("the command has no position; give the task stations")?;
        let route = command.route(home, target, self.own.transit_height.unwrap_or(target.alt));
        let bounds = self.bounds(home, scenario)?;
        bounds.check_route(&route)?;
        let mut plan = SortiePlan {
            command: command.id.clone(),
            task: name,
            station: command.station,
            route,
            swept: None,
            return_setting: None,
            taken_at,
            charge: None,
            is_homebound: false,
        };
        if let Some(alt) = command.return_alt {
            let setting = self.return_setting(alt, &plan)?;
            (plan.route, plan.return_setting) = (plan.route.returning_at(setting), Some(setting));
        } else if scenario.airspace.is_required {
            return Err("the mission has [airspace], and the command gives no return_alt".into());
        }
        // It never descends to return.
        bounds.check_return(self.return_height(&plan).max(target.alt))?;
        Ok(plan)
    }

    /// The autopilot's return height with which it returns from `plan` at `wanted`.
    fn return_setting(&self, wanted: Height, plan: &SortiePlan) -> Result<Height, String> {
        let (homing, route, home) = (self.telemetry.homing(), &plan.route, plan.home());
        homing.why_unpredictable().map_or(Ok(()), Err)?;
        let own = homing.height().filter(|_| !self.own.set_return_height);
        let setting = own.unwrap_or(wanted);
        // The return from a path is for an emergency, so it has only to be high enough.
        if route.is_path() && setting < wanted - SAME_HEIGHT_METRES {
            return Err(format!(
                "it would return at {setting} m, and needs {wanted} m; raise its return height, or allow set_return_height in [bridge]"
            ));
        } else if route.is_path() {
            return Ok(setting);
        }
        let heights =
            [route.cruise_height(), route.destination().alt].map(|from| from.max(setting));
        if let Some(height) =
            heights.into_iter().find(|at| (*at - wanted).abs() > SAME_HEIGHT_METRES)
        {
            let cure = match height == setting {
                true => "change its return height, or allow set_return_height in [bridge]",
                false => "an autopilot does not descend to return",
            };
            return Err(format!("it would return at {height} m, and not {wanted} m; {cure}"));
        }
        let must_climb = route.destination().alt < setting - SAME_HEIGHT_METRES;
        let mut nearest = (0..=route.sweep().len())
            .map(|nth| nearest_point(route.point(nth), route.point(nth + 1), &home));
        if must_climb && nearest.any(|point| home.distance_to(&point) <= homing.cone(setting)) {
            return Err(format!("so near its pad, it would not climb to {wanted} m to return"));
        }
        Ok(setting)
    }
}
