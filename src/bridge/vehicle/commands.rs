//! Takes or refuses the controller's commands.

use super::Vehicle;
use crate::bridge::sortie::{Route, Sortie, Step};
use crate::energy::way_home;
use crate::protocol::{Action, Command, State, WallTime};
use crate::time::Time;

/// Command ids that are remembered (rule 4).
const REMEMBERED: usize = 64;
/// No station is lower than this, in metres.
const LEAST_HEIGHT: f64 = 3.0;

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
        let taken = match command.action {
            _ if self.rules.flying.is_none() => {
                Err("the bridge only observes; start it with --allow-arming".into())
            }
            Action::Assign => self
                .route_for(now, command, clock)
                .map(|route| self.begin(Sortie::new(route, Step::Wait), now)),
            Action::Recall => self.recall(now),
            Action::Move => Err("the bridge does not move an aircraft that is in flight".into()),
        };
        match taken {
            Ok(()) => self.command = Some(command.id.clone()),
            Err(why) => self.refuse(Some(command.id.clone()), why),
        }
    }

    fn route_for(&self, now: Time, command: &Command, clock: WallTime) -> Result<Route, String> {
        let settings = &self.rules.settings;
        let (state, why) = self.state(now).ok_or("it is not being heard")?;
        let home = self
            .telemetry
            .fresh_fix(now)
            .filter(|_| state == State::Ready)
            .ok_or(format!("it is {}: {why}", state.as_str()))?
            .position;
        let name = command.task.clone().ok_or("the command names no task")?;
        let task = self.task(&name).ok_or("the bridge's mission has no such task")?;
        let target = command
            .position
            .or(task.position_of(command.station))
            .ok_or("the station has no position; give the task stations")?;
        let distance = home.distance_to(&target);
        if target.lat.abs() > 90.0 || target.lon.abs() > 180.0 || distance > settings.max_range {
            return Err(format!(
                "the station is {distance:.0} m away, and max_range is {} m",
                settings.max_range
            ));
        }
        if !(LEAST_HEIGHT..=settings.max_height).contains(&target.alt) {
            return Err(format!(
                "the station is {} m up, and must be from {LEAST_HEIGHT} m to max_height, {} m",
                target.alt, settings.max_height
            ));
        }
        let trip = self.trip(&name, command.station);
        let flight = trip.map_or(0.0, |trip| trip.flight_seconds(self.telemetry.battery(now)));
        if flight <= 2.0 * way_home(target, home, settings) {
            return Err(
                "its battery would not take it there and back with the landing reserve".into()
            );
        }
        let transit_height = self.transit_height.unwrap_or(target.alt);
        Ok(Route {
            command: command.id.clone(),
            task: name,
            station: command.station,
            home,
            target,
            transit_height,
            taken_at: clock,
        })
    }

    fn recall(&mut self, now: Time) -> Result<(), String> {
        let state = self.state(now);
        match (&mut self.sortie, state) {
            (Some(sortie), _) if sortie.step <= Step::Guide => self.sortie = None,
            (Some(sortie), _) if sortie.step != Step::Return => sortie.go_on_to(Step::Return),
            (None, Some((State::Unavailable, why))) => {
                return Err(format!("it is not the bridge's to recall: {why}"));
            }
            _ => {}
        }
        Ok(())
    }
}
