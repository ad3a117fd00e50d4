mod kernel;

use proptest::prelude::{prop_assert, proptest};

use super::*;
use crate::mission::{Curve, Task, TaskId};
use crate::support::{cases, minutes, mission, sample, small_scenario};

fn agree(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-6 * a.max(b) + 1e-9
}

fn optimum(scenario: &Scenario) -> Bounds {
    optimise(&Model::new(scenario, RelayCap::Required), Effort::default()).unwrap().1.gain
}

/// Sends everyone, the relay first and then by turns.
fn eager(scenario: &Scenario, model: &Model) -> Actions {
    Actions::tabulate(scenario, model, |census| match scenario.relay() {
        Some(relay) if census.at(relay) < scenario.required => Some(relay),
        _ => scenario.searches().min_by_key(|&task| census.at(task)),
    })
}

#[test]
fn large_optima_match_other_solvers() {
    for (name, expected) in [("relay-100", 0.811_090_4), ("patrol-12x6", 8.062_234_9)] {
        let gain = optimum(&sample(name).scenario);
        assert!(
            agree(gain.middle(), expected) && gain.gap() <= 1e-7 * expected,
            "{name}: {gain:?}"
        );
    }
}

#[test]
fn failing_to_converge_is_an_error() {
    let model = Model::new(&sample("relay-100").scenario, RelayCap::Required);
    let failure = optimise(&model, Effort { max_sweeps: 32, ..Effort::default() }).unwrap_err();
    assert!(failure.to_string().contains("did not converge"));
}

#[test]
fn a_large_fleet_with_rates_a_thousand_times_apart_converges() {
    for (turnaround, relay, search) in
        [(1.0, 1000.0, 1.0), (1000.0, 1000.0, 1.0), (1.0, 1.0, 1000.0), (1000.0, 1.0, 1000.0)]
    {
        let mut scenario = Scenario::new(50, minutes(turnaround)).with_relay(3, minutes(relay));
        scenario.tasks.push(Task::new("search", minutes(search), Curve::Sqrt, 1.0));
        let gain = optimum(&scenario);
        assert!(gain.lower > 0.0 && gain.gap() <= 1e-6 * gain.lower, "{gain:?}");
    }
}

#[test]
fn one_asset_is_on_task_for_its_share_of_the_cycle_in_any_number_of_phases() {
    for phases in [1, 2, 5] {
        let mut scenario = Scenario { phases, ..Scenario::new(1, minutes(30.0)) };
        scenario.tasks.push(Task::new("a", minutes(10.0), Curve::Linear, 1.0));
        assert!(agree(optimum(&scenario).middle(), 0.25));
    }
}

#[test]
fn occupancy_is_that_of_independent_assets_when_all_are_sent() {
    let mut scenario = Scenario::new(20, minutes(30.0));
    scenario.tasks.push(Task::new("a", minutes(10.0), Curve::Sqrt, 1.0));
    let model = Model::new(&scenario, RelayCap::Required);
    let actions = Actions::tabulate(&scenario, &model, |_| Some(TaskId(0)));
    let means =
        occupancy(&scenario, &model, Strategy::Follow(&actions), Effort::default()).unwrap();
    assert!((means.on_task[0] - 5.0).abs() < 1e-3 && means.reserve < 1e-3, "{means:?}");
}

#[test]
fn the_fluid_bound_matches_an_independent_calculation() {
    for (name, expected) in [
        ("patrol-100x20", 100.70),
        ("coast-24", 1.973),
        ("valley-16", 1.895),
        ("offshore-40", 2.514),
    ] {
        let bound = Fluid::new(&sample(name).scenario).reward_rate;
        assert!((bound / expected - 1.0).abs() < 3e-4, "{name}: {bound}");
    }
}

#[test]
fn the_fluid_bound_is_limited_by_bays() {
    let text =
        "[fleet]\nid='a'\nsize=30\nturnaround='20m'\nbays=2\n[[task]]\nname='a'\nendurance='30m'";
    assert!(agree(Fluid::new(&mission(text).scenario).reward_rate, 3.0));
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn sweeps_agree_with_a_direct_solve_at_rates_a_thousand_times_apart(scenario in small_scenario(1000.0)) {
        let (capped, uncapped) = (Model::new(&scenario, RelayCap::Required), Model::new(&scenario, RelayCap::Unlimited));
        let actions = eager(&scenario, &capped);
        for equation in [
            Equation::new(&capped, Strategy::Best),
            Equation::new(&capped, Strategy::Follow(&actions)),
            Equation::new(&uncapped, Strategy::Random),
        ] {
            let swept = iterate::solve(&equation, Effort::default()).unwrap().gain;
            let direct = direct::solve(&equation, Effort::default()).unwrap().gain;
            prop_assert!(agree(swept.middle(), direct.middle()), "{swept:?} {direct:?}");
        }
    }

    #[test]
    fn sweeps_converge_on_larger_stiff_models(mut scenario in small_scenario(1000.0)) {
        (scenario.size, scenario.phases) = (scenario.size + 8, 1);
        let model = Model::new(&scenario, RelayCap::Required);
        let gain = iterate::solve(&Equation::new(&model, Strategy::Best), Effort::default()).unwrap().gain;
        prop_assert!(gain.gap() <= 1e-6 * gain.upper + 1e-8, "{gain:?}");
    }

    #[test]
    fn an_improvement_step_never_loses(scenario in small_scenario(50.0)) {
        let (model, effort) = (Model::new(&scenario, RelayCap::Required), Effort::default().for_improvement());
        let actions = eager(&scenario, &model);
        let before = evaluate(&model, Strategy::Follow(&actions), effort).unwrap();
        let after = evaluate(&model, Strategy::Follow(&improve(&model, &actions, &before)), effort).unwrap();
        prop_assert!(after.gain.upper >= before.gain.lower - 1e-12);
    }

    #[test]
    fn the_optimum_stays_under_the_fluid_bound(scenario in small_scenario(50.0)) {
        prop_assert!(optimum(&scenario).lower <= Fluid::new(&scenario).reward_rate * (1.0 + 1e-9));
    }
}

#[test]
fn the_bound_counts_aircraft_batteries_and_chargers_model_by_model() {
    let bound = |models: &str| {
        let text =
            format!("[fleet]\nid='a'\n{models}\n[[task]]\nname='a'\nendurance='30m'\ntransit='5m'");
        Fluid::new(&mission(&text).scenario).reward_rate
    };
    let model = |name: &str, more: &str| {
        format!(
            "[[model]]\nname='{name}'\nassets=['{name}1','{name}2','{name}3']\nspeed=10\nhover_time='1h'\ncharge_time='45m'\n{more}\n"
        )
    };
    // A sortie gives 20 minutes on station.
    for (more, sorties_a_minute) in [
        ("", 3.0 / 75.0),
        ("batteries=30\nswap_time='5m'", 3.0 / 35.0),
        ("batteries=4\nswap_time='5m'", 4.0 / 80.0),
        ("batteries=30\nchargers=2\nswap_time='5m'", 2.0 / 45.0),
    ] {
        assert!(agree(bound(&model("x", more)), 20.0 * sorties_a_minute), "{more}");
        let both = bound(&(model("x", more) + &model("y", "")));
        assert!(
            (both / (20.0 * (sorties_a_minute + 3.0 / 75.0)) - 1.0).abs() < 1e-5,
            "{more}: {both}"
        );
    }
}

#[test]
fn each_site_is_priced_for_the_task_that_is_near_it() {
    let scenario = sample("two-sites").scenario;
    let prices = Fluid::sustained(&scenario).unwrap().prices;
    let cost = |model, task| {
        prices.cost(
            crate::mission::ModelId(model),
            crate::mission::Post { task: crate::mission::TaskId(task), station: Some(0) },
        )
    };
    assert!(cost(0, 1) < cost(1, 1) && cost(1, 2) < cost(0, 2));
}
