//! The commands that need no broker.

use serde_json::Value;

use crate::support::*;

fn json(site: &Site, arguments: &str) -> Value {
    let (code, output, log) = Process::run(&mut site.command(&format!("{arguments} --json")));
    assert_eq!(code, 0, "{log}");
    serde_json::from_str(&output).unwrap()
}

fn sample(name: &str) -> Site {
    Site::new(
        &std::fs::read_to_string(project(&format!("tests/missions/{name}.toml"))).unwrap(),
        1883,
    )
}

#[test]
fn every_shipped_mission_is_valid() {
    let files: Vec<_> = ["config", "deploy/missions"]
        .iter()
        .flat_map(|folder| std::fs::read_dir(project(folder)).unwrap())
        .collect();
    let missions: Vec<_> = files
        .into_iter()
        .map(|file| file.unwrap().path())
        .filter(|path| !path.ends_with("faults.toml"))
        .collect();
    assert!(missions.len() >= 5);
    for path in missions {
        let (code, output, complaint) =
            Process::run(onstation().args(["check", "--config"]).arg(&path));
        assert!(
            code == 0 && output.contains("is valid") && !output.contains("warning"),
            "{path:?}: {output}{complaint}"
        );
    }
}

#[test]
fn a_bad_file_or_call_exits_2_with_place_cause_and_remedy() {
    let large = std::fs::read_to_string(project("tests/missions/patrol-100x20.toml")).unwrap();
    let large = format!("[policy]\nname = 'optimal'\n{large}");
    for (mission, call, expected) in [
        (
            RELAY.replace("'45m'", "'45'").as_str(),
            "run",
            "mission.toml:4: turnaround \"45\" has no unit; write \"45m\"",
        ),
        (&large, "check", "mission.toml:2: policy \"optimal\" needs a table of"),
        (&large, "run", "too large for memory"),
        (RELAY, "plan --policy whittle", "--policy: policy \"whittle\" knows nothing of a relay"),
        (RELAY, "plan --policy thta", "did you mean \"theta\"?"),
        (RELAY, "plan --state relay=2,reserve=9", "the counts add up to 11"),
        (RELAY, "simulate --hours nan", "it must be a number"),
        (PATROL, "size --uptime 99%", "needs a mission with a [relay]"),
        (PATROL, "bridge", "lists no aircraft"),
    ] {
        let (code, output, complaint) = Process::run(&mut Site::new(mission, 1883).command(call));
        assert!(
            code == 2 && output.is_empty() && complaint.contains(expected),
            "{call}: {complaint}"
        );
    }
}

#[test]
fn plan_reports_the_contracts_fields_exactly_or_by_simulation() {
    let plan = json(&sample("relay-100"), "plan");
    let number = |plan: &Value, key: &str| plan[key].as_f64().unwrap();
    assert_eq!(
        (plan["policy"].as_str(), plan["method"].as_str(), plan["states"].as_u64()),
        (Some("optimal"), Some("exact"), Some(29_411))
    );
    assert!(
        (number(&plan, "reward_rate") - 0.811_090_4).abs() < 1e-6
            && number(&plan, "solve_seconds") > 0.0
    );
    assert!(
        number(&plan, "lower_bound") <= number(&plan, "reward_rate")
            && number(&plan, "reward_rate") <= number(&plan, "upper_bound")
    );

    let plan = json(&sample("valley-16"), "plan");
    assert_eq!(
        (plan["policy"].as_str(), plan["method"].as_str()),
        (Some("relief"), Some("simulated"))
    );
    assert!(number(&plan, "ci95") > 0.0 && (number(&plan, "upper_bound") - 1.895).abs() < 1e-3);
}

#[test]
fn plan_explains_itself_to_a_person() {
    let site = Site::new(RELAY, 1883);
    let text = Process::run(&mut site.command("plan --policy θ+")).1;
    assert!(
        ["theta-plus", "relay uptime", "on search", "in reserve", "optimal", "random"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
    let state = &json(
        &site,
        "plan --policy optimal --state relay=1,search=1,servicing=3,reserve=1",
    )["state"];
    assert_eq!(
        (&state["send"], &state["alternatives"][0]),
        (
            &serde_json::json!({ "relay": 1 }),
            &serde_json::json!({ "send": "relay", "reward_seconds": 0.0 })
        )
    );
    assert!(state["alternatives"][2]["reward_seconds"].as_f64() < Some(0.0));
}

#[test]
fn simulate_is_repeatable_and_covers_the_plan() {
    let site = Site::new(RELAY, 1883);
    let run = json(&site, "simulate --hours 2000 --seed 3");
    assert_eq!(run, json(&site, "simulate --hours 2000 --seed 3"));
    let number = |object: &Value, key: &str| object[key].as_f64().unwrap();
    assert!(
        (number(&run, "reward_rate") - number(&json(&site, "plan"), "reward_rate")).abs()
            < number(&run, "ci95"),
        "{run}"
    );
    assert!(
        number(&run, "relay_uptime") < 1.0
            && number(&run, "upper_bound") > number(&run, "reward_rate")
    );
}

#[test]
fn size_draws_its_curve_and_fails_when_nothing_is_enough() {
    let site = Site::new(PATROL, 1883);
    assert_eq!(json(&site, "size --reward 3.9 --svg curve.svg")["size"], 10);
    assert!(std::fs::read_to_string(site.path("curve.svg")).unwrap().starts_with("<svg"));
    assert_eq!(Process::run(&mut site.command("size --reward 3.9 --max-size 9")).0, 1);
}

#[test]
fn completions_and_the_man_page_know_the_commands() {
    for call in ["completions bash", "completions zsh", "completions fish", "man"] {
        let (code, output, _) = Process::run(onstation().args(call.split(' ')));
        assert!(code == 0 && output.contains("bridge"), "{call}");
    }
}

/// Runs a study, and holds its first table to an independent solver's figures.
fn assert_study(name: &str, columns: usize, tolerance: f64, expected: &[(&str, &[f64])]) -> Value {
    let site = Site::new("", 1883);
    let output = site.bare(&format!("study {name} --json")).output().unwrap();
    let study: Value = serde_json::from_slice(&output.stdout).unwrap();
    let rows = study["tables"][0]["rows"].clone();
    for (row, (policy, figures)) in rows.as_array().unwrap().iter().zip(expected) {
        let ours = (0..columns).map(|column| row["ours"][column].as_f64().unwrap());
        assert!(
            row["policy"] == *policy
                && ours.zip(*figures).all(|(ours, theirs)| (ours - theirs).abs() <= tolerance),
            "{row}"
        );
    }
    rows
}

#[test]
#[ignore = "takes seconds of every core"]
fn the_6720_scenarios_match_an_independent_run() {
    assert_study(
        "relay",
        4,
        0.002,
        &[
            ("random", &[0.000, 0.070, 0.275, 0.284]),
            ("theta", &[0.553, 0.887, 0.955, 0.926]),
            ("theta-plus", &[0.605, 0.997, 1.000, 0.990]),
            ("best-theta", &[0.566, 0.947, 0.999, 0.957]),
            ("best-theta-plus", &[0.636, 1.000, 1.000, 0.995]),
            ("concavity", &[0.528, 0.866, 0.936, 0.912]),
        ],
    );
}

#[test]
#[ignore = "takes a minute of every core"]
fn the_18432_scenarios_match_an_independent_run_and_scalable_beats_them() {
    let rows = assert_study(
        "independent",
        5,
        0.02,
        &[
            ("random", &[17.10, 52.09, 34.86, 21.97, 16.20]),
            ("greedy", &[3.65, 58.33, 17.23, 3.92, 0.57]),
            ("whittle-naive", &[4.58, 60.57, 17.58, 6.30, 2.32]),
            ("whittle", &[1.27, 26.63, 5.31, 1.62, 0.42]),
        ],
    );
    let scalable = |column: usize| rows[4]["ours"][column].as_f64().unwrap();
    assert!(scalable(0) <= 0.4 && scalable(2) <= 2.0, "{}", rows[4]);
}

#[test]
fn plan_says_when_spells_would_earn_clearly_more() {
    let coast = |size: &str| sample("coast-24").with("FLEET__SIZE", size);
    let small = json(&coast("12"), "plan");
    assert!(
        small["spells"]["reward_rate"].as_f64()
            > small["reward_rate"].as_f64().map(|held| 2.0 * held)
    );
    assert!(small["spells"]["advice"].as_str().unwrap().contains("always = false"));
    assert_eq!(json(&coast("24"), "plan")["spells"], Value::Null);
}

#[test]
fn plan_names_a_limit_that_binds_only_at_times_and_the_theta_that_it_chose() {
    let mission = "[fleet]\nid = 'test'\nsize = 12\nturnaround = '1h'\n\
        [[task]]\nname = 'a'\nendurance = '1h'\nreward = { capped = 6 }\nweight = '50%'";
    let plan = |mission: &str, arguments: &str| {
        Process::run(&mut Site::new(mission, 1883).command(arguments)).1
    };
    let capped = plan(mission, "plan");
    assert!(capped.contains("limited by  aircraft") && !capped.contains("no more"), "{capped}");
    assert!(plan(RELAY, "plan --policy best-theta-plus").contains("with θ = "));
}

#[test]
fn two_models_that_share_chargers_fly_as_much_as_their_chargers_allow() {
    let reward = |shared: &str, own: &str| {
        let model = |name: &str| {
            format!(
                "[[model]]\nname = '{name}'\nassets = ['{name}1', '{name}2', '{name}3']\nspeed = 12\n\
                 hover_time = '25m'\ncharge_time = '50m'\nbatteries = 6\nswap_time = '2m'\n{own}\n"
            )
        };
        let task = "[[task]]\nname = 't'\nstations = [{ lat = 47.005, lon = 8, alt = 60 }]";
        let fleet = "[fleet]\nid = 'test'\nlanding_reserve = 20\nbase = { lat = 47, lon = 8 }";
        let mission = format!("{fleet}\n{shared}\n{}{}{task}", model("a"), model("b"));
        let site = Site::new(&mission, 1883)
            .with("CONTROLLER__LOST_AFTER", "")
            .with("CONTROLLER__COMMAND_TIMEOUT", "");
        site.object("simulate --hours 50")["reward_rate"].as_f64().unwrap()
    };
    let ratio = reward("chargers = 2", "") / reward("", "chargers = 2");
    assert!((0.45..0.55).contains(&ratio), "{ratio}");
}

#[test]
fn size_flies_to_the_end_and_its_answer_and_bounds_agree_with_its_own_table() {
    let site = Site::new(include_str!("../../config/team.toml"), 1883).with("FLEET__ENDS", "2h");
    let (code, text, _) = Process::run(&mut site.command("size --uptime 95% --covered"));
    assert!(code == 0 && text.contains("the whole mission, of 2h"), "{text}");
    let by_chargers = text.split("by chargers:").nth(1).unwrap().lines().skip(2);
    let rows = by_chargers.take_while(|line| !line.is_empty());
    let rows = Vec::from_iter(rows.map(|line| Vec::from_iter(line.split_whitespace())));
    assert!(rows.is_sorted_by_key(|row| row[7].parse::<f64>().unwrap()), "{text}");
    let enough = rows.iter().rev().take_while(|row| row.last() == Some(&"met")).last().unwrap();
    assert!(text.contains(&format!("and {} charger", enough[2])), "{text}");
}

#[test]
fn plan_hints_at_spells_for_a_mission_with_an_end() {
    let site = Site::new(include_str!("../missions/coast-24.toml"), 1883)
        .with("FLEET__SIZE", "12")
        .with("FLEET__ENDS", "12h");
    assert!(site.object("plan")["spells"].is_object());
}
