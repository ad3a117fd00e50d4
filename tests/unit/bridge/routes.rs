//! Routes, moves and the height of the return.

use super::*;
use crate::protocol::Ability;

const MAY_SET: &str = "set_return_height = true";

/// To [`STATION`] at `alt`, out and home at `level`.
fn route(alt: f64, level: f64) -> Value {
    json!({ "position": Position { alt: Height::new(alt), ..STATION }, "cruise_alt": level, "return_alt": level })
}

/// The heights, to the metre, at which it has moved across since the last call.
fn levels(field: &mut Field) -> Vec<i32> {
    let track = std::mem::take(&mut field.track);
    let moving = track.windows(2).filter(|pair| pair[0].across_to(pair[1]) > 2.0);
    let mut levels = Vec::from_iter(moving.map(|pair| pair[1].up.round() as i32));
    levels.dedup();
    levels
}

#[test]
fn where_the_owner_allows_it_the_return_height_is_set_before_arming() {
    for make in MAKES {
        let mut field = Field::with(make, MAY_SET, |_| ());
        assert_eq!(field.status().limits.unwrap().failsafe_alt, None);
        field.command("assign", route(20.0, 62.0));
        field.wait(160.0);
        assert_eq!((field.state(), field.autopilot().at.up), (State::OnTask, 20.0));
        assert_eq!(field.autopilot().orders[..3], ["set", "guide", "arm"]);
        // Nobody tells the bridge, and the bridge tells nobody.
        field.autopilot().mode = Flying::Returning;
        field.landing();
        assert_eq!(levels(&mut field), [62], "{make:?}");
    }
}

#[test]
fn elsewhere_it_is_read_and_only_a_route_that_it_keeps_to_is_flown() {
    for (make, own) in [(Make::Copter, 15.0), (Make::Px4, 30.0)] {
        let status = Field::new(make).status();
        assert_eq!(status.can, [Ability::Move, Ability::Route, Ability::Sweep, Ability::Path]);
        assert_eq!(status.limits.unwrap().failsafe_alt, Some(Height::new(own)));
        for (alt, level, is_safe) in [
            (50.0, 50.0, true),
            (10.0, own, true),
            (40.0, 50.0, false),
            (10.0, 10.0, false),
            (60.0, 50.0, false),
        ] {
            let mut field = Field::new(make);
            field.command("assign", route(alt, level));
            assert_eq!(
                field.refusal().starts_with("it would return at"),
                !is_safe,
                "{alt} {level}"
            );
            if is_safe {
                field.landing();
                assert_eq!(levels(&mut field), [level as i32]);
            }
            assert!(!field.autopilot().orders.contains(&"set"));
        }
    }
}

#[test]
fn a_return_height_in_metres_is_read_and_set_in_metres() {
    let mut field = Field::with(Make::Copter, MAY_SET, |autopilot| {
        autopilot.parameters.remove("RTL_ALT");
        autopilot.parameters.insert("RTL_ALT_M", 15.0);
    });
    field.command("assign", route(40.0, 50.0));
    field.until(State::OnTask);
    assert_eq!(field.autopilot().parameters["RTL_ALT_M"], 50.0);
}

#[test]
fn a_return_height_that_was_changed_a_moment_ago_stops_the_launch() {
    let mut field = Field::new(Make::Px4);
    field.autopilot().parameters.insert("RTL_RETURN_ALT", 60.0);
    field.command("assign", route(50.0, 50.0));
    field.until(State::Ready);
    assert_eq!(field.refusal(), "its return height is 60 m, and not 30 m");
    assert_eq!(field.status().limits.unwrap().failsafe_alt, Some(Height::new(60.0)));
    assert_eq!(field.autopilot().orders, [""; 0]);
}

#[test]
fn one_whose_return_cannot_be_foretold_takes_no_route() {
    for (make, name, value, expected) in [
        (Make::Copter, "RTL_CLIMB_MIN", Some(500.0), "set RTL_CLIMB_MIN to 0"),
        (Make::Copter, "RTL_ALT_TYPE", Some(1.0), "set RTL_ALT_TYPE to 0"),
        (Make::Copter, "RALLY_TOTAL", Some(2.0), "rally point"),
        (Make::Px4, "RTL_TYPE", Some(2.0), "set RTL_TYPE to 0"),
        (Make::Px4, "RTL_RETURN_ALT", None, "at what height it returns"),
    ] {
        let set_up = |autopilot: &mut Scripted| {
            autopilot.parameters.remove(name);
            autopilot.parameters.extend(value.map(|value| (name, value)));
        };
        let mut field = Field::with(make, "", set_up);
        assert_eq!(
            (field.state(), field.status().can),
            (State::Ready, vec![Ability::Move, Ability::Sweep])
        );
        field.command("assign", route(50.0, 50.0));
        assert!(field.refusal().contains(expected), "{name}");
        assert!(Field::with(make, "[airspace]", set_up).reason().contains(expected), "{name}");
    }
}

#[test]
fn one_whose_return_is_unsafe_is_not_launched() {
    let with = |make, name, value| {
        Field::with(make, "", |autopilot| _ = autopilot.parameters.insert(name, value))
    };
    assert!(with(Make::Copter, "RTL_ALT_FINAL", 500.0).reason().contains("end in a hover"));
    assert!(with(Make::Px4, "RTL_LAND_DELAY", -1.0).reason().contains("end in a hover"));

    let mut field = with(Make::Px4, "RTL_RETURN_ALT", 150.0);
    field.assign();
    assert!(field.refusal().starts_with("its return is 150 m up"));

    let mut field = Field::with(Make::Copter, MAY_SET, |_| ());
    let near: Position = Position { lat: 47.0002, lon: 8.0, alt: Height::new(30.0) };
    field.command("assign", json!({ "position": near, "cruise_alt": 90, "return_alt": 90 }));
    assert!(field.refusal().starts_with("so near its pad"));

    let mut field = Field::with(Make::Copter, "[airspace]", |_| ());
    field.assign();
    assert!(field.refusal().contains("gives no return_alt"));
}

#[test]
fn it_flies_level_through_each_point_on_the_way() {
    for make in MAKES {
        let (mut field, mut fields) = (Field::new(make), route(50.0, 50.0));
        fields["via"] = json!([{ "lat": 47.001, "lon": 8.002 }]);
        field.command("assign", fields);
        field.until(State::OnTask);
        assert!(field.track.iter().any(|spot| spot.across_to(Spot::of(47.001, 8.002, 0.0)) <= 2.0));
        assert_eq!(levels(&mut field), [50]);
    }
}

#[test]
fn a_move_takes_its_new_level_where_it_is_and_then_flies_and_returns_at_it() {
    let point = Position { lon: 8.003, alt: Height::new(40.0), ..STATION };
    for (make, after) in
        MAKES.into_iter().flat_map(|make| [0.0, 10.0, 60.0, 150.0].map(|at| (make, at)))
    {
        let mut field = Field::with(make, MAY_SET, |_| ());
        field.command("assign", route(30.0, 50.0));
        field.wait(after);
        field.track.clear();
        field.command("move", json!({ "position": point, "cruise_alt": 70, "return_alt": 70 }));
        assert_eq!((field.state(), field.refusal()), (State::Enroute, String::new()));
        field.until(State::OnTask);
        field.wait(40.0);
        let at = field.autopilot().at;
        assert!(at.across_to(Spot::of(point.lat, point.lon, 0.0)) < 0.1 && at.up == 40.0);
        field.landing();
        let mut levels = levels(&mut field);
        // One that is cruising goes on for a moment, until its return height has been set.
        levels.retain(|&level| after != 60.0 || !(50..=51).contains(&level));
        assert_eq!(levels, [70], "{make:?} after {after}");
    }
}

#[test]
fn an_assign_and_a_move_obey_the_same_limits() {
    for (fields, expected) in [
        (json!({ "position": Position { lat: 47.02, ..STATION } }), "max_range"),
        (json!({ "position": Position { lon: 368.0, ..STATION } }), "max_range"),
        (json!({ "position": Position { alt: Height::new(121.0), ..STATION } }), "max_height"),
        (json!({ "position": Position { alt: Height::new(-5.0), ..STATION } }), "max_height"),
        (json!({ "cruise_alt": 121 }), "max_height"),
        (json!({ "via": [{ "lat": 47.0, "lon": 8.02 }] }), "max_range"),
    ] {
        for (mut field, action) in
            [(Field::new(Make::Px4), "assign"), (Field::on_station(Make::Px4), "move")]
        {
            let before = field.state();
            field.command(action, fields.clone());
            field.wait(5.0);
            assert!(field.refusal().contains(expected) && field.state() == before, "{fields}");
            assert_eq!(field.autopilot().orders, [""; 0]);
        }
    }
}

#[test]
fn a_move_that_its_battery_does_not_cover_is_refused() {
    let mut field = Field::flying(Make::Copter, 600.0);
    field.command("move", json!({ "position": Position { lat: 46.993, ..STATION } }));
    assert!(field.refusal().contains("there and back") && field.state() == State::OnTask);
}
