//! Flights over hills and among zones. They are judged by where the aircraft really are, over the
//! ground that the elevation file was made from.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use super::searches::{Log, ROUGH, world};
use crate::control::{DatedReservation, Input};
use crate::geometry::{Located, Vector, length, vector};
use crate::mission::{Fault, Mission, TaskId};
use crate::policy::PlanBuilder;
use crate::protocol::{Action, AssetId, State, WallTime};
use crate::sim::Flaws;
use crate::sim::hills::rolling_hills;
use crate::sim::world::World;
use crate::support::{area, at, minutes, mission_over, quads, ridge};

const STEP: Duration = Duration::from_millis(500);
/// An aircraft that is this near the base may be climbing from its pad.
const PADS_METRES: f64 = 120.0;

/// Where an aircraft really is, and what it is doing.
#[derive(Clone, Copy, Debug)]
struct Sighting {
    at: Vector,
    above_base: f64,
    state: State,
    task: Option<TaskId>,
}

fn sightings(world: &World<Log>) -> Vec<Sighting> {
    let sight = |index| {
        let (point, (state, post)) =
            (world.flock.point(index, world.now)?, world.flock.truth(index));
        let (at, above_base) = (at(0.0, 0.0, 0.0).offset_to(&point), point.alt.metres());
        Some(Sighting { at, above_base, state, task: post.map(|(task, _)| task) })
    };
    (0..world.ids.len()).filter_map(sight).collect()
}

fn fly(world: &mut World<Log>, span: Duration, mut judge: impl FnMut(&[Sighting])) {
    let end = world.now + span;
    while world.now < end {
        world.run_until(world.now + STEP);
        judge(&sightings(world));
    }
}

fn zone(east: f64, north: f64, radius: f64, more: &str) -> String {
    let centre = at(east, north, 0.0);
    let centre = [centre.lat, centre.lon];
    format!("[[zone]]\nname='z{north}'\ncentre={centre:?}\nradius={radius}\n{more}\n")
}

fn station(east: f64, north: f64) -> String {
    let place = at(east, north, 0.0);
    format!("{{lat={},lon={},alt=100}}", place.lat, place.lon)
}

fn share_seen(world: &World<Log>, task: usize) -> f64 {
    world.controller.coverages()[task].as_ref().unwrap().share()
}

/// The reservations that 14 aircraft are given over four areas.
pub(crate) fn places_of_a_large_fleet() -> BTreeMap<AssetId, DatedReservation> {
    let corners = [(-1_900.0, 900.0), (900.0, 900.0), (-1_900.0, -1_900.0), (900.0, -1_900.0)];
    let areas = corners.map(|(x, y)| area(&format!("a{x}{y}"), (x, x + 1_000.0), (y, y + 1_000.0)));
    let mission = mission_over(rolling_hills(1, 0.2), &(quads(14) + &areas.concat()));
    let mut world = world(&mission, Flaws::default(), 1);
    world.run_until(world.now + minutes(45.0));
    world.witness.places
}

#[test]
fn every_commanded_flight_keeps_its_heights_its_distance_and_out_of_the_zones() {
    let text = [
        quads(6).replace("[[model]]", "ends='75m'\n[[model]]"),
        "[airspace]\n[radio]\nrange=2500\n[relay]\nstations='auto'\n".into(),
        area("west", (-900.0, -100.0), (1_300.0, 1_900.0)),
        area("east", (100.0, 900.0), (1_300.0, 1_900.0)),
        zone(0.0, 450.0, 150.0, ""),
        zone(500.0, 1_600.0, 100.0, ""),
        zone(-500.0, 1_050.0, 150.0, "top=70"),
    ];
    for seed in 0..4 {
        let hills = rolling_hills(seed, 0.2);
        let ground = |at| hills(at) + ridge(120.0, 900.0)(at);
        let mission = mission_over(ground, &text.concat());
        let flaws =
            if seed % 2 == 0 { Flaws::default() } else { Flaws { gauge_bend: 0.0, ..ROUGH } };
        let (mut world, rules) = (world(&mission, flaws, seed), &mission.scenario.airspace);
        fly(&mut world, minutes(75.0), |aloft| {
            for (nth, one) in aloft.iter().enumerate().filter(|(_, it)| it.above_base != 0.0) {
                let height = one.above_base - ground(one.at) + ground(Vector::zero());
                let is_sweeping = one.state == State::OnTask
                    && one.task.is_some_and(|task| !mission.scenario.is_relay(task));
                let least = match length(one.at - vector(-500.0, 1_050.0)) {
                    _ if length(one.at) < PADS_METRES => f64::MIN,
                    ..150.0 => 70.0,
                    _ if is_sweeping => 59.0,
                    _ => rules.min_height.metres(),
                };
                let is_outside = length(one.at - vector(0.0, 450.0)) > 150.0
                    && length(one.at - vector(500.0, 1_600.0)) > 100.0;
                assert!(
                    (least..=rules.max_height.metres()).contains(&height),
                    "{seed}: {height} {one:?}"
                );
                assert!(is_outside, "{seed}: {one:?}");
                for other in aloft[..nth].iter().filter(|other| length(other.at - one.at) < 14.9) {
                    assert!(
                        (one.above_base - other.above_base).abs() > 4.9,
                        "{seed}: {one:?} {other:?}"
                    );
                }
            }
        });
        assert!(sightings(&world).is_empty(), "{seed}: {:?}", sightings(&world));
        assert_eq!(world.witness.alarms, [""; 0], "{seed}");
        let last = mission.scenario.tasks.len() - 1;
        assert!(share_seen(&world, last) + share_seen(&world, last - 1) > 1.2, "{seed}");
    }
}

#[test]
fn an_emergency_return_clears_the_ridge_and_is_not_taken_for_straying() {
    let ground = ridge(250.0, 900.0);
    let text = quads(1) + "[airspace]\n" + &area("vale", (-300.0, 300.0), (1_600.0, 2_200.0));
    let mut world = world(&mission_over(ground, &text), Flaws::default(), 1);
    fly(&mut world, minutes(7.0), |_| ());
    assert_eq!(sightings(&world)[0].state, State::OnTask);
    world.flock.inflict(world.now, 0, Fault::Deaf, None);
    let mut least = f64::MAX;
    fly(&mut world, minutes(25.0), |aloft| {
        for one in aloft.iter().filter(|it| it.state == State::Returning && it.at.y > PADS_METRES) {
            least = least.min(one.above_base + 500.0 - ground(one.at));
        }
    });
    assert!((30.0..70.0).contains(&least), "{least}");
    let alarms = &world.witness.alarms;
    assert!(!alarms.iter().any(|alarm| alarm.contains("its route")), "{alarms:?}");
}

#[test]
fn a_zone_that_is_added_in_flight_is_obeyed_by_those_in_the_air() {
    let text = quads(2) + "[airspace]\n" + &area("vale", (-400.0, 400.0), (1_600.0, 2_200.0));
    let read = |more: &str| mission_over(ridge(60.0, 900.0), &format!("{text}{more}"));
    // One lies across the ways home, and one across the lanes.
    for (north, radius) in [(800.0, 350.0), (2_000.0, 150.0)] {
        let mut world = world(&read(""), Flaws::default(), 1);
        fly(&mut world, minutes(5.0), |_| ());
        assert!(sightings(&world).iter().any(|it| it.state == State::OnTask));
        let Mission { scenario, policy, controller, .. } = read(&zone(0.0, north, radius, ""));
        let plan = PlanBuilder::default().build(&scenario, &policy).unwrap();
        world.feed(Input::Reload(Arc::new(plan), controller));
        // One that is inside it needs time to leave.
        fly(&mut world, minutes(0.5), |_| ());
        let before = world.score.sorties;
        fly(&mut world, minutes(45.0), |aloft| {
            assert!(
                aloft.iter().all(|it| length(it.at - vector(0.0, north)) > radius),
                "{aloft:?}"
            );
        });
        assert!(world.score.sorties > before && share_seen(&world, 0) > 0.6);
    }
}

#[test]
fn ground_in_a_radio_shadow_is_not_searched_and_raises_no_alarm() {
    // The ridge hides the far part of the area from the base.
    let text =
        quads(2) + "[radio]\nrange=3000\n" + &area("slope", (-200.0, 200.0), (500.0, 1_900.0));
    let mission = mission_over(ridge(120.0, 1_000.0), &text);
    let linked = mission.scenario.ground_shares(TaskId(0)).unwrap().linked;
    assert!((0.3..0.7).contains(&linked), "{linked}");
    let mut world = world(&mission, Flaws::default(), 1);
    fly(&mut world, minutes(40.0), |aloft| assert!(aloft.iter().all(|it| it.at.y < 1_400.0)));
    assert!(
        (linked - 0.2..linked + 0.03).contains(&share_seen(&world, 0)),
        "{}",
        share_seen(&world, 0)
    );
    assert_eq!(world.witness.alarms, [""; 0]);
}

#[test]
fn a_silence_on_a_way_through_a_shadow_is_no_loss_and_one_in_linked_air_is() {
    // The zone sends every way out of the base's range, for most of a minute.
    let wall = crate::support::rectangle((-3_000.0, 1_000.0), (500.0, 600.0));
    let text = format!(
        "{}[radio]\nrange=1100\n[[zone]]\nname='wall'\npoints={wall}\n{}",
        quads(1),
        area("near", (-200.0, 900.0), (700.0, 850.0))
    );
    let mut world = world(&crate::support::mission(&text), Flaws::default(), 1);
    let mut unheard = Duration::ZERO;
    fly(&mut world, minutes(5.0), |aloft| {
        unheard += STEP * u32::from(aloft.iter().any(|it| length(it.at) > 1_100.0));
    });
    assert!(unheard > crate::support::mission(&text).controller.lost_after, "{unheard:?}");
    assert_eq!(world.witness.alarms, [""; 0]);
    while !sightings(&world).iter().any(|it| it.state == State::OnTask && it.at.x.abs() < 50.0) {
        assert!(world.now.elapsed() < minutes(20.0));
        fly(&mut world, STEP, |_| ());
    }
    world.flock.inflict(world.now, 0, Fault::Lossy(1.0), None);
    fly(&mut world, minutes(0.5), |_| ());
    assert_eq!(world.witness.alarms.len(), 1, "{:?}", world.witness.alarms);
}

#[test]
fn a_task_that_the_base_hears_does_not_wait_and_a_spare_station_is_not_held() {
    let relay = format!(
        "[relay]\nrequired=2\nstations=[{},{}]\n",
        station(0.0, 1_200.0),
        station(900.0, -600.0)
    );
    let near = area("near", (-700.0, -300.0), (100.0, 500.0));
    let head = quads(6) + "[radio]\nrange=1500\n" + &relay + &near;
    let held = |text: &str| {
        let mut world = world(&crate::support::mission(text), Flaws::default(), 1);
        fly(&mut world, minutes(30.0), |_| ());
        let sent = world.witness.sent.iter().map(|sent| sent.message(WallTime::EPOCH));
        let to_relay =
            sent.filter(|it| it.action == Action::Assign && it.task.as_deref() == Some("relay"));
        assert!(share_seen(&world, 1) > 0.9);
        std::collections::BTreeSet::from_iter(to_relay.filter_map(|it| it.station))
    };
    assert_eq!(held(&head), [].into());
    assert_eq!(held(&(head + &area("far", (-200.0, 200.0), (1_900.0, 2_300.0)))), [0].into());
}

#[test]
fn a_far_station_is_called_home_for_the_end_while_it_can_still_be_heard() {
    let text = |end: u32| {
        quads(8).replace("[[model]]", &format!("ends='{end}m'\n[[model]]"))
            + "[radio]\nrange=1100\n[relay]\nstations='auto'\n"
            + &area("far", (-200.0, 200.0), (2_300.0, 2_800.0))
    };
    for end in (30..=60).step_by(3) {
        let mut world = world(&crate::support::mission(&text(end)), Flaws::default(), 1);
        world.run_until(world.now + minutes(end.into()));
        assert!(sightings(&world).is_empty(), "{end}: {:?}", sightings(&world));
    }
}
