#[path = "../../tests/e2e/support/autopilot.rs"]
mod autopilot;

use std::sync::Arc;
use std::time::Duration;

use mavlink::dialects::ardupilotmega::{HEARTBEAT_DATA, MavAutopilot, MavMessage, MavType};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::logbook::Logbook;
use super::service::Sites;
use super::vehicle::{Rules, Vehicle};
use crate::mission::testing::mission;
use crate::mission::{BridgeSettings, Position};
use crate::protocol::{Action, Command, State, WallTime};
use crate::time::Time;
use autopilot::{Flying, Make, Scripted};

const MAKES: [Make; 3] = [Make::OldCopter, Make::Copter, Make::Px4];
/// 556 m north of home.
const STATION: Position = Position { lat: 47.005, lon: 8.0, alt: 30.0 };
const STEP: f64 = 0.25;

/// Aircraft and their bridge, in virtual time.
struct Field {
    now: Time,
    rules: Arc<Rules>,
    aircraft: Vec<(Scripted, Vehicle)>,
    sites: Sites,
    lose_acknowledgements: bool,
    loss: f64,
    rng: ChaCha8Rng,
    commands: usize,
}

impl Field {
    fn new(makes: &[Make], may_fly: bool) -> Self {
        let text = "[fleet]\nid='a'\nsize=3\nturnaround='9m'\nlanding_reserve=20\n[[task]]\nname='north'\nendurance='800s'\ntransit='90s'";
        let settings =
            BridgeSettings { return_speed: 10.0, descent_speed: 1.5, ..BridgeSettings::default() };
        let sites = Sites {
            radius: settings.site_radius,
            spacing: settings.launch_spacing,
            used: Vec::new(),
        };
        let rules = Arc::new(Rules { settings, flying: may_fly.then(|| mission(text).scenario) });
        let aircraft = makes
            .iter()
            .map(|&make| {
                (Scripted::new(make, 1), Vehicle::new(rules.clone(), "alpha", 1, Some(45.0)))
            })
            .collect();
        let rng = ChaCha8Rng::seed_from_u64(1);
        let mut field = Self {
            now: Time::ZERO,
            rules,
            aircraft,
            sites,
            lose_acknowledgements: false,
            loss: 0.0,
            rng,
            commands: 0,
        };
        field.wait(2.0);
        field
    }

    fn on_station(make: Make) -> Self {
        let mut field = Self::new(&[make], true);
        field.command(0, Action::Assign, STATION);
        field.until(State::OnTask);
        field.wait(30.0);
        field
    }

    fn wait(&mut self, seconds: f64) {
        for _ in 0..(seconds / STEP) as usize {
            self.now = self.now.offset(STEP);
            self.sites
                .clear_launches(self.now, self.aircraft.iter_mut().map(|(_, vehicle)| vehicle));
            for (autopilot, vehicle) in &mut self.aircraft {
                let sent = vehicle.outbox.drain(..).filter(|_| !self.rng.random_bool(self.loss));
                let mut said: Vec<MavMessage> =
                    sent.flat_map(|message| autopilot.receive(&message)).collect();
                said.retain(|message| {
                    !(self.lose_acknowledgements && matches!(message, MavMessage::COMMAND_ACK(_)))
                });
                said.extend(autopilot.fly(STEP));
                said.iter()
                    .filter(|_| !self.rng.random_bool(self.loss))
                    .for_each(|message| vehicle.hear(self.now, 1, message));
                vehicle.tick(self.now);
            }
        }
    }

    fn state(&self) -> State {
        self.aircraft[0].1.state(self.now).unwrap().0
    }

    fn until(&mut self, state: State) {
        let deadline = self.now.offset(2_000.0);
        while self.state() != state {
            assert!(
                self.now < deadline,
                "never {state:?}: {:?} {:?}",
                self.aircraft[0].0.orders,
                self.aircraft[0].1.news
            );
            self.wait(STEP);
        }
    }

    fn order(&mut self, action: Action, position: Position) -> Command {
        self.commands += 1;
        Command {
            cruise_alt: None,
            via: Vec::new(),
            return_alt: None,
            id: format!("c{}", self.commands).into(),
            action,
            task: Some("north".into()),
            station: None,
            position: Some(position),
            issued_at: WallTime::EPOCH,
            expires_at: WallTime::EPOCH.plus(Duration::from_secs(5)),
            reason: "".into(),
        }
    }

    fn command(&mut self, aircraft: usize, action: Action, position: Position) {
        let command = self.order(action, position);
        self.aircraft[aircraft].1.obey(self.now, &command, WallTime::EPOCH);
    }

    fn autopilot(&mut self) -> &mut Scripted {
        &mut self.aircraft[0].0
    }

    fn refusal(&self) -> String {
        self.aircraft[0]
            .1
            .status(self.now, self.state())
            .refused
            .map(|refusal| refusal.reason.to_string())
            .unwrap_or_default()
    }

    /// As if the bridge had been killed and started again.
    fn restart(&mut self) {
        let route = self.aircraft[0].1.route().cloned();
        self.aircraft[0].1 = Vehicle::new(self.rules.clone(), "alpha", 1, Some(45.0));
        route
            .into_iter()
            .for_each(|route| self.aircraft[0].1.inherit(route, Duration::from_secs(60)));
        self.wait(1.0);
    }
}

#[test]
fn each_autopilot_flies_out_at_its_transit_height_and_home_again() {
    for make in MAKES {
        let mut field = Field::new(&[make], true);
        assert_eq!(field.state(), State::Ready);
        field.command(0, Action::Assign, STATION);
        assert_eq!(field.state(), State::Enroute);
        field.wait(60.0);
        let (north, up) = field.autopilot().at;
        assert!((100.0..500.0).contains(&north) && up == 45.0, "{make:?} {north} {up}");
        field.until(State::OnTask);
        field.wait(30.0);
        assert_eq!(field.autopilot().at.1, STATION.alt);
        field.command(0, Action::Recall, STATION);
        field.until(State::Returning);
        field.until(State::Servicing);
        field.autopilot().orders.dedup();
        assert_eq!(
            field.autopilot().orders,
            ["guide", "arm", "take off", "go", "return"],
            "{make:?}"
        );
    }
}

#[test]
fn lost_acknowledgements_and_frames_only_cost_time() {
    for (make, (lose_acknowledgements, loss)) in
        MAKES.into_iter().flat_map(|make| [(make, (true, 0.0)), (make, (false, 0.25))])
    {
        let mut field = Field { lose_acknowledgements, loss, ..Field::new(&[make], true) };
        field.command(0, Action::Assign, STATION);
        field.until(State::OnTask);
        field.command(0, Action::Recall, STATION);
        field.until(State::Returning);
        assert_eq!(field.refusal(), "", "{make:?}");
    }
}

#[test]
fn a_refusal_carries_the_autopilots_reason() {
    for make in MAKES {
        let mut field = Field::new(&[make], true);
        field.autopilot().refuses_to_arm = Some("PreArm: Compass not calibrated");
        field.command(0, Action::Assign, STATION);
        field.until(State::Ready);
        assert_eq!(
            field.refusal(),
            "arming was refused (MAV_RESULT_FAILED): PreArm: Compass not calibrated"
        );
        assert_eq!(field.autopilot().orders, ["guide", "arm"]);
    }
}

#[test]
fn it_turns_home_in_time_to_land_with_the_reserve_however_fast_it_drains() {
    for drain in [0.05, 0.1, 0.25] {
        let mut field = Field::new(&[Make::Copter], true);
        field.autopilot().drain = drain;
        field.command(0, Action::Assign, STATION);
        field.until(State::OnTask);
        field.until(State::Servicing);
        let left = field.autopilot().battery;
        assert!((20.0..30.0).contains(&left), "{drain}: {left}");
    }
}

#[test]
fn a_pilot_a_failsafe_or_a_return_is_never_overridden() {
    type Takeover = (fn(&mut Scripted), State);
    let takeovers: [Takeover; 3] = [
        (|autopilot| autopilot.mode = Flying::Manual, State::Unavailable),
        (|autopilot| autopilot.failsafe = true, State::Unavailable),
        (|autopilot| autopilot.mode = Flying::Returning, State::Returning),
    ];
    for make in MAKES {
        for ((take_over, state), after) in takeovers
            .into_iter()
            .flat_map(|takeover| [(takeover, 10.0), (takeover, 45.0), (takeover, 150.0)])
        {
            let mut field = Field::new(&[make], true);
            field.command(0, Action::Assign, STATION);
            field.wait(after);
            take_over(field.autopilot());
            field.autopilot().orders.clear();
            field.wait(0.5);
            assert_eq!(field.state(), state);
            field.command(0, Action::Recall, STATION);
            field.command(0, Action::Assign, STATION);
            // Not even when the pilot hands it back, or its battery runs down.
            (field.autopilot().mode, field.autopilot().failsafe) = (Flying::Guided, false);
            field.wait(900.0);
            assert_eq!(field.autopilot().orders, [""; 0], "{make:?} after {after}");
        }
    }
}

#[test]
fn nothing_moves_without_permission_or_on_an_expired_or_repeated_command() {
    let mut field = Field::new(&[Make::Copter], false);
    field.command(0, Action::Assign, STATION);
    field.wait(20.0);
    assert!(field.refusal().contains("--allow-arming") && field.autopilot().orders.is_empty());

    let mut field = Field::new(&[Make::Copter], true);
    let command = field.order(Action::Assign, STATION);
    field.aircraft[0].1.obey(field.now, &command, command.expires_at);
    assert_eq!(field.state(), State::Ready);
    field.aircraft[0].1.obey(field.now, &command, WallTime::EPOCH);
    field.command(0, Action::Recall, STATION);
    field.aircraft[0].1.obey(field.now, &command, WallTime::EPOCH);
    field.wait(20.0);
    assert!(field.state() == State::Ready && field.autopilot().orders.is_empty());
}

#[test]
fn a_station_out_of_bounds_is_refused() {
    for (position, expected) in [
        (Position { lat: 47.02, ..STATION }, "max_range"),
        (Position { lon: 368.0, ..STATION }, "max_range"),
        (Position { alt: 121.0, ..STATION }, "max_height"),
        (Position { alt: -5.0, ..STATION }, "max_height"),
    ] {
        let mut field = Field::new(&[Make::Px4], true);
        field.command(0, Action::Assign, position);
        assert!(
            field.refusal().contains(expected) && field.state() == State::Ready,
            "{position:?}"
        );
    }
}

#[test]
fn launches_from_one_site_are_spaced_and_from_another_are_not() {
    let mut field = Field::new(&[Make::Copter; 3], true);
    field.aircraft[2].0.at.0 = 300.0;
    field.wait(1.0);
    (0..3).for_each(|aircraft| field.command(aircraft, Action::Assign, STATION));
    let armed = |field: &Field| {
        field.aircraft.iter().map(|(autopilot, _)| autopilot.armed).collect::<Vec<_>>()
    };
    field.wait(20.0);
    assert_eq!(armed(&field), [true, false, true]);
    field.wait(3.0);
    assert_eq!(armed(&field), [true; 3]);
}

#[test]
fn a_restart_picks_up_its_own_aircraft_at_any_point_of_the_sortie() {
    for (make, after) in
        MAKES.into_iter().flat_map(|make| [(make, 8.0), (make, 50.0), (make, 150.0)])
    {
        let mut field = Field::new(&[make], true);
        field.command(0, Action::Assign, STATION);
        field.wait(after);
        field.restart();
        assert!(field.state().has_task(), "{make:?} after {after}");
        field.until(State::OnTask);
        field.until(State::Servicing);
        assert!(field.autopilot().battery >= 20.0);
    }
}

#[test]
fn a_restart_leaves_alone_an_aircraft_that_was_moved_meanwhile() {
    let mut field = Field::on_station(Make::Copter);
    field.autopilot().at.0 += 200.0;
    field.autopilot().orders.clear();
    field.restart();
    field.wait(900.0);
    assert!(field.state() == State::Unavailable && field.autopilot().orders.is_empty());
}

#[test]
fn the_released_logbook_is_read_and_a_damaged_one_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let damaged = folder.path().join("damaged.json");
    std::fs::write(&damaged, "{\"vers").unwrap();
    let sample = format!("{}/tests/samples/sortie-1.json", env!("CARGO_MANIFEST_DIR"));
    let files = vec![sample.into(), damaged.clone(), folder.path().join("new.json")];
    let mut logbook = Logbook::open(files.clone());
    let route = logbook.route(0).unwrap().clone();
    assert_eq!((&*route.task, route.station, route.target), ("relay", Some(0), STATION));
    (1..3).for_each(|aircraft| logbook.note(aircraft, Some(&route)));
    assert_eq!(std::fs::read_to_string(damaged).unwrap(), "{\"vers");
    assert_eq!(Logbook::open(files).route(2), Some(&route));
}

/// A log of `messages`, one a second, with rubbish between them.
fn states_in_log(messages: &[MavMessage]) -> anyhow::Result<Vec<State>> {
    let mut bytes = Vec::new();
    for (second, message) in
        (1_700_000_000u64..).zip(messages.iter().cycle().take(12 * messages.len()))
    {
        bytes.extend([0xfe, 0x30, 0xfd, 7].into_iter().chain((second * 1_000_000).to_be_bytes()));
        mavlink::write_v2_msg(
            &mut bytes,
            mavlink::MavHeader { system_id: 1, component_id: 1, sequence: 0 },
            message,
        )
        .unwrap();
    }
    let mut states = Vec::new();
    super::read_log(&bytes, BridgeSettings::default(), &mut |line| {
        states.push(line.status.state);
        Ok(())
    })?;
    Ok(states)
}

#[test]
fn logs_of_other_vehicles_and_of_no_battery_are_not_misread() {
    let mut copter = Scripted::new(Make::Px4, 1);
    assert_eq!(states_in_log(&copter.fly(1.0)).unwrap().last(), Some(&State::Ready));
    copter.battery = -1.0;
    assert_eq!(states_in_log(&copter.fly(1.0)).unwrap(), [State::Unavailable]);

    // To a plane, mode 6 is not a return.
    let (mavtype, autopilot) =
        (MavType::MAV_TYPE_FIXED_WING, MavAutopilot::MAV_AUTOPILOT_ARDUPILOTMEGA);
    let plane = HEARTBEAT_DATA { mavtype, autopilot, custom_mode: 6, ..HEARTBEAT_DATA::DEFAULT };
    assert!(plane.base_mode.bits() & 128 != 0);
    assert_eq!(states_in_log(&[MavMessage::HEARTBEAT(plane)]).unwrap(), [State::Unavailable]);
    assert!(
        states_in_log(&[super::autopilot::own_heartbeat()])
            .unwrap_err()
            .to_string()
            .contains("no heartbeat from an autopilot")
    );
    assert!(states_in_log(&[]).unwrap_err().to_string().contains("no MAVLink frame"));
}
