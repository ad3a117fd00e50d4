//! Who has the aircraft.

use super::*;
use crate::bridge::custody::Custody;
use crate::bridge::telemetry::Aim;
use crate::geometry::Located;

/// Seconds after the assign: in the climb, in the cruise and on station.
const MOMENTS: [f64; 3] = [10.0, 50.0, 150.0];

fn each_moment(makes: &[Make]) -> impl Iterator<Item = (Make, f64)> {
    makes.iter().flat_map(|&make| MOMENTS.map(|after| (make, after)))
}

/// Not by a command, nor when its battery runs down. Only a recall reaches it, and only in our
/// mode.
fn assert_left_alone(mut field: Field, case: &str) {
    field.autopilot().orders.clear();
    field.assign();
    field.command("move", json!({}));
    field.wait(900.0);
    assert_eq!(field.autopilot().orders, [""; 0], "{case}");

    let is_in_our_mode = field.autopilot().mode == Flying::Guided;
    field.recall();
    field.wait(3.0);
    field.autopilot().orders.dedup();
    assert_eq!(
        field.autopilot().orders,
        Vec::from_iter(is_in_our_mode.then_some("return")),
        "{case}"
    );
}

#[test]
fn a_pilot_a_return_or_a_landing_is_never_overridden() {
    let takeovers = [
        (Flying::Manual, false, State::Unavailable),
        (Flying::Manual, true, State::Unavailable),
        (Flying::Landing, false, State::Unavailable),
        (Flying::Returning, true, State::Unavailable),
        (Flying::Returning, false, State::Returning),
    ];
    for (make, after) in each_moment(&MAKES) {
        for (mode, failsafe, state) in takeovers {
            let mut field = Field::flying(make, after);
            (field.autopilot().mode, field.autopilot().failsafe) = (mode, failsafe);
            field.wait(0.5);
            assert_eq!(field.state(), state);
            field.autopilot().orders.clear();
            field.recall();
            field.wait(0.5);
            assert_eq!(field.autopilot().orders, [""; 0]);
            // Not even when it is handed back.
            (field.autopilot().mode, field.autopilot().failsafe) = (Flying::Guided, false);
            field.wait(0.5);
            assert_left_alone(field, &format!("{make:?} {mode:?} after {after}"));
        }
    }
}

#[test]
fn a_pause_or_a_go_to_from_a_ground_station_is_a_takeover() {
    for (make, after) in each_moment(&MAKES) {
        let mut field = Field::flying(make, after);
        field.autopilot().send_to(Spot { east: 400.0, north: 0.0, up: 40.0 });
        field.wait(20.0);
        assert_eq!(field.state(), State::Unavailable, "{make:?} sent after {after}");
        assert_left_alone(field, &format!("{make:?} sent after {after}"));
    }
    // A pause changes nothing that ArduCopter reports, or that PX4 reports while it hovers.
    for (make, after) in each_moment(&[Make::Px4]).filter(|&(_, after)| after < 100.0) {
        let mut field = Field::flying(make, after);
        field.autopilot().pause();
        field.wait(10.0);
        assert!(field.reason().contains("paused"), "after {after}");
        assert_left_alone(field, &format!("{make:?} paused after {after}"));
    }
}

#[test]
fn a_go_to_of_a_few_metres_is_noticed_where_the_goal_is_reported() {
    for make in [Make::Copter, Make::Px4] {
        let mut field = Field::on_station(make);
        let goal = Spot { east: 0.3, ..field.autopilot().at };
        field.autopilot().send_to(goal);
        field.wait(1.0);
        assert_eq!(field.reason(), "a ground station has paused it or sent it elsewhere");
    }
}

#[test]
fn a_late_report_of_a_goal_that_was_near_ours_is_no_takeover() {
    let mut custody = Custody::default();
    custody.sending(STATION, Height::ZERO);
    let mut report = |east: f64, uptime: f64| {
        custody.hear_aim(
            Aim {
                at: Time::ZERO,
                point: STATION
                    .shifted(crate::geometry::vector(east, 0.0))
                    .at(STATION.alt.over(Height::ZERO)),
                uptime,
            },
            Height::ZERO,
        );
        custody.suspicion.is_some()
    };
    assert_eq!(
        [report(0.3, 1.0), report(0.0, 2.0), report(0.3, 1.5), report(0.3, 3.0)],
        [false, false, false, true]
    );
}

#[test]
fn one_that_is_blown_off_its_station_is_still_ours() {
    let mut field = Field::on_station(Make::Copter);
    field.autopilot().at.east = 80.0;
    field.wait(1.0);
    assert_eq!(field.state(), State::Enroute);
    field.until(State::OnTask);
}

#[test]
fn after_a_failsafe_that_takes_no_action_the_watch_goes_on_and_a_recall_works() {
    let cases = [(4.5, false), (4.5, true), (f64::MAX, false), (f64::MAX, true)];
    for (make, after) in each_moment(&MAKES) {
        for (lasts, is_recalled) in cases {
            let mut field = Field::flying(make, after);
            field.autopilot().failsafe = true;
            field.wait(4.5);
            field.autopilot().failsafe = lasts > 4.5;
            field.wait(30.0);
            assert!(field.state().has_task());
            if is_recalled {
                field.recall();
            }
            let (left, least) = (field.landing(), if is_recalled { 65.0 } else { 20.0 });
            assert!(left >= least, "{make:?} {after} {lasts} {is_recalled}: {left}");
        }
    }
}

#[test]
fn px4_is_left_to_descend_without_gps_and_then_put_back_on_its_route() {
    for (make, after) in each_moment(&[Make::Px4]) {
        let mut field = Field::flying(make, after);
        field.autopilot().lose_gps(7.0);
        field.wait(3.0);
        assert_eq!(field.reason(), "a failsafe is landing it");
        field.recall();
        field.wait(3.5);
        assert!(field.refusal().contains("a failsafe is landing it"));
        assert_eq!(field.autopilot().orders, [""; 0]);
        field.wait(200.0);
        assert_eq!((field.state(), field.autopilot().at.up), (State::OnTask, STATION.alt.metres()));
        let is_on_the_way = |spot: &&Spot| (5.0..550.0).contains(&spot.north);
        let mut moving = field.track.windows(2).filter(|pair| pair[0].across_to(pair[1]) > 1.0);
        assert!(moving.all(|pair| pair.iter().filter(is_on_the_way).all(|spot| spot.up > 44.0)));
        assert!(field.landing() >= 20.0);
    }
}

#[test]
fn one_that_a_failsafe_has_left_far_from_its_route_is_sent_home() {
    let mut field = Field::on_station(Make::Px4);
    field.autopilot().lose_gps(7.0);
    field.autopilot().at.east = 60.0;
    field.wait(9.0);
    assert_eq!(field.state(), State::Returning);
}

#[test]
fn a_return_that_is_refused_is_reported_and_asked_for_again() {
    for make in MAKES {
        let mut field = Field::on_station(make);
        field.autopilot().refuses_to_return = true;
        field.recall();
        field.wait(5.0);
        assert!(field.reason().starts_with("it is not coming home: the return was refused"));
        field.autopilot().refuses_to_return = false;
        field.wait(5.0);
        assert_eq!(field.state(), State::Returning);
    }
}

#[test]
fn a_recall_that_is_lost_or_refused_is_pressed_on_one_that_a_ground_station_has_sent_away() {
    for make in [Make::Copter, Make::Px4] {
        let mut field = Field::on_station(make);
        field.autopilot().send_to(Spot { east: 100.0, north: 500.0, up: 40.0 });
        field.wait(20.0);
        (field.lose_orders, field.autopilot().refuses_to_return) = (true, true);
        field.recall();
        field.wait(6.0);
        field.lose_orders = false;
        field.wait(3.0);
        assert!(field.reason().starts_with("it is not coming home: the return was refused"));
        field.autopilot().refuses_to_return = false;
        assert!(field.landing() > 60.0);
    }
}

#[test]
fn a_refused_recall_is_not_held_against_the_next_one() {
    for make in [Make::Copter, Make::Px4] {
        let mut field = Field::on_station(make);
        field.autopilot().send_to(Spot { east: 100.0, north: 500.0, up: 40.0 });
        field.wait(20.0);
        field.autopilot().refuses_to_return = true;
        field.recall();
        field.wait(5.0);
        assert!(field.reason().starts_with("it is not coming home"));
        field.lose_orders = true;
        field.recall();
        field.wait(2.0);
        assert!(!field.reason().starts_with("it is not coming home"), "{}", field.reason());
    }
}
