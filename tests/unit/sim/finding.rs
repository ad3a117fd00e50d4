//! Searches by probability, and what becomes of a sighting.

use std::sync::Arc;
use std::time::Duration;

use super::searches::{Log, ROUGH, world};
use crate::control::{Input, Request, SightingState};
use crate::geometry::Located;
use crate::mission::{Mission, PolicyName, TaskId};
use crate::policy::PlanBuilder;
use crate::protocol::{ReportedSighting, State};
use crate::sim::world::World;
use crate::sim::{Flaws, Trial, simulate_whole};
use crate::support::{area, at, minutes, mission, mission_over, quads, ridge};

const RELAY: &str = "[relay]\nrequired=1\nstations=[{lat=47.004,lon=8,alt=100}]\n";

/// Two areas of one size, as far to the west of the base as to the east.
fn two_areas(aircraft: usize, odds: [u8; 2], more: &str) -> String {
    format!(
        "{}{more}[airspace]\n[search]\n{}probability='{}%'\n{}probability='{}%'\n",
        quads(aircraft),
        area("west", (-1_300.0, -300.0), (600.0, 1_600.0)),
        odds[0],
        area("east", (300.0, 1_300.0), (600.0, 1_600.0)),
        odds[1],
    )
}

fn fly(world: &mut World<Log>, span: f64) {
    world.run_until(world.now + minutes(span));
}

/// The mean passes over each area.
fn passes(world: &World<Log>) -> Vec<f64> {
    let tasks = world.controller.view(world.now).tasks;
    tasks.iter().filter_map(|task| Some(task.probability?.passes)).collect()
}

/// Those that are at `task` or on the way there.
fn sent_to(world: &World<Log>, task: &str) -> Vec<String> {
    let assets = world.controller.view(world.now).assets.into_iter();
    assets.filter(|it| it.task.as_deref() == Some(task)).map(|it| it.id.to_string()).collect()
}

fn sighting(id: &str, east: f64, north: f64) -> ReportedSighting {
    ReportedSighting { id: id.into(), position: at(east, north, 0.0).place(), text: None }
}

fn is_watched(world: &World<Log>, east: f64, north: f64) -> bool {
    let is_over = |(_, point): &(usize, _)| at(east, north, 0.0).distance_to(point) < 50.0;
    world.flock.aloft(world.now).iter().any(is_over)
}

fn reload(world: &mut World<Log>, Mission { scenario, policy, controller, .. }: Mission) {
    let plan = PlanBuilder::default().build(&scenario, &policy).unwrap();
    world.feed(Input::Reload(Arc::new(plan), controller));
}

#[test]
fn likely_ground_has_a_second_pass_before_unlikely_ground_has_a_first() {
    let mut world = world(&mission(&two_areas(1, [80, 5], "")), Flaws::default(), 1);
    fly(&mut world, 85.0);
    assert!(passes(&world)[0] > 1.5 && passes(&world)[1] < 0.05, "{:?}", passes(&world));
    fly(&mut world, 150.0);
    assert!(passes(&world)[1] > 0.5, "{:?}", passes(&world));
}

#[test]
fn the_count_policies_follow_the_probability_too() {
    for (policy, aircraft, relay) in
        [(PolicyName::ThetaPlus, 4, RELAY), (PolicyName::Whittle, 2, "")]
    {
        let mut mission = mission(&two_areas(aircraft, [80, 10], relay));
        mission.policy = mission.policy.named(policy);
        let mut world = world(&mission, Flaws::default(), 1);
        fly(&mut world, 15.0);
        assert!(passes(&world)[0] > 0.3 && passes(&world)[1] == 0.0, "{:?}", passes(&world));
        fly(&mut world, 165.0);
        assert!(passes(&world)[1] > 1.0, "{policy}: {:?}", passes(&world));
    }
}

#[test]
fn a_new_clue_reweighs_the_passes_that_were_flown() {
    let mut world = world(&mission(&two_areas(1, [60, 5], "")), Flaws::default(), 1);
    fly(&mut world, 20.0);
    let (found, before) = (world.controller.found().unwrap(), passes(&world));
    reload(&mut world, mission(&two_areas(1, [6, 80], "")));
    assert!(found > 0.1 && (world.controller.found().unwrap() / found - 0.1).abs() < 1e-3);
    assert_eq!(passes(&world), before);
    fly(&mut world, 40.0);
    assert!(passes(&world)[1] > 0.3, "{:?}", passes(&world));
}

#[test]
fn the_chance_that_is_planned_is_the_share_of_hidden_people_who_are_seen() {
    let text = two_areas(4, [50, 30], RELAY).replace("[[model]]", "ends='50m'\n[[model]]");
    let mission = mission_over(ridge(40.0, 900.0), &text);
    let plan = Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy).unwrap());
    let trial = Trial { people: 2_000, ..Trial::new(&mission.controller) };
    let finding = simulate_whole(&plan, &trial, minutes(50.0)).finding.unwrap();
    let (planned, seen) = (finding.by_the_end(), finding.people_found.unwrap());
    assert!(planned > 0.3 && (planned - seen).abs() < 0.03, "{planned} {seen}");
}

#[test]
fn the_relay_never_has_more_searchers_than_it_carries() {
    for policy in [PolicyName::Relief, PolicyName::ThetaPlus, PolicyName::Quota] {
        let mut mission = mission(&two_areas(8, [40, 40], &format!("{RELAY}capacity=2\n")));
        mission.policy = mission.policy.named(policy);
        let (mut world, mut most) = (world(&mission, Flaws::default(), 1), 0);
        for _ in 0..180 {
            fly(&mut world, 0.5);
            most = most.max(world.score.yields.on_task[1..].iter().sum());
        }
        assert_eq!(most, 2, "{policy}");
    }
}

#[test]
fn only_its_models_fly_a_task() {
    let thermal =
        "[[model]]\nname='hot'\nassets=['h']\nspeed=13\nhover_time='30m'\ncharge_time='9m'\n";
    let mission = mission(&(two_areas(3, [10, 80], thermal) + "models=['hot']"));
    let mut world = world(&mission, Flaws::default(), 1);
    fly(&mut world, 90.0);
    let east = world.witness.sent.iter().filter(|sent| sent.task.as_deref() == Some("east"));
    let flown_by = Vec::from_iter(east.map(|sent| sent.asset.as_str()));
    assert!(flown_by.len() > 1 && flown_by.iter().all(|id| *id == "h"), "{flown_by:?}");
}

#[test]
fn a_closed_task_is_left_and_keeps_its_record_until_it_is_opened() {
    let mut world = world(&mission(&two_areas(2, [80, 5], "")), Flaws::default(), 1);
    fly(&mut world, 8.0);
    world.feed(Input::Operator(Request::Close("West".into())));
    fly(&mut world, 1.0);
    let before = passes(&world)[0];
    fly(&mut world, 40.0);
    assert!(before > 0.1 && passes(&world)[0] == before && passes(&world)[1] > 0.5);
    world.feed(Input::Operator(Request::Open("west".into())));
    fly(&mut world, 40.0);
    assert!(passes(&world)[0] > before + 0.5, "{:?}", passes(&world));
}

#[test]
fn whoever_saw_it_goes_and_is_relieved_until_it_is_dismissed() {
    for (seed, flaws) in [(1, Flaws::default()), (2, ROUGH)] {
        let mission = mission_over(ridge(40.0, 900.0), &two_areas(6, [60, 30], RELAY));
        let mut world = world(&mission, flaws, seed);
        fly(&mut world, 8.0);
        let is_sweeping = |&index: &usize| {
            matches!(world.flock.truth(index), (State::OnTask, Some((TaskId(1), _))))
        };
        let finder = (0..6).find(is_sweeping).unwrap();
        let place = at(0.0, 0.0, 0.0).offset_to(&world.flock.point(finder, world.now).unwrap());
        for _ in 0..3 {
            world.feed(Input::Sighting(world.ids[finder].clone(), sighting("7", place.x, place.y)));
        }
        fly(&mut world, 1.0);
        let sightings = world.controller.view(world.now).sightings;
        assert_eq!((sightings.len(), &sightings[0].watcher), (1, &Some(world.ids[finder].clone())));
        for _ in 0..900 {
            world.run_until(world.now + Duration::from_secs(6));
            assert!(is_watched(&world, place.x, place.y), "{seed}: {:?}", world.now);
            assert!(world.score.yields.relay_is_up(), "{seed}: {:?}", world.now);
        }
        world.feed(Input::Operator(Request::Dismiss(sightings[0].sighting.id.to_string())));
        fly(&mut world, 1.0);
        assert_eq!(sent_to(&world, "look"), [""; 0]);
        assert_eq!(world.witness.alarms.len(), 1, "{seed}: {:?}", world.witness.alarms);
    }
}

#[test]
fn a_confirmed_sighting_brings_the_searchers_home_and_keeps_its_watch_and_relay() {
    let mut world = world(&mission(&two_areas(6, [60, 30], RELAY)), Flaws::default(), 1);
    fly(&mut world, 8.0);
    world.feed(Input::Operator(Request::Look(sighting("1", 0.0, 1_200.0))));
    world.feed(Input::Operator(Request::Confirm("1".into())));
    fly(&mut world, 3.0);
    for _ in 0..90 {
        fly(&mut world, 1.0);
        assert_eq!([sent_to(&world, "west"), sent_to(&world, "east")].concat(), [""; 0]);
        assert!(is_watched(&world, 0.0, 1_200.0) && world.score.yields.relay_is_up());
    }
}

#[test]
fn a_flood_of_sightings_leaves_the_relay_up_and_the_search_going() {
    let mut world = world(&mission(&two_areas(9, [60, 30], RELAY)), Flaws::default(), 1);
    fly(&mut world, 8.0);
    for nth in 0..500 {
        let (east, north) = (f64::from(nth % 25) * 100.0 - 1_200.0, f64::from(nth / 25) * 60.0);
        world.feed(Input::Sighting("q1".into(), sighting(&nth.to_string(), east, 600.0 + north)));
    }
    let before = world.controller.found().unwrap();
    for _ in 0..360 {
        fly(&mut world, 0.25);
        assert!(world.score.yields.relay_is_up(), "{:?}", world.now);
    }
    let sightings = world.controller.view(world.now).sightings;
    assert!(sightings.iter().all(|it| it.sighting.state == SightingState::Open));
    assert!(sightings.len() == 200 && sightings.iter().any(|it| it.watched));
    assert!(world.controller.found().unwrap() > before + 0.3);
}

#[test]
fn a_sighting_deep_in_a_zone_is_kept_and_says_why_nobody_goes() {
    let zone = "[[zone]]\nname='village'\ncentre={lat=46.99,lon=8}\nradius=400\n";
    let mut world = world(&mission(&two_areas(3, [60, 30], zone)), Flaws::default(), 1);
    fly(&mut world, 5.0);
    world.feed(Input::Operator(Request::Look(sighting("1", 0.0, -1_110.0))));
    fly(&mut world, 1.0);
    let view = world.controller.view(world.now);
    assert!(view.sightings[0].waiting.is_some() && sent_to(&world, "look").is_empty());
}
