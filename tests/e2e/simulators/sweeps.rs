//! Areas that take more than one sortie, under a relay, and the mission's end.

use geo::{Area, Contains, Coord, Distance, Euclidean, Line, Point, Polygon, Scale};
use serde_json::Value;

use super::crew::{Nearest, fly_until};
use super::rig::{HOVER, Simulator};
use super::*;
use crate::support::autopilot::Spot;

const SWATH: f64 = 30.0;
/// In metres east and north of the first pad.
const OUTLINE: [(f64, f64); 6] = [
    (-120.0, 130.0),
    (200.0, 130.0),
    (210.0, 370.0),
    (90.0, 350.0),
    (30.0, 300.0),
    (-110.0, 360.0),
];
const HOLE: [(f64, f64); 4] = [(-30.0, 190.0), (70.0, 190.0), (70.0, 260.0), (-30.0, 260.0)];

/// An area, and what has truly been seen of it.
struct Wood {
    shape: Polygon,
    unseen: Vec<Point>,
    cells: usize,
    /// By aircraft, its time and true position at the last look, if it was on the search then.
    last: [Option<(f64, Spot)>; 4],
    sorties: usize,
    /// On task.
    seconds: f64,
    metres: f64,
}

impl Wood {
    /// With every distance from the first pad this many times as long.
    fn new(times: f64) -> Self {
        let shape = Polygon::new(OUTLINE.to_vec().into(), vec![HOLE.to_vec().into()])
            .scale_around_point(times, times, (0.0, 0.0));
        let cells = (-250..250).flat_map(|east| {
            (0..400).map(move |north| Point::new(f64::from(east), f64::from(north)) * 4.0)
        });
        let unseen = Vec::from_iter(cells.filter(|cell| shape.contains(cell)));
        let cells = unseen.len();
        Self { shape, unseen, cells, last: [None; 4], sorties: 0, seconds: 0.0, metres: 0.0 }
    }

    fn put_in(&self, mission: String) -> String {
        let degrees =
            |at: &Coord| <[f64; 2]>::from(Spot { east: at.x, north: at.y, up: 0.0 }.degrees());
        let [outline, hole] = [self.shape.exterior(), &self.shape.interiors()[0]]
            .map(|ring| Vec::from_iter(ring.coords().map(degrees)));
        let area = format!(
            "area = {{ alt = 40, swath = {SWATH}, points = {outline:?}, holes = [{hole:?}] }}"
        );
        mission
            .replace("stations = [{ lat = 47.0014, lon = 8.0008, alt = 35 }]", &area)
            .replace("max_range = 300", "max_range = 2000")
    }

    /// `state` is the body of `/api/v1/fleet`.
    fn look(&mut self, state: &Value, fleet: &[Option<Simulator>]) {
        for asset in state["assets"].as_array().unwrap() {
            let nth = IDS.iter().position(|id| asset["id"] == *id).unwrap();
            let is_searching = asset["state"] == "on_task" && asset["task"] == "search";
            let one = fleet[nth].as_ref().filter(|_| is_searching);
            let now = one.map(|one| one.truth(|truth| (truth.seconds, truth.at)));
            match (std::mem::replace(&mut self.last[nth], now), now) {
                (Some((then, from)), Some((now, to))) => {
                    let way = Line::new((from.east, from.north), (to.east, to.north));
                    self.unseen.retain(|cell| Euclidean.distance(cell, &way) > SWATH / 2.0);
                    self.seconds += now - then;
                    self.metres += from.across_to(to);
                }
                (None, Some(_)) => self.sorties += 1,
                _ => {}
            }
        }
    }

    fn seen(&self) -> f64 {
        1.0 - self.unseen.len() as f64 / self.cells as f64
    }
}

/// Flies until 98% is seen, with up to so many `searchers` at once and batteries that last `hover`
/// seconds. Returns the time on task over area / (swath × speed).
fn cover(kind: Kind, mut wood: Wood, searchers: usize, hover: f64) -> f64 {
    let endurance = format!("endurance = \"{}s\"", hover * (1.0 - RESERVE / 100.0));
    let ground = Ground::edited(kind, |mission| {
        wood.put_in(mission)
            .replace("capped = 1", &format!("capped = {searchers}"))
            .replace("endurance = \"12m\"", &endurance)
    });
    let (nearest, landed_with) = fly_until(kind, hover, |fleet| {
        wood.look(&ground.controller.fleet(), fleet);
        wood.seen() >= 0.98
    });
    let (history, log) = (ground.controller.get("/api/v1/history.csv").1, ground.bridge.log());
    println!("{history}{log}{:#?}", ground.controller.alarms());
    let (Wood { seconds, metres, sorties, .. }, size) = (&wood, wood.shape.unsigned_area());
    let times = seconds / (size / (SWATH * kind.cruise()));
    println!(
        "{kind:?}: {size:.0} m² in {sorties} sweeps, {metres:.0} m and {seconds:.0} s: {times:.2} times; {nearest:?}"
    );
    assert!(*sorties >= 3 && landed_with.len() >= 2 && !log.contains("refused: "));
    assert!(landed_with.iter().all(|&percent| percent >= RESERVE), "{landed_with:?}");
    times
}

fn fly(kind: Kind, minutes: u32) {
    let mut wood = Wood::new(1.0);
    let ground = Ground::edited(kind, |mission| wood.put_in(mission));
    ground.controller.wait_until_ready();
    assert_eq!(ground.controller.post("pause", "").0, 200);
    let fleet = Vec::from_iter((0..4).map(|number| Some(Simulator::power_up(kind, number, &[]))));
    IDS.iter().for_each(|id| ground.wait_for(id, "ready"));
    // Their sensors drop out while several start up at once.
    fleet[3].as_ref().unwrap().wait(30.0);
    assert_eq!(ground.controller.post("end", &format!(r#"{{"ends": "{minutes}m"}}"#)).0, 200);
    ground.controller.post("resume", "");

    let (mut nearest, mut left, mut claimed) = (Nearest::default(), f64::MAX, 0.0);
    let is_armed = |one: &Simulator| one.truth(|truth| truth.is_armed);
    within(Duration::from_secs(900), "the end", || {
        nearest.look(&fleet);
        let (was_anyone_up, state) =
            (fleet.iter().flatten().any(is_armed), ground.controller.fleet());
        if claimed < 1.0 {
            wood.look(&state, &fleet);
        }
        claimed = state["tasks"][1]["coverage"]["share"].as_f64().unwrap();
        let seconds = state["ends_in_seconds"].as_f64().unwrap();
        left = if was_anyone_up { seconds * kind.speed() } else { left };
        (seconds < 0.0).then_some(())
    });
    let (seen, Wood { seconds, metres, sorties, .. }) = (wood.seen(), wood);
    let landed_with =
        Vec::from_iter(fleet.iter().flatten().map(|one| one.truth(|truth| truth.percent)));
    let (history, log) = (ground.controller.get("/api/v1/history.csv").1, ground.bridge.log());
    println!("{history}{log}{:#?}", ground.controller.alarms());
    println!(
        "{kind:?}: {seen:.3} seen, {claimed:.3} claimed, in {metres:.0} m and {seconds:.0} s; {nearest:?}"
    );
    println!("down {left:.0} s before the end with {landed_with:?}");
    assert!(seen >= 0.98 && claimed >= 0.98 && sorties >= 2);
    assert!(left > 0.0 && !fleet.iter().flatten().any(is_armed));
    assert!(landed_with.iter().all(|&percent| percent >= RESERVE) && !log.contains("refused: "));
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_sweeps_an_area_and_is_down_by_the_end() {
    fly(Kind::ArduCopter, 15);
}

#[test]
#[ignore = "needs PX4's simulator in TEST_PX4"]
fn px4_sweeps_an_area_and_is_down_by_the_end() {
    // It cruises at half of ArduCopter's speed.
    fly(Kind::Px4, 27);
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_covers_a_large_area_in_pairs() {
    assert!(cover(Kind::ArduCopter, Wood::new(4.0), 2, 2.0 * HOVER) < 1.5);
}

#[test]
#[ignore = "needs PX4's simulator in TEST_PX4"]
fn px4_covers_a_large_area_in_pairs() {
    assert!(cover(Kind::Px4, Wood::new(4.0), 2, 2.0 * HOVER) < 1.5);
}

#[test]
#[ignore = "needs ArduCopter's simulator in TEST_ARDUCOPTER"]
fn arducopter_covers_a_near_area_in_short_stints() {
    assert!(cover(Kind::ArduCopter, Wood::new(2.5), 1, HOVER) < 1.8);
}

#[test]
#[ignore = "needs PX4's simulator in TEST_PX4"]
fn px4_covers_a_near_area_in_short_stints() {
    assert!(cover(Kind::Px4, Wood::new(2.5), 1, HOVER) < 1.8);
}
