//! Fleets that are far larger than their airspace. The work is counted in steps, and never timed.

use std::sync::Arc;
use std::time::Duration;

use crate::airspace::{Applicant, pads};
use crate::control::Input;
use crate::dispatch::capacity;
use crate::geometry::Height;
use crate::mission::Mission;
use crate::policy::PlanBuilder;
use crate::sim::Trial;
use crate::sim::run::start;
use crate::sim::world::World;
use crate::support::mission;
use crate::time::Time;
use crate::workload::STEPS_PER_MILLISECOND;

#[path = "../../support/crowd.rs"]
mod crowd;

fn cold_start(mission: &Mission) -> World<()> {
    let plan = Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy).unwrap());
    start(plan, &mission.scenario, &Trial::new(&mission.controller))
}

/// The most steps in any second, and the most aircraft that were in the air at once.
fn fly(mission: &Mission, seconds: u64) -> (u64, usize) {
    let mut world = cold_start(mission);
    let (mut busiest, mut most_aloft) = (0, 0);
    for second in 1..=seconds {
        let before = world.controller.workload();
        world.run_until(Time::ZERO + Duration::from_secs(second));
        busiest = busiest.max(world.controller.workload() - before);
        most_aloft = most_aloft.max(world.flock.aloft(world.now).len());
    }
    (busiest, most_aloft)
}

#[test]
fn a_hundred_areas_are_worked_through_a_little_at_a_time() {
    let (busiest, most_aloft) = fly(&mission(&crowd::text(300, 100)), 300);
    assert!(busiest < 50 * STEPS_PER_MILLISECOND && most_aloft >= 30, "{busiest} {most_aloft}");
}

#[test]
fn a_search_for_room_that_has_failed_is_not_repeated_at_every_decision() {
    let mission = mission(&crowd::text(300, 1));
    let mut world = cold_start(&mission);
    world.run_until(Time::ZERO + Duration::from_secs(1200));
    let before = world.controller.workload();
    for _ in 0..60 {
        world.run_until(world.now + Duration::from_secs(1));
        // This calls for a decision, and frees no air.
        world.feed(Input::Roster(None));
    }
    let (steps, view) = (world.controller.workload() - before, world.controller.view(world.now));
    assert!(serde_json::to_string(&view).unwrap().contains("no safe place"));
    assert!(steps < 100 * STEPS_PER_MILLISECOND, "{steps}");
}

#[test]
fn check_promises_no_more_room_than_is_flown() {
    for (aircraft, areas) in [(100, 2), (60, 5), (40, 1)] {
        let mission = mission(&crowd::text(aircraft, areas));
        let models = vec![mission.scenario.model_of("a0"); aircraft];
        let on_pad = |pad| (models[0], Applicant::on(pad, Height::ZERO));
        let fleet = Vec::from_iter(pads::of(&models, &mission.scenario).into_iter().map(on_pad));
        let (promised, flown) =
            (capacity::of(&fleet, &mission.scenario).placed, fly(&mission, 3 * 3600).1);
        assert!(
            (2 * flown / 3..=flown + 1).contains(&promised),
            "{aircraft}: {promised} for {flown}"
        );
    }
}
