//! The bridge against scripted autopilots, in virtual time.

#[path = "../../../tests/e2e/support/autopilot/mod.rs"]
mod autopilot;
mod battery;
mod custody;
mod fences;
mod logs;
mod orders;
mod paths;
mod restart;
mod routes;
mod stops;
mod sweeps;

use std::sync::Arc;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMessage;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};

use super::sites::Sites;
use super::vehicle::{Rules, Vehicle};
use crate::geometry::{Height, Position};
use crate::mission::Mission;
use crate::protocol::{Command, State, Status, WallTime};
use crate::support::mission;
use crate::time::Time;
use autopilot::{Flying, InWind, Make, Scripted, Spot};

const MAKES: [Make; 3] = [Make::OldCopter, Make::Copter, Make::Px4];
/// 556 m north of home.
const STATION: Position = Position { lat: 47.005, lon: 8.0, alt: Height::new(30.0) };
const STEP: f64 = 0.25;
/// It ends in `[bridge]`.
const MISSION: &str = "[fleet]\nid='a'\nsize=3\nturnaround='9m'\nlanding_reserve=20\n\
                       [[task]]\nname='north'\nendurance='800s'\ntransit='90s'\nstations=[{lat=47.005,lon=8,alt=30}]\n\
                       [[bridge.aircraft]]\nid='alpha'\nlink='tcp:localhost:1'\ntransit_height=45\n\
                       [bridge]\nreturn_speed=10\ndescent_speed=1.5\nlanding_time='30s'\n";

/// Aircraft and their bridge.
struct Field {
    now: Time,
    rules: Arc<Rules>,
    aircraft: Vec<(Scripted, Vehicle)>,
    sites: Sites,
    lose_orders: bool,
    lose_acknowledgements: bool,
    loss: f64,
    rng: ChaCha8Rng,
    commands: usize,
    /// Where the first aircraft has been, at each step.
    track: Vec<Spot>,
}

fn vehicle(rules: &Arc<Rules>) -> Vehicle {
    Vehicle::new(rules.clone(), "alpha", 1, rules.settings.aircraft[0].own)
}

impl Field {
    fn of(autopilots: impl IntoIterator<Item = Scripted>, text: &str, may_fly: bool) -> Self {
        Self::under(mission(text), autopilots, may_fly)
    }

    fn under(
        mission: Mission,
        autopilots: impl IntoIterator<Item = Scripted>,
        may_fly: bool,
    ) -> Self {
        let sites = Sites::new(&mission.bridge, 1.0);
        let rules = Arc::new(Rules {
            settings: mission.bridge,
            flying: may_fly.then_some(mission.scenario),
        });
        let mut field = Self {
            now: Time::ZERO,
            aircraft: autopilots.into_iter().map(|one| (one, vehicle(&rules))).collect(),
            rules,
            sites,
            lose_orders: false,
            lose_acknowledgements: false,
            loss: 0.0,
            rng: ChaCha8Rng::seed_from_u64(1),
            commands: 0,
            track: Vec::new(),
        };
        field.wait(4.0);
        field
    }

    fn new(make: Make) -> Self {
        Self::with(make, "", |_| ())
    }

    /// `more` follows `[bridge]`.
    fn with(make: Make, more: &str, set_up: impl FnOnce(&mut Scripted)) -> Self {
        let mut autopilot = Scripted::new(make, 1);
        set_up(&mut autopilot);
        Self::of([autopilot], &format!("{MISSION}{more}"), true)
    }

    /// That many seconds after it was assigned.
    fn flying(make: Make, seconds: f64) -> Self {
        let mut field = Self::new(make);
        field.assign();
        field.wait(seconds);
        field.autopilot().orders.clear();
        field
    }

    fn on_station(make: Make) -> Self {
        Self::flying(make, 150.0)
    }

    fn wait(&mut self, seconds: f64) {
        for _ in 0..(seconds / STEP) as usize {
            self.now = self.now.offset(STEP);
            self.sites
                .clear_launches(self.now, self.aircraft.iter_mut().map(|(_, vehicle)| vehicle));
            for (autopilot, vehicle) in &mut self.aircraft {
                let is_heard =
                    |_: &MavMessage| !self.lose_orders && !self.rng.random_bool(self.loss);
                let sent = vehicle.outbox.drain(..).filter(is_heard);
                let mut said: Vec<MavMessage> =
                    sent.flat_map(|message| autopilot.receive(&message)).collect();
                said.retain(|message| {
                    !(self.lose_acknowledgements && matches!(message, MavMessage::COMMAND_ACK(_)))
                });
                said.extend(autopilot.fly(STEP));
                for message in said.iter().filter(|_| !self.rng.random_bool(self.loss)) {
                    vehicle.hear(self.now, 1, message);
                }
                vehicle.tick(self.now);
            }
            self.track.push(self.aircraft[0].0.at);
        }
    }

    fn status(&self) -> Status {
        self.aircraft[0].1.status(self.now).unwrap()
    }

    fn state(&self) -> State {
        self.status().state
    }

    fn reason(&self) -> String {
        self.status().reason.as_deref().unwrap_or_default().to_owned()
    }

    fn refusal(&self) -> String {
        self.status().refused.map(|refusal| refusal.reason.to_string()).unwrap_or_default()
    }

    fn news(&self) -> String {
        self.aircraft[0].1.news.join("; ")
    }

    fn until(&mut self, state: State) {
        let deadline = self.now.offset(2_000.0);
        while self.state() != state {
            let orders = &self.aircraft[0].0.orders;
            assert!(self.now < deadline, "never {state:?}: {orders:?} {}", self.news());
            self.wait(STEP);
        }
    }

    /// The percent that it really has on landing.
    fn landing(&mut self) -> f64 {
        self.until(State::Returning);
        while self.autopilot().armed {
            self.wait(STEP);
        }
        self.autopilot().battery
    }

    /// `fields` are those beyond a command's id, action, task and times.
    fn order(&mut self, action: &str, mut fields: Value) -> Command {
        self.commands += 1;
        let usual = json!({
            "id": format!("c{}", self.commands), "action": action, "task": "north", "station": 0, "reason": "",
            "issued_at": WallTime::EPOCH, "expires_at": WallTime::EPOCH.plus(Duration::from_secs(5)),
        });
        fields.as_object_mut().unwrap().extend(usual.as_object().unwrap().clone());
        serde_json::from_value(fields).unwrap()
    }

    fn command(&mut self, action: &str, fields: Value) {
        let command = self.order(action, fields);
        self.obey(0, &command);
    }

    fn obey(&mut self, aircraft: usize, command: &Command) {
        self.aircraft[aircraft].1.obey(self.now, command, WallTime::EPOCH);
    }

    fn assign(&mut self) {
        self.command("assign", json!({}));
    }

    fn recall(&mut self) {
        self.command("recall", json!({}));
    }

    fn autopilot(&mut self) -> &mut Scripted {
        &mut self.aircraft[0].0
    }
}
