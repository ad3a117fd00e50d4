//! What the bridge reads of an autopilot's fences, home and speeds, and what it does with that.

use serde_json::{Value, json};

use super::autopilot::{Make, Spot};
use super::{Field, MAKES, MISSION, Scripted};
use crate::geometry::{Height, Side};
use crate::protocol::State;

const MODERN: [Make; 2] = [Make::Copter, Make::Px4];
/// It stops short of the station.
const FENCE: [(f64, f64); 4] = [(-100.0, -50.0), (100.0, -50.0), (100.0, 400.0), (-100.0, 400.0)];

fn to(north: f64, up: f64) -> Value {
    let (lat, lon) = Spot { east: 0.0, north, up }.degrees();
    json!({"position": {"lat": lat, "lon": lon, "alt": up}})
}

#[test]
fn a_stored_fence_is_passed_on_and_no_command_leaves_it() {
    for make in MODERN {
        let mut field = Field::with(make, "", |autopilot| autopilot.set_fence(&FENCE));
        let fences = field.status().fences;
        assert_eq!(
            (fences.len(), fences[0].keep, fences[0].points().len(), fences[0].margin),
            (1, Side::Inside, 4, 7.0)
        );
        for outside in [json!({}), to(398.0, 30.0)] {
            field.command("assign", outside);
            assert!(field.refusal().contains("its fence") && field.state() == State::Ready);
        }
        field.command("assign", to(390.0, 30.0));
        field.until(State::OnTask);
    }
}

#[test]
fn a_fence_is_read_through_a_lossy_link_and_again_when_it_changes() {
    for make in MODERN {
        let mut field = Field { loss: 0.2, ..Field::new(make) };
        assert_eq!(field.status().fences, []);
        for corners in [&FENCE[..], &FENCE[..3], &[]] {
            field.autopilot().set_fence(corners);
            field.wait(120.0);
            let points: usize =
                field.status().fences.iter().map(|fence| fence.points().len()).sum();
            assert_eq!((points, field.state()), (corners.len(), State::Ready), "{make:?}");
        }
    }
}

#[test]
fn a_fence_that_cannot_be_used_keeps_the_aircraft_down_and_is_named() {
    let ring = Vec::from_iter(
        (0..201).map(|nth| (f64::from(nth) / 32.0).sin_cos()).map(|(x, y)| (900.0 * x, 900.0 * y)),
    );
    for (corners, why) in [
        (&ring[..], "its fence has 201 points, and the most is 200"),
        (&FENCE[..2], "item 0 of its fence is not a sound polygon or circle"),
    ] {
        let field = Field::with(Make::Px4, "", |autopilot| autopilot.set_fence(corners));
        assert_eq!(field.reason(), why);
    }
}

#[test]
fn a_radius_and_a_ceiling_become_limits_only_while_they_are_on() {
    let cases = [
        (Make::Copter, [("FENCE_RADIUS", 300.0), ("FENCE_ALT_MAX", 50.0)], "FENCE_ENABLE"),
        (Make::Px4, [("GF_MAX_HOR_DIST", 300.0), ("GF_MAX_VER_DIST", 50.0)], "GF_ACTION"),
    ];
    for (make, sizes, switch) in cases {
        let switched = |value| {
            Field::with(make, "", |autopilot| {
                autopilot.parameters.extend(sizes.into_iter().chain([(switch, value)]))
            })
        };
        let limits = |field: &Field| {
            field.status().limits.map(|limits| (limits.max_range.unwrap(), limits.max_alt.unwrap()))
        };
        assert_eq!(limits(&switched(0.0)), Some((1000.0, Height::new(120.0))));
        let mut field = switched(1.0);
        assert_eq!(limits(&field), Some((293.0, Height::new(47.0))));
        field.assign();
        assert_eq!(field.refusal(), "the station is 556 m away, and its fence allows 296 m");
        field.command("assign", to(200.0, 49.0));
        assert_eq!(field.refusal(), "the station is 49 m up, and its fence allows at most 47 m");
    }
}

#[test]
fn a_go_to_that_a_new_fence_stops_ends_in_a_return_with_the_autopilots_words() {
    let words = [
        "the go-to was refused (MAV_RESULT_FAILED)",
        "the go-to was acknowledged and then dropped: Reposition is outside geofence",
    ];
    for (make, words) in MODERN.into_iter().zip(words) {
        let mut field = Field::flying(make, 10.0);
        field.autopilot().set_fence(&FENCE);
        assert!(field.landing() > 85.0);
        assert_eq!(field.refusal(), words);
    }
}

#[test]
fn one_whose_home_is_elsewhere_is_not_launched() {
    for make in MAKES {
        let mut field = Field::with(make, "", |autopilot| {
            autopilot.home = Some(Spot { east: 400.0, ..Spot::default() })
        });
        assert_eq!(
            field.reason(),
            "its home is about 400 m away; set its home here, or restart it here"
        );
        field.autopilot().home = None;
        field.until(State::Ready);
    }
}

#[test]
fn a_slow_return_is_allowed_its_time() {
    for (make, setting) in
        [(Make::Copter, ("RTL_SPEED", 200.0)), (Make::Px4, ("MPC_XY_CRUISE", 2.0))]
    {
        let mut field = Field::with(make, "", |autopilot| autopilot.parameters.extend([setting]));
        assert_eq!(field.status().limits.unwrap().return_speed, Some(2.0));
        field.assign();
        field.until(State::OnTask);
        let left = field.landing();
        assert!((20.0..30.0).contains(&left), "{make:?}: {left}");
    }
}

#[test]
fn a_task_that_the_bridge_has_never_heard_of_is_flown_within_its_limits() {
    for make in MAKES {
        let mut field = Field::of(
            [Scripted::new(make, 1)],
            &MISSION.replace("name='north'", "name='old'"),
            true,
        );
        field.command("assign", to(1500.0, 30.0));
        assert!(field.refusal().contains("max_range"));
        field.command("assign", to(400.0, 30.0));
        field.until(State::OnTask);
        assert_eq!(field.status().task.as_deref(), Some("north"));
        assert!(field.landing() >= 20.0);
    }
}
