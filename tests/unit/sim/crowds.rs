//! Fleets that are far larger than their airspace. The work is counted in steps, and never timed.

use std::sync::Arc;
use std::time::Duration;

use crate::airspace::{Applicant, pads};
use crate::dispatch::capacity;
use crate::geometry::Height;
use crate::mission::Mission;
use crate::policy::PlanBuilder;
use crate::sim::Trial;
use crate::sim::run::start;
use crate::support::mission;
use crate::time::Time;
use crate::workload::STEPS_PER_MILLISECOND;

#[path = "../../support/crowd.rs"]
mod crowd;

/// The most steps in any second, all the steps, and the most aircraft that were in the air at once.
fn fly(mission: &Mission, seconds: u64) -> (u64, u64, usize) {
    let plan = Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy).unwrap());
    let mut world = start(plan, &mission.scenario, &Trial::new(&mission.controller));
    let (mut busiest, mut most_aloft) = (0, 0);
    for second in 1..=seconds {
        let before = world.controller.workload();
        world.run_until(Time::ZERO + Duration::from_secs(second));
        busiest = busiest.max(world.controller.workload() - before);
        most_aloft = most_aloft.max(world.flock.aloft(world.now).len());
    }
    (busiest, world.controller.workload(), most_aloft)
}

#[test]
fn a_hundred_areas_are_worked_through_a_little_at_a_time() {
    let (busiest, _, most_aloft) = fly(&mission(&crowd::text(300, 100)), 300);
    assert!(busiest < 50 * STEPS_PER_MILLISECOND && most_aloft >= 30, "{busiest} {most_aloft}");
}

#[test]
fn a_search_for_room_that_has_failed_is_not_repeated_while_nobody_lands() {
    let mission = mission(&crowd::text(100, 2));
    let [(_, by_five_minutes, _), (_, by_twenty, _)] =
        [300, 1200].map(|seconds| fly(&mission, seconds));
    assert!(by_twenty < 4 * by_five_minutes, "{by_five_minutes} {by_twenty}");
}

#[test]
fn check_promises_no_more_room_than_is_flown() {
    for (aircraft, areas) in [(100, 2), (60, 5), (40, 1)] {
        let mission = mission(&crowd::text(aircraft, areas));
        let models = vec![mission.scenario.model_of("a0"); aircraft];
        let on_pad = |pad| (models[0], Applicant::on(pad, Height::ZERO));
        let fleet = Vec::from_iter(pads::of(&models, &mission.scenario).into_iter().map(on_pad));
        let (promised, flown) =
            (capacity::of(&fleet, &mission.scenario).placed, fly(&mission, 3 * 3600).2);
        assert!(
            (2 * flown / 3..=flown + 1).contains(&promised),
            "{aircraft}: {promised} for {flown}"
        );
    }
}
