//! `auto` beside each of our other policies, on missions drawn at random.

use std::sync::Arc;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use crate::mission::{Mission, PolicyName};
use crate::policy::PlanBuilder;
use crate::sim::{Simulated, Trial, best_plan, simulate};
use crate::support::{minutes, mission};

/// The share of the best rival's reward that `auto` must earn.
const LEAST_SHARE: f64 = 0.85;

fn random_mission(seed: u64) -> String {
    let rng = &mut ChaCha8Rng::seed_from_u64(seed);
    let lifetimes = ["battery", "battery", "battery", "battery", "deterministic", "uniform"];
    let combine = ["sum", "sum", "sum", "min", "max", "product"];
    let rewards = [
        "'linear'",
        "'sqrt'",
        "'log'",
        "{capped=1}",
        "{capped=2}",
        "{saturating=3}",
        "[0,1]",
        "[0,0,1]",
        "[0.2,1.7,2.1]",
        "[1,1,1,3]",
    ];
    let required = *[0, 0, 1, 2, 3].choose(rng).unwrap();
    let size = required + rng.random_range(2..=14);
    let mut text = format!(
        "[fleet]\nid='a'\nsize={size}\nturnaround='{}m'\nlifetimes='{}'\ncombine='{}'\n",
        rng.random_range(5..=70),
        lifetimes.choose(rng).unwrap(),
        combine.choose(rng).unwrap(),
    );
    if rng.random_bool(0.25) {
        text += &format!("bays={}\n", rng.random_range(1..=size));
    }
    let flight = |rng: &mut ChaCha8Rng| {
        format!(
            "endurance='{}m'\ntransit='{}m'\n",
            rng.random_range(20..=50),
            rng.random_range(0..=6)
        )
    };
    if required > 0 {
        text += &format!("[relay]\nrequired={required}\nalways=false\n{}", flight(rng));
    }
    for task in 0..rng.random_range(1..=3) {
        let (reward, weight) = (rewards.choose(rng).unwrap(), rng.random_range(1..=3));
        text +=
            &format!("[[task]]\nname='t{task}'\n{}reward={reward}\nweight={weight}\n", flight(rng));
    }
    text
}

fn fly(mission: &Mission, name: PolicyName) -> Simulated {
    let plan = best_plan(PlanBuilder::default(), &mission.scenario, &mission.policy.named(name));
    let trial = Trial { length: Some(minutes(40.0 * 60.0)), ..Trial::new(&mission.controller) };
    simulate(Arc::new(plan.unwrap()), &trial)
}

/// The rival that is clearly far ahead of `auto`, if one is.
fn far_ahead(text: &str) -> Option<String> {
    let mission = mission(text);
    let auto = fly(&mission, PolicyName::Auto);
    let rivals = PolicyName::ALL.into_iter().filter(|&name| {
        name.misfit(&mission.scenario).is_none()
            // The first is one of the others, and the rest are slow and close to `optimal`.
            && !matches!(name, PolicyName::Auto | PolicyName::BestTheta | PolicyName::BestThetaPlus)
    });
    let surely_earns = |run: &Simulated| run.reward_rate - run.ci95;
    let (name, best) = rivals
        .map(|name| (name, fly(&mission, name)))
        .max_by(|a, b| surely_earns(&a.1).total_cmp(&surely_earns(&b.1)))?;
    (auto.reward_rate + auto.ci95 < LEAST_SHARE * surely_earns(&best)).then(|| {
        format!("auto earns {:.3} and {name} {:.3} on {text:?}", auto.reward_rate, best.reward_rate)
    })
}

#[test]
fn a_reward_that_takes_three_at_once_is_flown_in_teams() {
    let mission = mission(
        "[fleet]\nid='a'\nsize=8\nturnaround='45m'\nlifetimes='battery'\n\
         [[task]]\nname='lift'\nendurance='30m'\ntransit='5m'\nreward=[0,0,1]\n",
    );
    let [auto, optimal] =
        [PolicyName::Auto, PolicyName::Optimal].map(|name| fly(&mission, name).reward_rate);
    // Two teams, each on task for 20 minutes in 75, would earn 0.53 with no spread.
    assert!(auto > 0.45 && auto > optimal, "{auto} {optimal}");
}

#[test]
fn auto_leaves_an_optimum_that_the_mission_belies_unless_a_trial_would_take_too_long() {
    let text = "[fleet]\nid='a'\nsize=10\nturnaround='14m'\nlifetimes='uniform'\ncombine='max'\n\
                [[task]]\nname='team'\nendurance='39m'\ntransit='1m'\nreward=[0,0,1]\n\
                [[task]]\nname='gate'\nendurance='25m'\ntransit='5m'\nreward={capped=1}\n";
    let chosen = |text: &str| {
        let Mission { scenario, policy, .. } = mission(text);
        let plan = best_plan(PlanBuilder::default(), &scenario, &policy).unwrap();
        assert_eq!(plan.settings, policy);
        plan.name
    };
    assert_ne!(chosen(text), PolicyName::Optimal);
    assert_eq!(chosen(&text.replace("'14m'", "'10s'")), PolicyName::Optimal);
}

#[test]
fn a_spell_may_last_several_relay_stints_and_less_than_a_searcher_could() {
    let text = "[fleet]\nid='a'\nsize=10\nturnaround='21m'\nlifetimes='battery'\n\
                [relay]\nrequired=3\nendurance='20m'\ntransit='4m'\n\
                [[task]]\nname='a'\nendurance='35m'\ntransit='5m'\nreward='sqrt'\n\
                [[task]]\nname='b'\nendurance='41m'\ntransit='1m'\nreward='sqrt'\n\
                [[task]]\nname='c'\nendurance='45m'\ntransit='4m'\nreward={capped=2}\n";
    assert_eq!(far_ahead(text), None);
}

/// `RIVAL_MISSIONS` tries more or fewer.
#[test]
fn auto_is_never_far_behind_another_policy() {
    let count = std::env::var("RIVAL_MISSIONS").map_or(30, |text| text.parse().unwrap());
    let behind: Vec<String> =
        (0..count).into_par_iter().filter_map(|seed| far_ahead(&random_mission(seed))).collect();
    assert!(behind.is_empty(), "{}", behind.join("\n"));
}
