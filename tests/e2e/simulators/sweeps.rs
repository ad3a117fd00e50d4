//! An area that takes more than one sortie, under a relay, and then the mission's end.

use geo::{Contains, Point, Polygon};

use super::reliefs::Nearest;
use super::rig::Simulator;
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

fn with_an_area(mission: String) -> String {
    let degrees =
        |&(east, north): &(f64, f64)| <[f64; 2]>::from(Spot { east, north, up: 0.0 }.degrees());
    let [outline, hole] =
        [&OUTLINE[..], &HOLE].map(|ring| Vec::from_iter(ring.iter().map(degrees)));
    let area =
        format!("area = {{ alt = 40, swath = {SWATH}, points = {outline:?}, holes = [{hole:?}] }}");
    mission
        .replace("stations = [{ lat = 47.0014, lon = 8.0008, alt = 35 }]", &area)
        .replace("max_range = 300", "max_range = 600")
}

/// The share of the area that is within half a swath of `tracks`.
fn seen_from(tracks: &[Spot]) -> f64 {
    let area = Polygon::new(OUTLINE.to_vec().into(), vec![HOLE.to_vec().into()]);
    let cells = (-30..60).flat_map(|east| {
        (0..110).map(move |north| Point::new(4.0 * f64::from(east), 4.0 * f64::from(north)))
    });
    let cells = Vec::from_iter(cells.filter(|cell| area.contains(cell)));
    let is_seen = |cell: &&Point| {
        tracks.iter().any(|at| (at.east - cell.x()).hypot(at.north - cell.y()) <= SWATH / 2.0)
    };
    cells.iter().filter(is_seen).count() as f64 / cells.len() as f64
}

fn fly(kind: Kind, minutes: u32) {
    let ground = Ground::edited(kind, with_an_area);
    ground.controller.post("pause", "");
    let fleet = Vec::from_iter((0..4).map(|number| Some(Simulator::power_up(kind, number, &[]))));
    IDS.iter().for_each(|id| ground.wait_for(id, "ready"));
    // Their sensors drop out while several start up at once.
    fleet[3].as_ref().unwrap().wait(30.0);
    assert_eq!(ground.controller.post("end", &format!(r#"{{"ends": "{minutes}m"}}"#)).0, 200);
    ground.controller.post("resume", "");

    let (mut nearest, mut left) = (Nearest::default(), f64::MAX);
    // By aircraft, its time and true position at each look while it is on the search.
    let (mut tracks, mut claimed) = (vec![Vec::new(); 4], 0.0);
    let is_armed = |one: &Simulator| one.truth(|truth| truth.is_armed);
    within(Duration::from_secs(900), "the end", || {
        nearest.look(&fleet);
        let (was_anyone_up, state) =
            (fleet.iter().flatten().any(is_armed), ground.controller.fleet());
        for asset in state["assets"].as_array().unwrap().iter().filter(|_| claimed < 1.0) {
            if asset["state"] == "on_task" && asset["task"] == "search" {
                let nth = IDS.iter().position(|id| asset["id"] == *id).unwrap();
                tracks[nth]
                    .push(fleet[nth].as_ref().unwrap().truth(|truth| (truth.seconds, truth.at)));
            }
        }
        claimed = state["tasks"][1]["coverage"]["share"].as_f64().unwrap();
        let seconds = state["ends_in_seconds"].as_f64().unwrap();
        left = if was_anyone_up { seconds * kind.speed() } else { left };
        (seconds < 0.0).then_some(())
    });
    let steps = tracks.iter().flat_map(|track| track.array_windows());
    let steps = steps.map(|[from, to]| (to.0 - from.0, from.1.across_to(to.1)));
    let (seconds, metres) = steps
        .filter(|step| step.0 < 30.0)
        .fold((0.0, 0.0), |sum, step| (sum.0 + step.0, sum.1 + step.1));
    let seen = seen_from(&Vec::from_iter(tracks.iter().flatten().map(|&(_, at)| at)));
    let landed_with =
        Vec::from_iter(fleet.iter().flatten().map(|one| one.truth(|truth| truth.percent)));
    let (history, log) = (ground.controller.get("/api/v1/history.csv").1, ground.bridge.log());
    println!("{history}{log}{:#?}", ground.controller.alarms());
    println!(
        "{kind:?}: {seen:.3} seen, {claimed:.3} claimed, in {metres:.0} m and {seconds:.0} s; {nearest:?}"
    );
    println!("down {left:.0} s before the end with {landed_with:?}");
    assert!(
        seen >= 0.98
            && claimed >= 0.98
            && tracks.iter().filter(|track| !track.is_empty()).count() >= 2
    );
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
