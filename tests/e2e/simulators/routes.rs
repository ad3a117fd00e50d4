//! One searcher on a poor radio, inside a fence, or on a task that is added as it flies.

use std::time::Duration;

use super::radio::Radio;
use super::rig::{self, Kind, Simulator};
use super::{Ground, RESERVE, patiently};
use crate::support::autopilot::Spot;

const STATION: &str = "stations = [{ lat = 47.0014, lon = 8.0008, alt = 35 }]";
/// In metres east and north of the pad. Its ends slant, as they do where a fade is worst.
const AREA: [(f64, f64); 4] = [(-70.0, 70.0), (70.0, 40.0), (70.0, 200.0), (-70.0, 230.0)];

fn spots(corners: &[(f64, f64)]) -> Vec<Spot> {
    corners.iter().map(|&(east, north)| Spot { east, north, up: 0.0 }).collect()
}

fn area() -> String {
    let points =
        Vec::from_iter(spots(&AREA).into_iter().map(|spot| <[f64; 2]>::from(spot.degrees())));
    format!("area = {{ alt = 40, swath = 30, points = {points:?} }}")
}

/// A ground station that launches nothing by itself.
struct Search {
    ground: Ground,
    radio: Radio,
}

impl Search {
    /// `bridge` follows `[bridge]`.
    fn start(kind: Kind, bridge: &str) -> Self {
        let radio = Radio::start(kind);
        let ground = Ground::edited(kind, |mission| {
            mission
                .replace(STATION, &area())
                .replace(&Kind::ArduCopter.link(0), &radio.link)
                .replace("[bridge]\n", &format!("[bridge]\n{bridge}\n"))
        });
        ground.controller.wait_until_ready();
        assert_eq!(ground.controller.post("pause", "").0, 200);
        Self { ground, radio }
    }

    fn launch(&self, task: &str) {
        self.ground.wait_for("alpha", "ready");
        // Its battery may have been swapped.
        assert_eq!(self.ground.controller.post("assets/alpha/release", "").0, 200);
        let answer =
            self.ground.controller.post("assets/alpha/assign", &format!(r#"{{"task": "{task}"}}"#));
        assert_eq!(answer.0, 200, "{}", answer.1);
    }

    /// Follows the sortie to the end of its sweep, recalls it, and sees it land with no word
    /// against it.
    fn finish(&self, simulator: &Simulator) {
        let (controller, landings) =
            (&self.ground.controller, simulator.truth(|truth| truth.landings));
        let assert_sound = || {
            let is_its_own =
                |alarm: &_| serde_json::Value::get(alarm, "asset").is_some_and(|id| id == "alpha");
            let (alarms, log) = (controller.alarms(), self.ground.bridge.log());
            assert!(!alarms.iter().any(is_its_own) && !log.contains("refused: "), "{alarms:#?}");
        };
        patiently("the end of the sweep", || {
            let asset = controller.asset("alpha");
            assert_sound();
            asset["swept"].is_u64() && asset["swept"] == asset["sweep_points"]
        });
        assert_eq!(controller.post("assets/alpha/recall", "").0, 200);
        patiently("the landing", || simulator.truth(|truth| truth.landings > landings));
        assert_sound();
        assert!(
            simulator
                .truth(|truth| truth.at.across_to(rig::pad(0)) < 3.0 && truth.percent >= RESERVE)
        );
    }

    fn share_seen(&self, task: usize) -> f64 {
        self.ground.controller.fleet()["tasks"][task]["coverage"]["share"].as_f64().unwrap()
    }
}

fn sweeps_through_a_fade_at_every_turn(kind: Kind) {
    let (search, simulator) =
        (Search::start(kind, ""), Simulator::power_up(kind, 0, &kind.battery(3_600.0)));
    search.launch("search");
    search.ground.wait_for("alpha", "on_task");
    search.radio.air.lock().unwrap().fade = Duration::from_secs(4);
    search.finish(&simulator);
    let fades = search.radio.air.lock().unwrap().fades;
    println!("{kind:?}: {fades} fades, {:.3} seen", search.share_seen(1));
    assert!(fades >= 6 && search.share_seen(1) > 0.99);
}

fn sweeps_what_is_inside_its_fence(kind: Kind) {
    const EAST: f64 = 25.0;
    let switch = [("FENCE_ENABLE", 1.0), ("FENCE_RADIUS", 300.0)];
    let (search, simulator) = (
        Search::start(kind, ""),
        Simulator::power_up(kind, 0, if kind == Kind::Px4 { &[] } else { &switch }),
    );
    search.ground.wait_for("alpha", "ready");
    simulator.upload_fence(&spots(&[(-90.0, -30.0), (EAST, -30.0), (EAST, 180.0), (-90.0, 180.0)]));
    let client = crate::support::Client::with(search.ground.broker.port, &["status/+"], |_| ());
    simulator.wait(20.0 * kind.speed());
    client.first_where("status/alpha", |status| {
        status["fences"].is_array() && status["state"] == "ready"
    });
    search.launch("search");
    search.finish(&simulator);
    let furthest = |way: fn(&Spot) -> f64| {
        simulator.truth(|truth| truth.track.iter().map(|(_, at)| way(at)).fold(0.0, f64::max))
    };
    let (east, north, seen) =
        (furthest(|at| at.east), furthest(|at| at.north), search.share_seen(1));
    println!(
        "{kind:?}: {seen:.3} seen, {:.1} m and {:.1} m inside the fence",
        EAST - east,
        180.0 - north
    );
    // The fence leaves 51% of the area.
    let flown = simulator.truth(|truth| {
        Vec::from_iter(
            truth.track.iter().step_by(20).map(|(_, at)| (at.east.round(), at.north.round())),
        )
    });
    assert!(east < EAST && north < 180.0 && (0.4..0.6).contains(&seen), "{flown:?}");
}

fn flies_a_task_that_is_added_in_flight(kind: Kind) {
    let (search, simulator) = (Search::start(kind, ""), Simulator::power_up(kind, 0, &[]));
    let Ground { controller, site, .. } = &search.ground;
    search.launch("search");
    search.ground.wait_for("alpha", "on_task");
    let mission = std::fs::read_to_string(site.path("mission.toml")).unwrap();
    let task =
        "[[task]]\nname = \"clue\"\nendurance = \"12m\"\ntransit = \"145s\"\nreward = \"sqrt\"\n";
    let clue = "area = { alt = 30, swath = 25, points = [[46.9995, 7.999], [46.9995, 8.0], [46.9988, 8.0], [46.9988, 7.999]] }";
    site.write("mission.toml", format!("{mission}\n{task}{clue}\n"));
    assert_eq!(controller.ctl("reload").0, 0);
    search.finish(&simulator);

    drop(simulator);
    search.ground.wait_for("alpha", "lost");
    let simulator = Simulator::power_up(kind, 0, &[]);
    search.launch("clue");
    search.finish(&simulator);
    println!("{kind:?}: {:.3} of the new area seen", search.share_seen(2));
    assert!(search.share_seen(2) > 0.99);
}

fn flies_ten_sweeps_on_a_thin_link(kind: Kind) {
    const BYTES_PER_SECOND: u32 = 1_200;
    for sweep in 1..=10 {
        let search = Search::start(kind, "");
        let simulator = Simulator::on_link(kind, 0, &[], Some(BYTES_PER_SECOND));
        search.launch("search");
        let count = || {
            (
                search.radio.air.lock().unwrap().bytes_down as f64,
                simulator.truth(|truth| truth.seconds),
            )
        };
        let (bytes, seconds) = count();
        search.finish(&simulator);
        let rate = (count().0 - bytes) / (count().1 - seconds);
        println!(
            "{kind:?}: sweep {sweep} in {:.0} s at {rate:.0} bytes a second",
            count().1 - seconds
        );
        assert!(rate < 1.1 * f64::from(BYTES_PER_SECOND) && search.share_seen(1) > 0.99);
    }
}

fn returns_by_itself_when_its_only_ground_station_stops(kind: Kind) {
    let failsafe = if kind == Kind::Px4 { ("NAV_DLL_ACT", 2.0) } else { ("FS_GCS_ENABLE", 1.0) };
    let (search, simulator) =
        (Search::start(kind, "ground_station = true"), Simulator::power_up(kind, 0, &[failsafe]));
    search.launch("search");
    search.ground.wait_for("alpha", "on_task");
    simulator.wait(30.0);
    assert_eq!(search.ground.controller.asset("alpha")["state"], "on_task");
    drop(search.ground.bridge);
    patiently("the landing", || simulator.truth(|truth| truth.landings > 0));
    assert!(simulator.truth(|truth| truth.at.across_to(rig::pad(0)) < 3.0 && truth.percent > 60.0));
}

on_both!(
    sweeps_through_a_fade_at_every_turn,
    sweeps_what_is_inside_its_fence,
    flies_a_task_that_is_added_in_flight,
    flies_ten_sweeps_on_a_thin_link,
    returns_by_itself_when_its_only_ground_station_stops
);
