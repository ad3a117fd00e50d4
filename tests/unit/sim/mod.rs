mod chaos;
mod crowds;
mod finding;
pub(crate) mod hill_flights;
mod real_aircraft;
mod rivals;
mod searches;

use std::sync::Arc;
use std::time::Duration;

use super::*;
use crate::energy::Quantity;
use crate::mission::{Lifetimes, Mission, PolicyName};
use crate::policy::{Plan, PlanBuilder};
use crate::solver::Effort;
use crate::support::{minutes, mission, sample};
use crate::time::Time;

const RELAY: &str = "[fleet]\nid='a'\nsize=7\nturnaround='40m'\n[relay]\nrequired=2\nendurance='50m'\n\
                     [[task]]\nname='north'\nendurance='30m'\nreward='sqrt'\n";
const SOUTH: &str = "[[task]]\nname='south'\nendurance='70m'\nreward={capped=2}\n";

fn plan(mission: &Mission, name: PolicyName) -> Arc<Plan> {
    Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy.named(name)).unwrap())
}

fn hours(mission: &Mission, hours: f64) -> Trial<'_> {
    Trial { length: Some(minutes(60.0 * hours)), ..Trial::new(&mission.controller) }
}

/// Relay uptime, and reward as a share of the bound.
fn relief(mission: &Mission, flaws: Flaws, length: f64) -> (f64, f64) {
    let plan = plan(mission, PolicyName::Auto);
    let run = simulate(plan.clone(), &Trial { flaws, ..hours(mission, length) });
    (run.occupancy.relay_uptime.unwrap_or(1.0), run.reward_rate / plan.upper_bound())
}

#[test]
fn intervals_cover_the_exact_value_of_every_policy() {
    let no_relay =
        format!("{}{SOUTH}", RELAY.replace("[relay]\nrequired=2\nendurance='50m'\n", ""));
    let missions = [
        RELAY.to_owned(),
        format!("{RELAY}{SOUTH}").replace("size=7", "size=7\nbays=2"),
        RELAY.replace("size=7", "size=5\nphases=2\nbays=2"),
        no_relay.replace("size=7", "size=7\ncombine='min'"),
        no_relay,
    ];
    let (mut runs, mut covered) = (0, 0);
    for mission in missions.map(|text| mission(&text)) {
        for name in
            PolicyName::ALL.into_iter().filter(|name| name.misfit(&mission.scenario).is_none())
        {
            let plan = plan(&mission, name);
            let exact = plan.exact_gain(Effort::default()).unwrap().unwrap().middle();
            let run = simulate(plan, &Trial { seed: runs, ..hours(&mission, 3000.0) });
            assert!(
                run.ci95 < 0.15 * exact && (run.reward_rate - exact).abs() < 2.0 * run.ci95,
                "{name}: {run:?} for {exact}"
            );
            (runs, covered) =
                (runs + 1, covered + u64::from((run.reward_rate - exact).abs() <= run.ci95));
        }
    }
    assert!(covered * 100 >= runs * 88, "{covered} of {runs}");
}

#[test]
fn simulated_and_exact_occupancy_agree() {
    let mission = mission(RELAY);
    let plan = plan(&mission, PolicyName::ThetaPlus);
    let exact = plan.exact().unwrap().occupancy(Effort::default()).unwrap();
    let run = simulate(plan, &hours(&mission, 10_000.0)).occupancy;
    assert!(
        (run.relay_uptime.unwrap() - exact.relay_uptime.unwrap()).abs() < 0.02,
        "{run:?} {exact:?}"
    );
    assert!(
        (run.reserve - exact.reserve).abs() < 0.05
            && (run.on_task[1] - exact.on_task[1]).abs() < 0.05
    );
}

#[test]
fn a_seed_repeats_its_run_and_another_does_not() {
    let mission = mission(RELAY);
    let run = |seed| {
        simulate(plan(&mission, PolicyName::Random), &Trial { seed, ..hours(&mission, 100.0) })
    };
    assert_eq!(run(4), run(4));
    assert_ne!(run(4), run(5));
}

#[test]
fn every_kind_of_lifetime_keeps_its_mean() {
    let mut mission = mission(
        "[fleet]\nid='a'\nsize=10\nturnaround='30m'\n[[task]]\nname='a'\nendurance='20m'\ntransit='5m'",
    );
    for lifetimes in [
        Lifetimes::Exponential,
        Lifetimes::Uniform,
        Lifetimes::Rayleigh,
        Lifetimes::Deterministic,
        Lifetimes::Battery,
    ] {
        mission.scenario.lifetimes = lifetimes;
        let run = simulate(plan(&mission, PolicyName::Greedy), &hours(&mission, 500.0));
        assert!((run.reward_rate - 2.0).abs() < 0.07, "{lifetimes:?}: {run:?}");
    }
}

#[test]
fn relief_keeps_the_relay_up_at_little_cost_where_theta_cannot() {
    for name in ["coast-24", "valley-16", "offshore-40"] {
        let mission = sample(name);
        let (uptime, share) = relief(&mission, Flaws::default(), 100.0);
        assert!(uptime >= 0.99 && share >= 0.93, "{name}: {uptime} {share}");
        let theta = simulate(plan(&mission, PolicyName::Theta), &hours(&mission, 50.0));
        assert!(theta.occupancy.relay_uptime.unwrap() < 0.85);
    }
}

#[test]
fn relief_copes_with_bays_reserves_unequal_stations_and_no_relay() {
    let coast = include_str!("../../missions/coast-24.toml");
    for text in [
        coast.replace("size = 24", "size = 24\nbays = 12"),
        coast.replace("size = 24", "size = 24\nlanding_reserve = 20"),
        coast.replace(
            "transit = \"3m\"",
            "stations = [{transit='1m'}, {transit='3m'}, {transit='6m'}]",
        ),
        format!("{coast}{SOUTH}transit='8m'"),
        coast.replace(
            "[relay]\nrequired = 3",
            "[[task]]\nname = 'gate'\nreward = {capped=1}\nweight = 3",
        ),
    ] {
        let (uptime, share) = relief(&mission(&text), Flaws::default(), 60.0);
        assert!(uptime >= 0.99 && share >= 0.92, "{text}: {uptime} {share}");
    }
}

#[test]
fn bad_telemetry_and_failures_degrade_relief_gently() {
    let mission = sample("valley-16");
    for (flaws, least_share) in [
        (Flaws { battery_noise: 3.0, ..Flaws::default() }, 0.9),
        (Flaws { battery_missing: 0.7, ..Flaws::default() }, 0.9),
        (Flaws { battery_missing: 1.0, ..Flaws::default() }, 0.92),
        (Flaws { early_failures: 0.01, message_loss: 0.1, ..Flaws::default() }, 0.9),
    ] {
        let (uptime, share) = relief(&mission, flaws, 40.0);
        assert!(uptime >= 0.98 && share >= least_share, "{flaws:?}: {uptime} {share}");
    }
}

#[test]
fn a_fleet_too_small_to_hold_the_relay_still_earns() {
    let mut mission = sample("coast-24");
    mission.scenario.size = 9;
    assert!(relief(&mission, Flaws::default(), 100.0).1 > 0.4);
}

#[test]
fn a_small_fleet_holds_the_relay_unless_it_is_told_that_spells_will_do() {
    let mut mission = sample("coast-24");
    mission.scenario.size = 12;
    assert!(relief(&mission, Flaws::default(), 40.0).0 > 0.99);
    mission.scenario.always = false;
    for size in 10..=16 {
        mission.scenario.size = size;
        let (_, share) = relief(&mission, Flaws::default(), 60.0);
        assert!(share >= 0.78, "{size}: {share}");
    }
}

#[test]
fn a_cold_start_is_staggered() {
    let mission = sample("offshore-40");
    let mut world =
        run::start(plan(&mission, PolicyName::Relief), &mission.scenario, &hours(&mission, 1.0));
    world.run_until(Time::ZERO + Duration::from_secs(10));
    let flying = |world: &world::World<()>| {
        (0..40).filter(|&index| world.flock.truth(index).0.has_task()).count()
    };
    assert_eq!(flying(&world), 5, "the relay and one searcher");

    let mut on_relay = Vec::new();
    for minute in 1..=22 {
        world.run_until(Time::ZERO + minutes(f64::from(minute)));
        let launched_for_relay = (0..40)
            .filter(|&index| world.flock.truth(index).1.is_some_and(|(task, _)| task.0 == 0));
        on_relay.push(launched_for_relay.count());
    }
    assert!(on_relay.iter().all(|&count| count <= 6) && on_relay.contains(&5), "{on_relay:?}");
}

#[test]
fn an_endurance_that_is_wrong_by_two_is_learned_within_200_sorties() {
    for (truth, factor) in [sample("coast-24"), mission(&RELAY.replace("size=7", "size=12"))]
        .iter()
        .flat_map(|m| [(m, 0.5), (m, 2.0)])
    {
        let mut filed = truth.clone();
        filed.policy.learn = true;
        filed
            .scenario
            .tasks
            .iter_mut()
            .for_each(|task| task.endurance = task.endurance.mul_f64(factor));
        let mut world =
            run::start(plan(&filed, PolicyName::Auto), &truth.scenario, &hours(truth, 1.0));
        while world.score.sorties < 200 {
            world.run_until(world.now + minutes(1.0));
        }
        let estimates = world.controller.view(world.now).estimates;
        let turnaround =
            estimates.iter().find(|learned| learned.quantity == Quantity::Turnaround).unwrap();
        assert!(
            (turnaround.estimate.seconds / truth.scenario.turnaround.as_secs_f64() - 1.0).abs()
                < 0.2
        );

        // What it has learned by then is flown without learning more.
        let learned =
            Mission { scenario: world.controller.plan().scenario.clone(), ..truth.clone() };
        let length = if truth.scenario.is_markovian() { 20_000.0 } else { 100.0 };
        let earns = |mission: &Mission| {
            simulate(
                plan(mission, PolicyName::Auto),
                &Trial { actual: Some(&truth.scenario), ..hours(truth, length) },
            )
            .reward_rate
        };
        let share = earns(&learned) / earns(truth);
        assert!(share >= 0.98, "{} × {factor}: {share}", truth.id);
    }
}
