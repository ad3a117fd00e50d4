//! One searcher behind a hill. The simulators' own ground is level, so their true positions are
//! judged against the elevation file's.

use super::rig::{self, Kind, Simulator};
use super::{Ground, RESERVE, patiently};
use crate::support::autopilot::Spot;
use crate::support::hills::elevation_file;

const STATION: &str = "stations = [{ lat = 47.0014, lon = 8.0008, alt = 35 }]";
const SWEEP_HEIGHT: f64 = 40.0;
/// The rig's `min_height` and `max_height`, as they are edited here.
const HEIGHTS: (f64, f64) = (30.0, 80.0);

/// In metres above the pad. A ridge lies across the way, and the area is on its far side.
fn hill(Spot { east, north, .. }: Spot) -> f64 {
    let knoll = 12.0 * (-(east.hypot(north - 330.0) / 50.0).powi(2)).exp();
    55.0 * (-((north - 200.0) / 90.0).powi(2)).exp() + knoll
}

struct Flight {
    ground: Ground,
    simulator: Simulator,
    _folder: tempfile::TempDir,
}

impl Flight {
    /// It is on task. `bridge` follows `[bridge]`.
    fn start(kind: Kind, bridge: &str, parameters: &[(&str, f64)]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("hill.asc");
        std::fs::write(&file, elevation_file(0.025, 0.0001, |spot| 400.0 + hill(spot))).unwrap();
        let corners = [(-60.0, 240.0), (60.0, 240.0), (60.0, 400.0), (-60.0, 400.0)];
        let points =
            corners.map(|(east, north)| <[f64; 2]>::from(Spot { east, north, up: 0.0 }.degrees()));
        let ground = Ground::edited(kind, |mission| {
            let edited = mission
                .replace(
                    STATION,
                    &format!("area = {{ alt = {SWEEP_HEIGHT}, swath = 30, points = {points:?} }}"),
                )
                .replace("[relay]", "base = { lat = 47.0, lon = 8.0 }\n[relay]")
                .replace("\"12m\"", "\"48m\"")
                .replace("min_height = 20", &format!("min_height = {}", HEIGHTS.0))
                .replace("max_height = 60", &format!("max_height = {}", HEIGHTS.1))
                .replace("max_range = 300", "max_range = 600")
                .replace("[bridge]\n", &format!("[bridge]\n{bridge}\n"));
            format!("{edited}\n[terrain]\nfiles = [{file:?}]")
        });
        ground.controller.wait_until_ready();
        assert_eq!(ground.controller.post("pause", "").0, 200);
        let simulator =
            Simulator::power_up(kind, 0, &[&kind.battery(3_600.0), parameters].concat());
        ground.wait_for("alpha", "ready");
        let answer = ground.controller.post("assets/alpha/assign", r#"{"task": "search"}"#);
        assert_eq!(answer.0, 200, "{}", answer.1);
        ground.wait_for("alpha", "on_task");
        Self { ground, simulator, _folder: folder }
    }

    fn sweep(&self) {
        patiently("the end of the sweep", || {
            let asset = self.ground.controller.asset("alpha");
            asset["swept"].is_u64() && asset["swept"] == asset["sweep_points"]
        });
    }
}

fn now(simulator: &Simulator) -> f64 {
    simulator.truth(|truth| truth.seconds)
}

/// The least and the most that it was above the hill in those seconds, away from its pad.
fn heights(simulator: &Simulator, seconds: std::ops::Range<f64>) -> (f64, f64) {
    simulator.truth(|truth| {
        let away = truth
            .track
            .iter()
            .filter(|(at, spot)| seconds.contains(at) && spot.across_to(rig::pad(0)) > 5.0);
        let heights = away.map(|(_, spot)| spot.up - hill(*spot));
        heights.fold((f64::NAN, f64::NAN), |(least, most), it| (least.min(it), most.max(it)))
    })
}

fn land(simulator: &Simulator) {
    patiently("the landing", || simulator.truth(|truth| truth.landings > 0));
    assert!(
        simulator.truth(|truth| truth.at.across_to(rig::pad(0)) < 3.0 && truth.percent >= RESERVE)
    );
}

fn sweeps_a_slope_and_is_recalled_along_its_path(kind: Kind) {
    let flight = Flight::start(kind, "", &[]);
    let (controller, simulator) = (&flight.ground.controller, &flight.simulator);
    let arrived = now(simulator);
    flight.sweep();
    let swept = now(simulator);
    assert_eq!(controller.post("assets/alpha/recall", "").0, 200);
    land(simulator);
    let [out, sweep, home] =
        [0.0..arrived, arrived..swept, swept..f64::MAX].map(|it| heights(simulator, it));
    let seen = controller.fleet()["tasks"][1]["coverage"]["share"].as_f64().unwrap();
    println!(
        "{kind:?}: out {out:.1?}, sweep {sweep:.1?} in {:.0} s, home {home:.1?}, {seen:.3} seen",
        swept - arrived
    );
    assert!(
        [out, sweep, home].iter().all(|(least, most)| *least >= HEIGHTS.0 && *most <= HEIGHTS.1)
    );
    assert!(sweep.0 >= SWEEP_HEIGHT - 1.0 && seen > 0.99);
    assert!(
        !controller.alarms().iter().any(|alarm| alarm["asset"] == "alpha"),
        "{:#?}",
        controller.alarms()
    );
}

fn clears_the_hill_in_a_link_failsafe(kind: Kind) {
    let failsafe = if kind == Kind::Px4 { ("NAV_DLL_ACT", 2.0) } else { ("FS_GCS_ENABLE", 1.0) };
    let Flight { ground, simulator, _folder } =
        Flight::start(kind, "ground_station = true", &[failsafe]);
    patiently("the low ground", || simulator.truth(|truth| truth.at.north > 370.0));
    let (lost, below) = (now(&simulator), simulator.truth(|truth| truth.at.up));
    drop(ground.bridge);
    land(&simulator);
    let home = heights(&simulator, lost..f64::MAX);
    println!("{kind:?}: from {below:.0} m above the pad, home {home:.1?}");
    assert!(below < 55.0 + HEIGHTS.0 && home.0 >= HEIGHTS.0);
}

on_both!(sweeps_a_slope_and_is_recalled_along_its_path, clears_the_hill_in_a_link_failsafe);
