//! One aircraft through a failsafe, a bad battery, a wind or a ground station's order.

use super::rig::Simulator;
use super::*;
use crate::support::autopilot::Spot;

struct Flight {
    simulator: Simulator,
    ground: Ground,
}

impl Flight {
    /// By the operator, and only once.
    fn launched(kind: Kind, parameters: &[(&str, f64)]) -> Self {
        let ground = Ground::start(kind);
        ground.controller.wait_until_ready();
        assert_eq!(ground.controller.post("pause", "").0, 200);
        let simulator = Simulator::power_up(kind, 0, parameters);
        ground.wait_for("alpha", "ready");
        let post = r#"{"task": "relay", "station": 0}"#;
        assert_eq!(ground.controller.post("assets/alpha/assign", post).0, 200);
        Self { simulator, ground }
    }

    fn on_station(kind: Kind, parameters: &[(&str, f64)]) -> Self {
        let flight = Self::launched(kind, parameters);
        flight.ground.wait_for("alpha", "on_task");
        flight.simulator.wait(20.0);
        flight
    }

    /// Sets a parameter for that many seconds, and waits for the aircraft to be on station again.
    fn suffer(&self, name: &str, (bad, good): (f32, f32), seconds: f64) {
        let before = self.simulator.truth(|truth| truth.at);
        self.simulator.set(name, bad);
        self.simulator.wait(seconds);
        self.simulator.set(name, good);
        self.simulator.wait(40.0);
        let after = self.simulator.truth(|truth| truth.at);
        assert!(after.across_to(before) < 3.0 && (after.up - before.up).abs() < 1.5, "{after:?}");
        assert_eq!(self.ground.controller.asset("alpha")["state"], "on_task");
    }

    fn recall_all(&self) {
        let (code, output, _) = self.ground.controller.ctl("recall-all --yes");
        assert!(code == 0 && output.contains("alpha"), "{output}");
    }

    /// Its gauge when it has landed on its pad, having flown across at one height.
    fn landing(&self, case: &str) -> f64 {
        patiently("the landing", || self.simulator.truth(|truth| truth.landings > 0));
        let truth = self.simulator.truth(Clone::clone);
        assert!(truth.at.across_to(rig::pad(0)) < 3.0, "it landed at {:?}", truth.at);
        let far = truth.track.iter().map(|(_, at)| at.across_to(truth.at)).fold(0.0, f64::max);
        let is_between = |at: &Spot| (10.0..far - 10.0).contains(&at.across_to(truth.at));
        let heights = || truth.track.iter().filter(|(_, at)| is_between(at)).map(|(_, at)| at.up);
        let spread = heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min);
        let left = truth.track.iter().rfind(|(_, at)| at.across_to(truth.at) > far - 2.0).unwrap();
        println!(
            "{case}: landed with {}%, {:.0} s from {far:.0} m out and {:.0} m up; level to {spread:.1} m",
            truth.percent,
            truth.track.last().unwrap().0 - left.0,
            left.1.up,
        );
        assert!(spread < 2.0);
        truth.percent
    }
}

#[test]
#[ignore = "needs PX4's simulator in TEST_PX4"]
fn px4_is_watched_and_can_be_recalled_after_seven_seconds_without_gps() {
    for is_recalled in [true, false] {
        let flight = Flight::on_station(Kind::Px4, &[]);
        flight.suffer("SIM_GPS_USED", (0.0, 10.0), 7.0);
        flight.ground.bridge.wait_for_log("a failsafe is landing it");
        if is_recalled {
            flight.recall_all();
        }
        assert!(flight.landing("no GPS") >= if is_recalled { 60.0 } else { RESERVE });
    }
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_is_watched_and_can_be_recalled_after_a_gap_in_its_radio_control() {
    const CONTINUE_IN_GUIDED: f64 = 4.0;
    for is_recalled in [true, false] {
        let flight = Flight::on_station(Kind::ArduCopter, &[("FS_OPTIONS", CONTINUE_IN_GUIDED)]);
        flight.suffer("SIM_RC_FAIL", (1.0, 0.0), 4.5);
        if is_recalled {
            flight.recall_all();
        }
        assert!(flight.landing("RC gap") >= if is_recalled { 60.0 } else { RESERVE });
    }
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopters_own_failsafe_returns_it_along_its_route() {
    let flight = Flight::on_station(Kind::ArduCopter, &[]);
    flight.simulator.set("SIM_RC_FAIL", 1.0);
    let alarm = flight.ground.controller.wait_for_alarm("unavailable_in_flight", false);
    assert!(alarm["text"].as_str().unwrap().contains("a failsafe is returning it"));
    assert!(flight.landing("RC lost") >= 60.0);
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_is_brought_home_from_a_low_voltage_failsafe_that_takes_no_action() {
    let flight = Flight::on_station(Kind::ArduCopter, &[("BATT_LOW_VOLT", 11.7)]);
    assert!(flight.landing("low voltage") >= RESERVE);
    flight.ground.bridge.wait_for_log("it says that a battery is low; sending it home");
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_is_turned_home_by_the_voltage_of_a_worn_battery() {
    let flight = Flight::on_station(Kind::ArduCopter, &[("SIM_BATT_CAP_AH", 4.2)]);
    // Its gauge counts from 7 Ah, so this battery is empty at 40%.
    assert!(flight.landing("worn battery") >= 40.0 + 0.6 * RESERVE);
    flight.ground.bridge.wait_for_log("by its voltage");
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_lands_with_the_reserve_against_a_wind() {
    let wind = [("SIM_WIND_SPD", 8.0), ("SIM_WIND_DIR", 180.0)];
    assert!(Flight::on_station(Kind::ArduCopter, &wind).landing("wind") >= RESERVE);
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_is_not_launched_on_a_flat_battery_that_reads_full() {
    let ground = Ground::start(Kind::ArduCopter);
    let simulator = Simulator::power_up(Kind::ArduCopter, 0, &[("SIM_BATT_VOLTAGE", 10.9)]);
    let reason = || ground.controller.asset("alpha")["reason"].to_string();
    patiently("the reason", || reason().contains("reads 100%, but its voltage is too low"));
    simulator.wait(60.0);
    assert_ne!(ground.controller.post("assets/alpha/assign", r#"{"task": "search"}"#).0, 200);
    assert!(simulator.truth(|truth| truth.track.is_empty()));
}

fn in_the_cruise(kind: Kind) -> Flight {
    let flight = Flight::launched(kind, &[]);
    patiently("the cruise", || flight.simulator.truth(|truth| truth.at.north > 30.0));
    flight
}

/// A ground station pauses it, or sends it `elsewhere`. It stays there until the operator recalls
/// it.
fn is_left_to_the_ground_station(kind: Kind, elsewhere: Option<Spot>) {
    let flight = in_the_cruise(kind);
    let Flight { simulator, ground } = &flight;
    elsewhere.map_or_else(|| simulator.pause(), |goal| simulator.send_to(goal));
    ground.controller.wait_for_alarm("unavailable_in_flight", false);
    simulator.wait(40.0);
    let held = elsewhere.unwrap_or(simulator.truth(|truth| truth.at));
    patiently("the second alarm", || {
        ground.controller.alarms().iter().any(|alarm| alarm["kind"] == "running_down")
    });
    assert!(simulator.truth(|truth| truth.at.across_to(held) < 3.0));
    flight.recall_all();
    patiently("the landing", || simulator.truth(|truth| truth.landings > 0));
    assert!(
        simulator.truth(|truth| truth.at.across_to(rig::pad(0)) < 3.0 && truth.percent >= RESERVE)
    );
}

const ELSEWHERE: Spot = Spot { east: -60.0, north: 60.0, up: 45.0 };

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_is_left_to_a_ground_station_that_sends_it() {
    is_left_to_the_ground_station(Kind::ArduCopter, Some(ELSEWHERE));
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_is_sent_home_from_a_pause_that_it_does_not_report() {
    let flight = in_the_cruise(Kind::ArduCopter);
    flight.simulator.pause();
    assert!(flight.landing("paused") >= 50.0);
}

#[test]
#[ignore = "needs PX4's simulator in TEST_PX4"]
fn px4_is_left_to_a_ground_station_that_pauses_or_sends_it() {
    is_left_to_the_ground_station(Kind::Px4, None);
    is_left_to_the_ground_station(Kind::Px4, Some(ELSEWHERE));
}

/// It is moved as it cruises, and its bridge is restarted on the way.
fn is_moved_and_picked_up(kind: Kind) {
    let Flight { simulator, ground } = Flight::launched(kind, &[]);
    let Ground { controller, bridge, site, broker } = ground;
    patiently("the cruise", || simulator.truth(|truth| truth.at.north > 30.0));
    drop(controller);
    let client = Client::with(broker.port, &["status/+"], |_| ());
    let point = Spot { east: 200.0, north: 100.0, up: 35.0 };
    let (lat, lon) = point.degrees();
    let command = serde_json::json!({
        "id": "moved", "action": "move", "task": "search", "station": 0, "expires_at": "2999-01-01T00:00:00Z",
        "position": { "lat": lat, "lon": lon, "alt": point.up }, "cruise_alt": 55, "return_alt": 55,
    });
    client.publish("command/alpha", command.to_string(), false);
    patiently("the move", || simulator.truth(|truth| truth.at.east > 40.0));
    drop(bridge);
    let bridge = format!("bridge --allow-arming --speed {}", kind.speed());
    let _bridge = Process::start(&mut site.command(&bridge));
    client.first_where("status/alpha", |status| status["state"] == "on_task");
    patiently("the landing", || simulator.truth(|truth| truth.landings > 0));
    let truth = simulator.truth(Clone::clone);
    let spots = || truth.track.iter().map(|(_, at)| at);
    assert!(spots().any(|at| at.across_to(point) < 2.0 && (at.up - point.up).abs() < 1.0));
    assert!(
        spots().filter(|at| (15.0..190.0).contains(&at.east)).all(|at| (at.up - 55.0).abs() < 1.5)
    );
    assert!(truth.percent >= RESERVE);
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_is_moved_and_picked_up_after_a_restart() {
    is_moved_and_picked_up(Kind::ArduCopter);
}

#[test]
#[ignore = "needs PX4's simulator in TEST_PX4"]
fn px4_is_moved_and_picked_up_after_a_restart() {
    is_moved_and_picked_up(Kind::Px4);
}
