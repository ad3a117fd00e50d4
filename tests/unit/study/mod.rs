mod scarcity;

use std::sync::Arc;

use super::*;
use crate::mission::{Lifetimes, PolicyName, Scenario};
use crate::policy::PlanBuilder;
use crate::sim::{Trial, simulate};
use crate::support::{minutes, mission, sample};

#[test]
fn the_grids_are_the_size_that_the_thesis_says() {
    assert_eq!(grid::independent().len(), 18_432);
    assert_eq!(grid::relay(8, 1..=1).len(), 6_720);
}

#[test]
fn every_experiment_fills_its_tables_and_writes_its_files() {
    let folder = tempfile::tempdir().unwrap();
    for experiment in &EXPERIMENTS {
        let results = experiment.run(211, &|_| ()).unwrap();
        for (comparison, table) in results.comparisons().iter().zip(experiment.tables) {
            assert!(comparison.rows.len() >= table.rows.len().max(1), "{comparison:?}");
            assert!(
                table.rows.iter().all(|row| row.len() == comparison.columns.len()),
                "{comparison:?}"
            );
        }
        let files = results.write(folder.path()).unwrap();
        assert_eq!(
            std::fs::read_to_string(&files[0]).unwrap().lines().count(),
            results.scenarios() + 1
        );
        assert!(
            files[1..]
                .iter()
                .all(|file| std::fs::read_to_string(file).unwrap().contains("<polyline"))
        );
    }
}

#[test]
fn an_experiment_is_found_by_any_of_its_tables() {
    for name in ["relay", "3.5.2", "Table 3.5.3"] {
        assert_eq!(Experiment::named(name).unwrap().name, "relay");
    }
    assert!(Experiment::named("table").is_none());
}

#[test]
fn scalable_is_within_a_percent_of_the_optimum_on_assorted_missions() {
    let results = Experiment::named("assorted").unwrap().run(9, &|_| ()).unwrap();
    let means = &results.comparisons()[0].rows[0].ours;
    assert!(means.iter().all(|&mean| mean >= 0.99), "{means:?}");
}

#[test]
fn scalable_is_within_a_percent_of_the_bound_on_a_large_patrol() {
    let mission = sample("patrol-100x20");
    let plan = Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy).unwrap());
    let worth = assess(&plan, &Trial::new(&mission.controller)).unwrap();
    assert_eq!((plan.name, worth.method()), (PolicyName::Scalable, "simulated"));
    assert!(worth.reward_rate() >= 0.99 * plan.upper_bound(), "{worth:?}");
}

#[test]
fn the_quick_simulation_agrees_with_the_real_controller() {
    let mut mission = sample("relay-100");
    mission.scenario = Scenario { size: 25, lifetimes: Lifetimes::Rayleigh, ..mission.scenario };
    let plan = Arc::new(PlanBuilder::default().build(&mission.scenario, &mission.policy).unwrap());
    let quick = renewal::reward_rate(&plan, &mission.scenario, 400_000, 1);
    let real = simulate(plan, &Trial::new(&mission.controller));
    assert!((quick - real.reward_rate).abs() < 3.0 * real.ci95, "{quick} {real:?}");
}

#[test]
fn sizing_finds_the_smallest_fleet_and_the_fewest_bays() {
    // Each asset is on task for a quarter of its cycle, so 10 earn 2.5 and 9 do not reach 2.4.
    let mission =
        mission("[fleet]\nid='a'\nsize=3\nturnaround='30m'\n[[task]]\nname='a'\nendurance='10m'");
    let search = |reward, most| {
        let goal = Goal { reward_rate: Some(reward), ..Goal::default() };
        Sizing::search(&mission, goal, most, &Trial::new(&mission.controller), &|_| ()).unwrap()
    };
    let sizing = search(2.4, 50);
    assert_eq!((sizing.size, sizing.bays), (Some(10), Some(8)));
    assert!(sizing.by_bays.iter().all(|point| point.meets_goal == (point.bays >= 8)));
    assert!(sizing.svg().unwrap().contains("reward rate by number of bays"));
    assert_eq!(search(2.4, 9).size, None);
}

#[test]
fn sizing_for_uptime_needs_what_the_relay_ties_up() {
    let mission = sample("valley-16");
    let trial = Trial { length: Some(minutes(2400.0)), ..Trial::new(&mission.controller) };
    let sizing = Sizing::search(
        &mission,
        Goal { relay_uptime: Some(0.99), ..Goal::default() },
        30,
        &trial,
        &|_| (),
    )
    .unwrap();
    // Two stations tie up 5.2 assets, and 6.1 with their margins.
    assert_eq!(sizing.size, Some(7), "{sizing:?}");
}

#[test]
fn sizing_counts_batteries_and_chargers_for_every_task_to_be_covered() {
    let mission = mission(include_str!("../../../config/team.toml"));
    let trial = Trial { length: Some(minutes(2400.0)), ..Trial::new(&mission.controller) };
    let goal = Goal { covered: Some(0.95), ..Goal::default() };
    let sizing = Sizing::search(&mission, goal, 20, &trial, &|_| ()).unwrap();
    // By Little's law the two posts tie up 2.7 aircraft, 6.2 batteries and 3.6 chargers.
    let found = (sizing.size, sizing.batteries, sizing.chargers, sizing.bays);
    assert!(matches!(found, (Some(3..=4), Some(7..=9), Some(4..=5), None)), "{found:?}");
}
