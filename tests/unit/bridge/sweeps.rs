//! Sweeps.

use super::*;
use crate::geometry::{Located, vector};

fn beside_station(east: f64, north: f64) -> Position {
    STATION.shifted(vector(east, north)).at(STATION.alt)
}

/// Lanes 600 m long and 40 m apart from [`STATION`], each in three pieces.
fn lanes(count: usize) -> Vec<Position> {
    let point = |nth: usize| {
        let (lane, along) =
            (nth / 4, if (nth / 4).is_multiple_of(2) { nth % 4 } else { 3 - nth % 4 });
        beside_station(40.0 * lane as f64, 200.0 * along as f64)
    };
    (1..4 * count).map(point).collect()
}

fn sweeping(make: Make, sweep: &[Position]) -> Field {
    let mut field = Field::with(make, "max_range = 2000", |_| ());
    field.command(
        "assign",
        json!({ "position": STATION, "cruise_alt": 30, "return_alt": 30, "sweep": sweep }),
    );
    field.until(State::OnTask);
    field
}

#[test]
fn each_point_is_counted_as_it_is_passed_and_only_corners_are_stopped_at() {
    for make in MAKES {
        let (sweep, mut counts) = (lanes(2), vec![0]);
        let mut field = sweeping(make, &sweep);
        for _ in 0..800 {
            field.wait(STEP);
            let status = field.status();
            assert_eq!(status.state, State::OnTask, "{make:?}: {}", field.news());
            if let Some(swept) = status.swept.filter(|swept| counts.last() != Some(swept)) {
                assert!(status.position.unwrap().distance_to(&sweep[swept - 1]) < 10.0);
                counts.push(swept);
            }
        }
        assert_eq!(counts, Vec::from_iter(0..=7));
        assert!(field.landing() >= 20.0);
    }
}

#[test]
fn it_turns_from_a_lane_when_it_can_see_the_end_and_begins_the_next_exactly() {
    let area = "area={alt=30,swath=24,points=[[47.005,8],[47.01,8],[47.01,8.002]]}";
    let text = MISSION.replace("stations=[{lat=47.005,lon=8,alt=30}]", area) + "max_range=2000";
    for make in MAKES {
        let (mut field, sweep) = (Field::of([Scripted::new(make, 1)], &text, true), lanes(2));
        field.command(
            "assign",
            json!({ "position": STATION, "cruise_alt": 30, "return_alt": 30, "sweep": sweep }),
        );
        field.wait(240.0);
        assert_eq!((field.state(), field.status().swept), (State::OnTask, Some(7)), "{make:?}");
        let [end, start, last] = [2, 3, 6].map(|nth| {
            let corner = Spot::of(sweep[nth].lat, sweep[nth].lon, 0.0);
            field.track.iter().map(|at| at.across_to(corner)).fold(f64::MAX, f64::min)
        });
        assert!((6.0..12.0).contains(&end), "{make:?} turned {end} m short");
        assert!(start <= 2.0 && last <= 2.0, "{make:?}: {start} m, {last} m");
    }
}

#[test]
fn it_turns_home_from_wherever_it_is_when_it_said_that_it_would() {
    let mut field = sweeping(Make::Copter, &lanes(30));
    field.wait(200.0);
    let leaves = field.now.offset(field.status().leave_in_seconds.unwrap());
    field.until(State::Returning);
    assert!(field.now.seconds_since(leaves).abs() < 40.0, "{:?} {leaves:?}", field.now);
    assert!((20.0..27.0).contains(&field.landing()));
}

#[test]
fn a_restart_carries_on_along_the_sweep_and_a_move_begins_another() {
    let mut field = sweeping(Make::Copter, &lanes(2));
    field.wait(30.0);
    field.restart();
    field.wait(120.0);
    assert_eq!((field.state(), field.status().swept), (State::OnTask, Some(7)));
    let (start, end) = (beside_station(80.0, 0.0), beside_station(80.0, 300.0));
    field.command(
        "move",
        json!({ "position": start, "cruise_alt": 30, "return_alt": 30, "sweep": [end] }),
    );
    assert_eq!((field.state(), field.status().swept), (State::Enroute, None));
    field.wait(60.0);
    assert_eq!((field.state(), field.status().swept), (State::OnTask, Some(1)));
}

#[test]
fn one_that_is_paused_on_its_sweep_is_let_go_if_it_says_so_and_is_otherwise_sent_home() {
    for (make, state) in
        MAKES.into_iter().zip([State::Returning, State::Returning, State::Unavailable])
    {
        let mut field = sweeping(make, &lanes(2));
        field.wait(15.0);
        field.autopilot().pause();
        field.wait(25.0);
        assert_eq!((field.state(), field.status().swept), (state, None), "{make:?}");
    }
}

#[test]
fn one_that_waits_at_a_corner_for_a_late_order_is_not_let_go() {
    for (make, quarters) in MAKES.into_iter().flat_map(|make| (24..60).map(move |n| (make, n))) {
        let mut field = sweeping(make, &lanes(2));
        field.lose_orders = true;
        field.wait(f64::from(quarters) / 4.0);
        // It is as slow to get going as a real one.
        (field.lose_orders, field.autopilot().wind) = (false, -9.0);
        field.wait(2.0);
        field.autopilot().wind = 0.0;
        field.wait(15.0);
        let is_ours = matches!(field.state(), State::OnTask | State::Returning);
        assert!(is_ours, "{make:?} after {quarters} quarters of a second: {}", field.news());
    }
}

#[test]
fn a_sweep_beyond_the_limits_is_refused() {
    let higher = Position { alt: Height::new(150.0), ..STATION };
    for (point, why) in [(beside_station(0.0, 9e4), "max_range"), (higher, "max_height")] {
        let mut field = Field::new(Make::Copter);
        field.command(
            "assign",
            json!({ "position": STATION, "sweep": [beside_station(40.0, 0.0), point] }),
        );
        assert!(field.refusal().contains(why), "{}", field.refusal());
    }
}
