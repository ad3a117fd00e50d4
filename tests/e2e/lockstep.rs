//! The controller on a test's own clock.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::*;

/// With the default timeouts.
fn site(mission: &str) -> Site {
    let keys = ["CONTROLLER__SETTLE", "CONTROLLER__LOST_AFTER", "CONTROLLER__COMMAND_TIMEOUT"];
    keys.into_iter().fold(Site::new(mission, 1883), |site, key| site.with(key, ""))
}

/// The exit code, the answers and the log.
fn converse(site: &Site, lines: &[u8]) -> (i32, Vec<Value>, String) {
    site.write("input", lines);
    let input = std::fs::File::open(site.path("input")).unwrap();
    let output = site.command("lockstep").stdin(input).output().unwrap();
    let answers = output.stdout.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap());
    (output.status.code().unwrap(), answers.collect(), String::from_utf8(output.stderr).unwrap())
}

fn lines(steps: &[Value]) -> Vec<u8> {
    steps.iter().flat_map(|step| format!("{step}\n").into_bytes()).collect()
}

fn ready(at: f64, assets: &str) -> Value {
    let status = |id| json!({ "topic": format!("status/{id}"), "payload": { "state": "ready" } });
    json!({ "at": at, "messages": assets.split_whitespace().map(status).collect::<Vec<_>>() })
}

fn topics(answer: &Value) -> Vec<&str> {
    answer["messages"].as_array().unwrap().iter().map(|m| m["topic"].as_str().unwrap()).collect()
}

#[test]
fn each_line_is_answered_before_the_next_is_sent_and_next_at_leads_to_every_deadline() {
    let site = site(PATROL);
    let mut child =
        site.command("lockstep").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut ask = |step: Value| -> Value {
        writeln!(child.stdin.as_ref().unwrap(), "{step}").unwrap();
        serde_json::from_str(&answers.next().unwrap().unwrap()).unwrap()
    };
    assert_eq!(ask(ready(0.1, "a")), json!({ "messages": [], "next_at": 3.0 }));
    let settled = ask(ready(3.0, ""));
    let command = &settled["messages"][0]["payload"];
    assert_eq!((topics(&settled), &command["task"]), (vec!["command/a"], &json!("search")));
    assert_eq!(command["expires_at"], "1970-01-01T00:00:08.000Z");

    let (mut next, mut resends) = (settled["next_at"].clone(), 0);
    while let Some(at) = next.as_f64() {
        let answer = ask(ready(at, ""));
        assert!(answer["next_at"].as_f64().is_none_or(|next| next > at));
        resends += topics(&answer).len();
        next = answer["next_at"].clone();
    }
    assert_eq!(resends, 4);
    assert!(child.wait().unwrap().success());
}

#[test]
fn deadlines_come_before_the_messages_of_a_later_line_each_at_its_own_time() {
    let (code, answers, _) = converse(&site(PATROL), &lines(&[ready(0.0, "a"), ready(4.5, "b")]));
    assert_eq!((code, topics(&answers[1])), (0, vec!["command/a", "command/a", "command/b"]));
    let issued = |nth: usize| &answers[1]["messages"][nth]["payload"]["issued_at"];
    assert_eq!([issued(0), issued(2)], ["1970-01-01T00:00:03.000Z", "1970-01-01T00:00:04.500Z"]);
}

#[test]
fn the_same_input_gives_the_same_output_and_nothing_is_stored() {
    let site = site(&RELAY.replace("'theta'", "'random'"));
    let steps: Vec<_> = (0..40).map(|at| ready(f64::from(at), "a b c d e f g h")).collect();
    let first = converse(&site, &lines(&steps));
    assert!(topics(&first.1[3]).len() == 8 && first == converse(&site, &lines(&steps)));
    assert_eq!(std::fs::read_dir(site.path("")).unwrap().count(), 2, "the mission and the input");
}

#[test]
fn messages_meet_the_daemons_intake() {
    let site = site(&format!("{PATROL}[controller]\nroster = ['a', 'b', 'c', 'd']"));
    let padded = json!({ "state": "ready", "padding": "x".repeat(20_000) });
    let line = format!(
        r#"{{"at": 1, "messages": [{{"topic": "status/a", "payload": {{"state": "ready", "battery_percent": NaN}}}},
            {{"topic": "status/b", "payload": {padded}}}, {{"topic": "status/stranger", "payload": {{"state": "ready"}}}},
            {{"topic": "status/c", "payload": "{{\"state\": \"READY\"}}"}}, {{"topic": "status/d", "payload": {{"state": "ready"}}}},
            {{"topic": "connection/d", "payload": {{"online": false}}}}, {{"topic": "weather", "payload": 1}}]}}"#
    );
    let input = format!("\u{feff}{}\r\n{}\n\n", line.replace('\n', ""), ready(3.0, ""));
    let (code, answers, log) = converse(&site, input.as_bytes());
    assert_eq!((code, topics(&answers[1])), (0, vec!["command/a", "command/c"]));
    for cause in ["is over the limit", "not on the roster", "weather"] {
        assert!(log.lines().any(|line| line.contains(cause) && line.contains("line=1")), "{log}");
    }
}

#[test]
fn a_bad_line_is_named_and_changes_nothing() {
    let site = site(PATROL);
    for (bad, cause) in [
        (&b"{\"at\": 9, \"messages\": [{\"topic\": \"status/b\"}]}"[..], "missing field `payload`"),
        (b"{\"at\": 0.5}", "it must never fall"),
        (b"{\"at\": -1}", "seconds from the start"),
        (b"{\"at\": 1e300}", "seconds from the start"),
        (b"{\"messages\": []}", "missing field `at`"),
        (b"{\"at\": 9", "EOF while parsing"),
        (b"{\0}\0", "not UTF-8"),
        (b"7", "expected an object such as"),
        (b"\xff\xfe", "not UTF-8"),
    ] {
        let input = [&lines(&[ready(1.0, "a")]), bad, b"\n", &lines(&[ready(3.0, "")])].concat();
        let (code, answers, log) = converse(&site, &input);
        let error = answers[1]["error"].as_str().unwrap();
        assert!(error.starts_with("line 2: ") && error.contains(cause), "{error}");
        assert!(code == 2 && log.contains(error), "{log}");
        assert_eq!((topics(&answers[1]), topics(&answers[2])), (vec![], vec!["command/a"]));
    }
}

#[test]
#[ignore = "needs an independent simulator in TEST_FLY, and SciPy"]
fn an_independent_simulator_finds_the_relay_up_and_the_aircraft_apart() {
    let fly = std::path::PathBuf::from(from_environment("TEST_FLY"));
    // So few hours earn a few points more or less than the long run does.
    for (world, plain, least_share) in
        [("everything", false, 0.8), ("team", false, 0.88), ("worn", true, 0.85)]
    {
        let mut python = std::process::Command::new("python3");
        python.arg(&fly).arg(fly.with_file_name(format!("../worlds/{world}.toml")));
        python.args(["--hours", "8", "--program", env!("CARGO_BIN_EXE_onstation")]);
        python.args(if plain { &["--plain"][..] } else { &["--add", "[airspace]"] });
        let output = python.output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        let score: Value = serde_json::from_slice(&output.stdout).unwrap();
        let figure = |key: &str| score[key].as_f64().unwrap();
        assert!(
            figure("relay_uptime") >= 0.997 && figure("share_of_ceiling") >= least_share,
            "{score}"
        );
        assert!(plain || score["conflicts"] == 0, "{score}");
    }
}

fn acting(mut step: Value, actions: Value) -> Value {
    step["actions"] = actions;
    step
}

#[test]
fn actions_come_before_the_messages_of_their_line_and_each_has_an_answer() {
    let actions = json!([
    { "path": "assets/a/hold" },
    { "path": "/api/v1/assets/nobody/recall", "body": {} },
    { "path": "recall-all", "body": {} },
    { "path": "reload" },
    ]);
    let assign = json!([{ "path": "assets/b/assign", "body": { "task": "search" } }]);
    let steps = [
        ready(0.0, "a b"),
        acting(ready(1.0, ""), json!([{ "path": "pause" }])),
        acting(ready(4.0, "a b"), actions),
        acting(ready(5.0, ""), assign),
    ];
    let (code, answers, _) = converse(&site(PATROL), &lines(&steps));
    let statuses = |answer: &Value| {
        Vec::from_iter(
            answer["answers"].as_array().unwrap().iter().map(|one| one["status"].as_u64().unwrap()),
        )
    };
    assert_eq!((code, answers[0].get("answers")), (0, None));
    assert_eq!((statuses(&answers[2]), topics(&answers[2])), (vec![200, 404, 400, 404], vec![]));
    assert_eq!(answers[2]["answers"][0]["text"], "a is held.");
    assert!(answers[2]["answers"][2]["error"].as_str().unwrap().contains("confirm"));
    assert_eq!((statuses(&answers[3]), topics(&answers[3])), (vec![200], vec!["command/b"]));
}

#[test]
fn the_alarms_are_listed_whenever_they_have_changed() {
    let flying =
        json!({ "topic": "status/a", "payload": { "state": "on_task", "task": "search" } });
    let steps = [
        json!({ "at": 0, "messages": [flying] }),
        ready(20.0, ""),
        ready(21.0, ""),
        acting(ready(22.0, ""), json!([{ "path": "alarms/acknowledge" }])),
        json!({ "at": 23, "messages": [flying] }),
    ];
    let (_, answers, _) = converse(&site(PATROL), &lines(&steps));
    let state = |answer: &Value| {
        let alarm = &answer.get("alarms")?[0];
        alarm["acknowledged"].as_bool().zip(alarm["cleared"].as_bool())
    };
    let listed = Vec::from_iter(answers.iter().map(state));
    assert_eq!(listed, [None, Some((false, false)), None, Some((true, false)), Some((true, true))]);
    let alarm = &answers[1]["alarms"][0];
    assert_eq!((&alarm["kind"], &alarm["asset"]), (&json!("lost"), &json!("a")));
}

#[test]
fn an_unknown_key_is_named_and_the_line_is_still_used() {
    let mut step = acting(ready(3.0, "a"), json!([{ "path": "resume", "bdy": {} }]));
    (step["mesages"], step["messages"][0]["qos"]) = (json!([]), json!(1));
    let (code, answers, _) = converse(&site(PATROL), &lines(&[step]));
    let warning = answers[0]["warning"].as_str().unwrap();
    assert!(
        ["`mesages`", "`messages.0.qos`", "`actions.0.bdy`"]
            .iter()
            .all(|key| warning.contains(key)),
        "{warning}"
    );
    assert_eq!((code, topics(&answers[0])), (0, vec!["command/a"]));
}

#[test]
fn auto_commands_by_its_first_choice_and_takes_a_better_policy_after_one_sortie() {
    let mission = "[fleet]\nid='a'\nsize=10\nturnaround='14m'\nlifetimes='uniform'\ncombine='max'\n\
[controller]\nlost_after='24h'\n\
[[task]]\nname='team'\nendurance='39m'\ntransit='1m'\nreward=[0,0,1]\n\
[[task]]\nname='gate'\nendurance='25m'\ntransit='5m'\nreward={capped=1}\n";
    let fleet = "a b c d e f g h i j";
    let (_, answers, _) = converse(
        &site(mission),
        &lines(&[ready(3.0, fleet), ready(1600.0, fleet), ready(90_000.0, fleet)]),
    );
    let reason = |answer: &Value| {
        answer["messages"].as_array().unwrap().last().unwrap()["payload"]["reason"].to_string()
    };
    assert!(reason(&answers[0]).contains("policy optimal"), "{}", answers[0]);
    assert!(
        reason(&answers[2]).contains("policy ") && !reason(&answers[2]).contains("optimal"),
        "{}",
        answers[2]
    );
}
