//! Paths over a hill, and recalls along them.

use super::*;
use crate::bridge::disk::SortieFiles;
use crate::geometry::{Vector, vector};
use crate::support::{at, mission_over};

/// The hill rises for 200 m to the north, and then falls to below the pad.
fn hill(at: Vector) -> f64 {
    300.0 + (0.3 * at.y.max(0.0)).min(60.0 - 0.5 * (at.y - 200.0)).max(-80.0)
}

/// A point so far `north` that is 40 m above the hill.
fn over(north: f64) -> Position {
    at(0.0, north, hill(vector(0.0, north)) - 300.0 + 40.0)
}

fn by_the_hill(make: Make) -> Field {
    let text =
        MISSION.replace("800s", "2400s").replace("[[task]]", "base={lat=47,lon=8}\n[[task]]");
    let text = text.replace("transit_height=45\n", "") + "set_return_height=true\nmax_height=60";
    let mut autopilot = Scripted::new(make, 1);
    autopilot.drain = 0.03;
    Field::under(mission_over(hill, &text), [autopilot], true)
}

fn path(via: &[Position]) -> Value {
    let sweep = [over(480.0), over(560.0)];
    json!({ "via": via, "position": over(400.0), "sweep": sweep, "cruise_alt": 40, "return_alt": 110 })
}

fn launch(make: Make) -> Field {
    let mut field = by_the_hill(make);
    field.command("assign", path(&[over(0.0), over(200.0)]));
    assert_eq!(field.refusal(), "");
    field
}

/// The least and the most that it has been above the hill, away from its pad.
fn heights(field: &Field) -> (f64, f64) {
    let away = field.track.iter().filter(|spot| spot.north > 5.0);
    let heights = away.map(|spot| spot.up + 300.0 - hill(vector(spot.east, spot.north)));
    heights.fold((f64::MAX, f64::MIN), |(least, most), it| (least.min(it), most.max(it)))
}

fn recall_along_the_path(field: &mut Field) {
    let via = [560.0, 480.0, 200.0, 0.0].map(over);
    field.command("recall", json!({ "via": via }));
}

#[test]
fn a_path_and_its_recall_are_flown_with_no_cut_under_the_crest() {
    for make in MAKES {
        let mut field = launch(make);
        field.wait(300.0);
        assert_eq!((field.state(), field.status().swept), (State::OnTask, Some(2)), "{make:?}");
        assert!(field.autopilot().at.up < -35.0);
        recall_along_the_path(&mut field);
        assert_eq!(field.state(), State::Returning);
        field.landing();
        let (least, most) = heights(&field);
        assert!(least > 38.0 && most < 42.0, "{make:?}: {least} to {most}");
        let Scripted { orders, at, .. } = field.autopilot();
        assert!(orders.ends_with(&["land"]) && !orders.contains(&"return") && at.north.abs() < 3.0);
    }
}

#[test]
fn a_failsafe_returns_it_above_the_hill() {
    let mut field = launch(Make::Px4);
    field.wait(300.0);
    field.autopilot().mode = Flying::Returning;
    field.landing();
    assert!(heights(&field).0 > 38.0 && field.track.iter().any(|spot| spot.up == 110.0));
}

#[test]
fn a_line_that_would_meet_the_hill_is_not_flown() {
    let mut field = by_the_hill(Make::Copter);
    field.command("assign", path(&[over(0.0)]));
    assert!(field.refusal().contains("above the ground, and must be from"), "{}", field.refusal());

    let mut field = launch(Make::Copter);
    field.wait(300.0);
    field.command("recall", json!({ "via": [over(560.0), over(0.0)] }));
    field.landing();
    assert!(field.news().contains("it returns straight") && heights(&field).0 > 38.0);
}

#[test]
fn a_restart_picks_up_a_path_on_the_way_out_below_the_pad_and_on_the_way_home() {
    for (make, after) in MAKES.into_iter().flat_map(|make| [(make, 50.0), (make, 150.0)]) {
        let mut field = launch(make);
        field.wait(after);
        field.restart();
        field.wait(250.0);
        assert_eq!(field.status().swept, Some(2), "{make:?} after {after}");
        recall_along_the_path(&mut field);
        field.wait(60.0);

        let folder = tempfile::tempdir().unwrap();
        let (files, plan) = (vec![folder.path().join("a.json")], field.aircraft[0].1.plan());
        SortieFiles::open(files.clone()).note(0, plan);
        assert_eq!(SortieFiles::open(files).plan(0), plan);
        field.restart();
        field.landing();
        assert!(heights(&field).0 > 38.0 && heights(&field).1 < 42.0, "{:?}", heights(&field));
    }
}

#[test]
fn a_stored_path_is_read() {
    let sample = format!("{}/tests/samples/sortie-4.json", env!("CARGO_MANIFEST_DIR"));
    let disk = SortieFiles::open(vec![sample.into()]);
    let plan = disk.plan(0).unwrap();
    assert!(plan.route.is_path() && plan.is_homebound);
    assert_eq!(
        Vec::from_iter(plan.route.way_out().iter().map(|it| it.alt.metres())),
        [-40.0, 100.0, 40.0, 40.0]
    );
}
