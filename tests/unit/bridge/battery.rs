//! When it is fit to launch, and when it turns home.

use super::*;

fn flown(more: &str, set_up: impl FnOnce(&mut Scripted)) -> Field {
    let mut field = Field::with(Make::Copter, more, set_up);
    field.assign();
    field.until(State::OnTask);
    field
}

#[test]
fn it_lands_with_the_reserve_however_fast_it_drains() {
    for drain in [0.1, 0.15, 0.25] {
        let left = flown("", |autopilot| autopilot.drain = drain).landing();
        assert!((20.0..32.0).contains(&left), "{drain}: {left}");
    }
}

#[test]
fn it_turns_home_when_it_said_that_it_would() {
    for drain in [0.05, 0.1, 0.15] {
        let mut field = flown("", |autopilot| autopilot.drain = drain);
        field.wait(200.0);
        let said = field.now.offset(field.status().leave_in_seconds.unwrap());
        field.until(State::Returning);
        let late = field.now.seconds_since(said);
        assert!(late.abs() < 15.0, "{drain}: {late}");
    }
}

#[test]
fn with_a_stuck_gauge_it_turns_by_the_clock_or_the_voltage() {
    for (drain, sign) in [(0.08, "the time flown"), (0.2, "its voltage")] {
        let mut field =
            flown("", |autopilot| (autopilot.gauge, autopilot.drain) = (|_| 100.0, drain));
        let left = field.landing();
        assert!(field.news().contains(sign) && left >= 10.0, "{} {left}", field.news());
    }
}

#[test]
fn a_gauge_that_flattens_and_collapses_is_turned_before_the_forced_landing() {
    // A real pack's: 576 s from 40 to 30, 135 s to 20, and 41 s more to a forced landing.
    const READINGS: [(f64, f64); 5] =
        [(0.0, 100.0), (600.0, 40.0), (1176.0, 30.0), (1311.0, 20.0), (1352.0, 5.0)];
    const DRAIN: f64 = 0.01;
    let gauge = |percent: f64| {
        let seconds = (100.0 - percent) / DRAIN;
        let pair = READINGS.windows(2).find(|pair| seconds <= pair[1].0).unwrap_or(&READINGS[3..]);
        pair[0].1 + (pair[1].1 - pair[0].1) * (seconds - pair[0].0) / (pair[1].0 - pair[0].0)
    };
    let autopilot = Scripted::new(Make::Px4, 1);
    let mut field = Field::of([autopilot], &MISSION.replace("800s", "1800s"), true);
    (field.autopilot().gauge, field.autopilot().drain) = (gauge, DRAIN);
    field.assign();
    let left = gauge(field.landing());
    assert!(left >= 20.0, "{left}");
}

#[test]
fn one_wrong_reading_or_a_step_high_on_the_gauge_turns_nobody_home() {
    let mut field = Field::on_station(Make::Px4);
    field.autopilot().gauge = |_| 0.0;
    field.wait(0.5);
    field.autopilot().gauge = |percent| percent - 10.0;
    field.wait(200.0);
    assert_eq!(field.state(), State::OnTask);
}

#[test]
fn the_autopilots_own_low_battery_warning_turns_it_home() {
    let mut field = Field::on_station(Make::Copter);
    (field.autopilot().failsafe, field.autopilot().says_battery_is_low) = (true, true);
    field.wait(1.0);
    assert_eq!(field.state(), State::Returning);
}

#[test]
fn it_allows_for_the_wind_that_it_met_however_that_shows() {
    for in_wind in [InWind::Carried, InWind::Leaning, InWind::Estimating] {
        for (make, wind) in [(Make::Copter, 7.0), (Make::Px4, 7.0), (Make::Px4, -3.0)] {
            let mut field = Field::with(make, "", |autopilot| {
                (autopilot.wind, autopilot.in_wind) = (wind, in_wind)
            });
            field.assign();
            let left = field.landing();
            assert!((20.0..32.0).contains(&left), "{in_wind:?} {make:?} {wind}: {left}");
        }
    }
}

#[test]
fn ready_needs_a_voltage_that_agrees_with_the_percent_on_every_battery() {
    for cells in [3.0, 4.0, 6.0, 12.0] {
        let field = |percent, second| {
            Field::with(Make::Copter, "", |autopilot| {
                (autopilot.cells, autopilot.gauge) = (cells, |_| 100.0);
                (autopilot.battery, autopilot.second_battery) = (percent, second);
            })
        };
        assert_eq!(field(95.0, Some((95.0, 100))).state(), State::Ready);
        for percent in [5.0, 12.0, 50.0] {
            assert!(field(percent, None).reason().starts_with("its battery reads 100%, but"));
            assert!(
                field(100.0, Some((percent, 100))).reason().starts_with("battery 2 reads 100%")
            );
        }
        let half_empty = field(100.0, Some((50.0, 50))).status();
        assert_eq!((half_empty.state, half_empty.battery_percent), (State::Servicing, Some(50.0)));
    }
}

#[test]
fn an_unusual_count_of_cells_must_be_given() {
    let five = |more| Field::with(Make::Copter, more, |autopilot| autopilot.cells = 5.0);
    assert!(five("").reason().contains("on 6 cells"));
    assert_eq!(five("cells = 5").state(), State::Ready);
}

#[test]
fn a_pack_of_18_cells_is_judged_by_its_whole_voltage() {
    for make in [Make::Copter, Make::Px4] {
        let mut field = Field::with(make, "", |autopilot| autopilot.cells = 18.0);
        assert_eq!(field.state(), State::Ready);
        field.assign();
        assert!((20.0..30.0).contains(&field.landing()));
        let flat = Field::with(make, "cells=18", |autopilot| {
            (autopilot.cells, autopilot.battery, autopilot.gauge) = (18.0, 15.0, |_| 100.0)
        });
        assert!(flat.reason().contains("too low for that on 18 cells"));
    }
}
