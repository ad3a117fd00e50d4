//! An aircraft that stops, for whatever reason, is sent on or sent home.

use serde_json::{Value, json};

use super::autopilot::{Make, Spot};
use super::{Field, MAKES, STATION};
use crate::protocol::State;

/// Four lanes with slanting ends, so that coasting at a turn brings it nearer to the next corner.
fn slanting_sweep() -> (Value, Spot) {
    let corners =
        [(0, 300), (0, 500), (30, 540), (30, 260), (60, 220), (60, 580), (90, 620), (90, 200)];
    let spots =
        corners.map(|(east, north)| Spot { east: east.into(), north: north.into(), up: 30.0 });
    let points =
        spots.map(|spot| json!({"lat": spot.degrees().0, "lon": spot.degrees().1, "alt": spot.up}));
    (json!({"position": points[0], "sweep": points[1..]}), spots[7])
}

#[test]
fn a_fade_of_any_length_at_any_moment_only_costs_time() {
    for (make, fade) in
        MAKES.into_iter().flat_map(|make| [2.5, 4.0, 12.0, 45.0].map(|fade| (make, fade)))
    {
        for start in (30..200).step_by(7) {
            let (mut field, (sweep, end)) = (Field::new(make), slanting_sweep());
            field.command("assign", sweep);
            field.wait(start.into());
            field.lose_orders = true;
            field.wait(fade);
            field.lose_orders = false;
            field.wait(300.0 - f64::from(start));
            let case = format!("{make:?}, {fade} s from {start} s: {}", field.news());
            assert!(
                field.state() == State::OnTask && field.autopilot().at.across_to(end) < 2.0,
                "{case}"
            );
        }
    }
}

#[test]
fn one_that_stalls_on_its_way_is_sent_on() {
    for make in MAKES {
        let mut field = Field::flying(make, 50.0);
        field.autopilot().has_stalled = true;
        field.wait(120.0);
        assert_eq!((field.state(), field.refusal()), (State::OnTask, String::new()), "{make:?}");
    }
}

#[test]
fn one_that_stops_and_will_not_go_on_is_sent_home() {
    for (make, after) in
        [Make::OldCopter, Make::Copter].into_iter().flat_map(|make| [(make, 10.0), (make, 50.0)])
    {
        let mut field = Field::flying(make, after);
        field.autopilot().pause();
        assert!(field.landing() > 80.0, "{make:?} after {after}");
        assert!(
            ["the go-to had no effect", "it has stopped in its climb"].contains(&&*field.refusal())
        );
    }
}

#[test]
fn px4_holds_its_height_above_a_home_that_it_corrects() {
    for (after, shift) in
        [5.0, 20.0, 50.0, 95.0, 150.0].into_iter().flat_map(|after| [(after, 3.6), (after, -3.6)])
    {
        let mut field = Field::flying(Make::Px4, after);
        for step in [0.2, 0.4, 0.2, 0.7, 1.0] {
            field.autopilot().home_shift = step * shift;
            field.wait(1.0);
        }
        field.wait(150.0);
        let height = field.status().position.unwrap().alt.unwrap();
        assert!(
            field.state() == State::OnTask && (height - STATION.alt).abs() < 0.5,
            "{after} {shift}: {height} {}",
            field.news()
        );
    }
}

#[test]
fn px4_sweeps_on_after_it_has_corrected_its_home() {
    let (mut field, (sweep, end)) = (Field::new(Make::Px4), slanting_sweep());
    field.command("assign", sweep);
    field.wait(68.0);
    field.autopilot().home_shift = 3.0;
    field.wait(200.0);
    assert!(field.state() == State::OnTask && field.autopilot().at.across_to(end) < 2.0);
}
