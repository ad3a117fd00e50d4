mod best_theta;
mod index;

use std::collections::BTreeMap;
use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::mission::{PolicyName, PolicySettings, Scenario};
use crate::model::{Pool, RelayCap, Space};
use crate::solver::Effort;
use crate::support::{cases, mission, sample, small_scenario};

fn plan(scenario: &Scenario, name: PolicyName) -> Plan {
    PlanBuilder::default().build(scenario, &PolicySettings::default().named(name)).unwrap()
}

fn gain(plan: &Plan) -> f64 {
    plan.exact_gain(Effort::default()).unwrap().unwrap().middle()
}

fn fitting(scenario: &Scenario) -> impl Iterator<Item = Plan> {
    let names = PolicyName::ALL.into_iter().filter(|name| name.misfit(scenario).is_none());
    names.map(|name| plan(scenario, name))
}

#[test]
fn every_policy_matches_the_independent_solver() {
    #[derive(serde::Deserialize)]
    struct Case {
        mission: String,
        reward_rate: BTreeMap<String, f64>,
    }
    let cases: Vec<Case> =
        serde_json::from_str(include_str!("../../reference/expected.json")).unwrap();
    assert_eq!(cases.len(), 28);
    for case in cases {
        let mission = mission(&case.mission);
        for (name, expected) in case.reward_rate {
            let found = gain(&plan(&mission.scenario, name.parse().unwrap()));
            assert!(
                (found - expected).abs() < 1e-6,
                "{} {name}: {found} for {expected}",
                mission.id
            );
        }
    }
}

#[test]
fn auto_takes_the_optimum_only_within_its_budgets() {
    let choice =
        |name, settings: &PolicySettings| resolve(&sample(name).scenario, settings).unwrap();
    let usual = PolicySettings::default();
    assert_eq!(choice("relay-100", &usual).0, PolicyName::Optimal);
    assert_eq!(choice("patrol-15x10", &usual).0, PolicyName::Optimal);
    assert_eq!(choice("patrol-100x20", &usual).0, PolicyName::Scalable);
    assert_eq!(choice("coast-24", &usual).0, PolicyName::Relief);
    let hurried = PolicySettings { time_budget: Duration::from_secs(1), ..usual.clone() };
    assert!(choice("patrol-15x10", &hurried).1.unwrap().contains("time_budget is 1s"));
    let cramped = PolicySettings { memory_budget: 1e8, ..usual };
    assert!(choice("patrol-15x10", &cramped).1.unwrap().contains("memory_budget is 100.0 MB"));
}

#[test]
fn a_table_costs_one_byte_for_each_state() {
    let plan = plan(&sample("relay-100").scenario, PolicyName::ThetaPlus);
    assert_eq!(plan.policy.as_ref().unwrap().actions().unwrap().bytes().len(), 29_411);
}

#[test]
fn a_cached_table_is_used_only_if_it_is_whole_and_for_the_same_model() {
    let folder = tempfile::tempdir().unwrap();
    let solves = std::sync::atomic::AtomicUsize::new(0);
    let build = |scenario: &Scenario| {
        let progress = &|_| _ = solves.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        let builder = PlanBuilder {
            cache: Some(folder.path()),
            worth_caching: Duration::ZERO,
            progress,
            ..PlanBuilder::default()
        };
        let plan = builder.build(scenario, &PolicySettings::default()).unwrap();
        let solved = solves.swap(0, std::sync::atomic::Ordering::Relaxed) > 0;
        (solved, plan.policy.as_ref().unwrap().actions().unwrap().clone(), plan.optimum)
    };
    let mut scenario = Scenario { size: 20, ..sample("relay-100").scenario };
    let (solved, actions, optimum) = build(&scenario);
    assert!(solved);
    assert_eq!(build(&scenario), (false, actions.clone(), optimum));

    let file = std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
    let mut bytes = std::fs::read(&file).unwrap();
    bytes[100] ^= 1;
    std::fs::write(&file, bytes).unwrap();
    assert_eq!(build(&scenario), (true, actions, optimum));

    scenario.tasks[1].weight = 2.0;
    assert!(build(&scenario).0);
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn no_policy_beats_the_optimum(scenario in small_scenario(50.0)) {
        let upper = plan(&scenario, PolicyName::Optimal).upper_bound();
        for plan in fitting(&scenario) {
            prop_assert!(gain(&plan) <= upper * (1.0 + 1e-6) + 1e-9, "{plan:?}");
        }
    }

    /// Looking again part of the way through an allocation, as the controller does at every
    /// status, ends in the same state; and that state is one in which something can happen.
    #[test]
    fn every_policy_is_idempotent(scenario in small_scenario(50.0)) {
        let space = Space::new(&scenario, RelayCap::Required);
        for plan in fitting(&scenario).filter(|plan| plan.name != PolicyName::Random) {
            let settle = |mut census: Census| {
                while let Choice::Send(task) = plan.choose(&census) {
                    census.send(task);
                }
                census
            };
            space.for_each(&scenario, |census| {
                let settled = settle(census.clone());
                let mut afresh = Census::empty(&scenario);
                space.for_each(&scenario, |state| if *state == settled { afresh = state.clone() });
                assert_eq!(settle(afresh), settled, "{plan:?}");
                assert!(settled.reserve() < scenario.size || plan.fluid.reward_rate == 0.0, "{plan:?} sends nobody at all");
            });
        }
    }

    #[test]
    fn scaling_every_duration_changes_nothing(scenario in small_scenario(50.0), factor in 0.01..20.0) {
        for plan in fitting(&scenario).filter(|plan| plan.name != PolicyName::BestThetaPlus) {
            let (usual, scaled) = (gain(&plan), gain(&self::plan(&scenario.clone().sped_up(factor), plan.name)));
            prop_assert!((usual - scaled).abs() <= 1e-6 * usual + 1e-9, "{plan:?}: {usual} {scaled}");
        }
    }

    #[test]
    fn a_live_fleet_of_any_size_gets_an_answer(scenario in small_scenario(50.0), extra in 0..30usize) {
        for plan in fitting(&scenario) {
            let mut census = Census::empty(&scenario);
            census.add(Pool::Servicing { phase: 0 }, extra);
            census.add(Pool::Reserve, extra);
            while let Choice::Send(task) = plan.choose(&census) {
                census.send(task);
            }
            prop_assert!(scenario.relay().is_none_or(|relay| census.at(relay) <= scenario.required), "{plan:?}");
        }
    }
}

#[test]
fn a_tie_between_the_fleet_and_its_bays_falls_the_same_way_at_any_speed() {
    let scenario = mission(
        "[fleet]\nid='a'\nsize=6\nturnaround='87.257739321s'\nbays=1\ncombine='max'\n\
         [relay]\nrequired=2\nendurance='1872.416178983s'\n\
         [[task]]\nname='near'\nendurance='160.201726437s'\nreward=[0.2,1.7,2.1]\nweight=2.4379784298954634\n\
         [[task]]\nname='far'\nendurance='2331.288201536s'\nreward=[0.2,1.7,2.1]\nweight=1.2791876003250513\n",
    )
    .scenario;
    let usual = gain(&plan(&scenario, PolicyName::Quota));
    for step in 1..=40 {
        let scaled =
            gain(&plan(&scenario.clone().sped_up(0.4931 * f64::from(step)), PolicyName::Quota));
        assert!((usual - scaled).abs() < 1e-6, "{usual} {scaled}");
    }
}

#[test]
fn a_policy_that_earns_nothing_in_the_long_run_is_still_evaluated() {
    // θ breaks every tie between the two tasks the same way, and the product needs both.
    let task = |name| format!("[[task]]\nname='{name}'\nendurance='30m'\n");
    let scenario = mission(&format!(
        "[fleet]\nid='a'\nsize=6\nturnaround='30m'\nphases=2\ncombine='product'\n\
         [relay]\nrequired=1\nendurance='30m'\n{}{}",
        task("north"),
        task("south")
    ))
    .scenario;
    let [theta, best, improved] =
        [PolicyName::Theta, PolicyName::BestTheta, PolicyName::BestThetaPlus]
            .map(|name| gain(&plan(&scenario, name)));
    assert!(theta < 1e-9 && best < 1e-9 && improved > 0.1, "{theta} {best} {improved}");
}

#[test]
fn a_policy_that_seldom_leaves_its_rut_is_still_improved() {
    // The bias is then far larger in a few states than in the rest, and so is its rounding.
    let scenario = mission(
        "[fleet]\nid='a'\nsize=5\nturnaround='87.257739321s'\n\
         [relay]\nrequired=1\nendurance='1872.416178983s'\n\
         [[task]]\nname='near'\nendurance='160.201726437s'\nreward={saturating=3}\nweight=2.4379784298954634\n\
         [[task]]\nname='far'\nendurance='2331.288201536s'\nreward=[0.2,1.7,2.1]\nweight=1.2791876003250513\n",
    )
    .scenario;
    let [best, improved, optimal] =
        [PolicyName::BestTheta, PolicyName::BestThetaPlus, PolicyName::Optimal]
            .map(|name| gain(&plan(&scenario, name)));
    assert!(best < improved && improved <= optimal + 1e-6, "{best} {improved} {optimal}");
}
