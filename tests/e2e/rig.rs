//! `fleet`, its scenarios, and recordings.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::*;

/// Nothing happens in it by itself for half an hour.
fn steady() -> String {
    RELAY.replace("size = 6", "size = 6\nlifetimes = 'deterministic'")
}

#[test]
fn simulated_aircraft_mix_with_real_ones_and_each_has_its_will() {
    let broker = Broker::start();
    let site = Site::new(&steady(), broker.port).with("CONTROLLER__LOST_AFTER", "5s");
    let (controller, real) = (site.run(), Client::with(broker.port, &["connection/+"], |_| ()));
    real.says("real", "on_task relay 0");
    controller.wait_for("real", "on_task");
    let fleet = Process::start(&mut site.command("fleet --only x,y,z"));
    controller.wait_for_metric("reward_rate", 1.0);
    assert_eq!(controller.fleet()["assets"].as_array().unwrap().len(), 4);
    fleet.signal(Signal::SIGKILL);
    for id in ["x", "y", "z"] {
        real.first_where(&format!("connection/{id}"), |connection| connection["online"] == false);
    }
}

#[test]
fn simulated_aircraft_ignore_retained_and_expired_commands() {
    let broker = Broker::start();
    let (site, client) = (
        Site::new(&steady(), broker.port),
        Client::with(broker.port, &["status/x", "command/x"], |_| ()),
    );
    let command = |id, year| {
        json!({ "id": id, "action": "assign", "task": "search", "expires_at": format!("{year}-01-01T00:00:00Z") }).to_string()
    };
    client.publish("command/x", command("stored", 2999), true);
    client.command_for("x");
    let _fleet = Process::start(&mut site.command("fleet --only x"));
    client.first_where("status/x", |_| true);
    client.publish("command/x", command("live but retained", 2999), true);
    client.publish("command/x", command("expired", 2001), false);
    client.publish("command/x", command("good", 2999), false);
    assert_eq!(
        client.first_where("status/x", |status| status["state"] != "ready")["command"],
        "good"
    );
}

#[test]
fn a_scenarios_expectations_decide_the_exit_code() {
    let broker = Broker::start();
    let site = Site::new(&steady(), broker.port).with("CONTROLLER__LOST_AFTER", "5s");
    let controller = site.run();
    let fly = |faults: &str| {
        site.write(
            "faults.toml",
            format!("duration = '9s'\n{faults}\n[expect]\nafter = '2s'\nmin_relay_uptime = 0.6"),
        );
        Process::run(&mut site.command("fleet --scenario faults.toml --json"))
    };
    let (code, verdict, _) = fly("[[fault]]\nat = '3s'\nkind = 'crash'\ntask = 'relay'");
    assert!(
        code == 0
            && serde_json::from_str::<Value>(&verdict).unwrap()["relay_uptime"].as_f64()
                < Some(1.0),
        "{verdict}"
    );
    let (code, _, complaint) = fly("[[fault]]\nat = '0s'\nkind = 'refuse'");
    assert!(code == 1 && complaint.contains("relay uptime 0.0000 is under 0.6"), "{complaint}");
    assert!(controller.process.log().contains("simulated refusal"));
    let (code, _, complaint) = fly("[[fault]]\nat = '1s'\nkind = 'crash'\nasset = 'sim-1'");
    assert!(
        code == 2
            && complaint.contains(
                "faults.toml:5: asset \"sim-1\" is not simulated; did you mean \"sim-01\"?"
            ),
        "{complaint}"
    );
}

#[test]
fn the_shipped_scenario_is_read_and_flown() {
    let site = Site::new(include_str!("../../config/relay-and-search.toml"), free_port());
    site.write("faults.toml", include_str!("../../config/faults.toml"));
    let (code, _, log) =
        Process::run(&mut site.command("fleet --scenario faults.toml --speed 20000"));
    assert!(
        code == 1
            && log.contains("inflicting a fault")
            && log.contains("relay uptime 0.0000 is under"),
        "{log}"
    );
}

#[test]
fn a_scenario_is_flown_in_virtual_time_and_always_gives_the_same_verdict() {
    let site = crate::finding::team(1883)
        .with("CONTROLLER__LOST_AFTER", "")
        .with("CONTROLLER__COMMAND_TIMEOUT", "");
    let fly = |faults: &str| {
        let expectations = "[expect]\nmin_coverage = '50%'\nmin_found = '8%'\nmax_conflicts = 0";
        site.write("faults.toml", format!("duration = '1h'\n{faults}\n{expectations}"));
        Process::run(&mut site.command("simulate --scenario faults.toml --json"))
    };
    let one_crash = "[[fault]]\nat = '10m'\nkind = 'crash'\ntask = 'wood'";
    let (code, verdict, complaint) = fly(one_crash);
    assert!(code == 0 && fly(one_crash).1 == verdict, "{verdict}{complaint}");
    let (code, _, complaint) = fly("[[fault]]\nat = '3m'\nkind = 'crash'");
    assert!(code == 1 && complaint.contains("is under 0.5"), "{complaint}");
}

fn replay(site: &Site, arguments: &str) -> (i32, Value, String) {
    let (code, output, complaint) =
        Process::run(&mut site.bare(&format!("replay {arguments} --json")));
    (code, serde_json::from_str(&output).unwrap_or_default(), complaint)
}

#[test]
fn a_recording_replays_exactly_through_faults_a_reload_a_crash_and_a_restart() {
    let broker = Broker::start();
    let mission = include_str!("../../config/relay-and-search.toml").replace("harbour", "test");
    let site = Site::new(&mission, broker.port)
        .with("CONTROLLER__LOST_AFTER", "1s")
        .with("CONTROLLER__COMMAND_TIMEOUT", "500ms");
    let _fleet = Process::start(
        &mut site.command("fleet --speed 1000 --message-loss 0.1 --early-failures 0.1"),
    );
    for _ in 0..2 {
        let controller = site.start("run --record flight.jsonl --speed 1000");
        until("commands", || controller.metric("command_sends_total") > Some(10.0));
        assert_eq!(
            (controller.post("assets/sim-01/hold", "").0, controller.post("reload", "").0),
            (200, 200)
        );
        let before = controller.metric("command_sends_total").unwrap();
        until("more commands", || controller.metric("command_sends_total") > Some(before + 10.0));
    }
    let (code, report, _) = replay(&site, "flight.jsonl");
    assert!(
        code == 0
            && report["runs"] == 2
            && report["reproduced"].as_u64() > Some(20)
            && report["first_difference"].is_null(),
        "{report}"
    );
    let (code, report, _) = replay(&site, "flight.jsonl --policy random");
    assert!(code == 0 && report["first_difference"]["replayed"].is_object(), "{report}");
}

#[test]
fn the_released_recording_replays_whole_or_cut_short_and_damage_is_named() {
    let (site, sample) = (Site::new("", 1883), include_str!("../samples/recording-1.jsonl"));
    let commands = sample.matches("{\"sent\"").count();
    let edited = |text: String| {
        site.write("flight.jsonl", text);
        replay(&site, "flight.jsonl")
    };
    let (code, report, _) = edited(sample.into());
    assert_eq!(
        (code, report["reproduced"].as_u64(), &report["cut_short"]),
        (0, Some(commands as u64), &json!(false))
    );
    let (code, report, _) = edited(sample[..sample.rfind("{\"sent\"").unwrap() + 20].into());
    assert_eq!(
        (code, report["reproduced"].as_u64(), &report["cut_short"]),
        (0, Some(commands as u64 - 1), &json!(true))
    );

    for (from, to, code, expected) in [
        ("\"version\":1", "\"version\":6", 2, "in format 6"),
        ("{\"input\"", "{\"inpu", 2, "flight.jsonl:2: damaged"),
        ("\"phases\":1", "\"phases\":0", 2, "its mission is impossible"),
        ("{\"onstation", "{\"other", 2, "is not a recording"),
    ] {
        let (found, _, complaint) = edited(sample.replacen(from, to, 1));
        assert!(found == code && complaint.contains(expected), "{to}: {complaint}");
    }
}

#[test]
fn a_difference_is_a_failure_only_in_a_recording_of_this_release() {
    let (site, sample) = (Site::new("", 1883), include_str!("../samples/recording-5.jsonl"));
    site.write("flight.jsonl", sample);
    let (code, report, _) = replay(&site, "flight.jsonl");
    assert_eq!((code, &report["reproduced"]), (0, &json!(sample.matches("{\"sent\"").count())));

    let tampered = sample.replacen("\"action\":\"assign\"", "\"action\":\"recall\"", 1);
    site.write("flight.jsonl", &tampered);
    let (code, _, complaint) = replay(&site, "flight.jsonl");
    assert!(code == 1 && complaint.contains("does not decide as"), "{complaint}");

    site.write("flight.jsonl", tampered.replacen("\"version\":5", "\"version\":4", 1));
    let (code, text, _) = Process::run(&mut site.bare("replay flight.jsonl"));
    assert!(code == 0 && text.contains("The release has changed"), "{text}");
}

#[test]
fn an_earlier_releases_recording_opens_whole_and_replays_up_to_its_first_difference() {
    let site = Site::new("", 1883);
    for (sample, inputs, reproduced) in [
        (include_str!("../samples/recording-2.jsonl"), 434, 2),
        (include_str!("../samples/recording-3.jsonl"), 431, 5),
        (include_str!("../samples/recording-4.jsonl"), 101, 2),
    ] {
        site.write("later.jsonl", sample);
        let (code, report, _) = replay(&site, "later.jsonl");
        let read = ["inputs", "inputs_not_replayed"].map(|key| report[key].as_u64().unwrap());
        assert_eq!(
            (code, read[0] + read[1], &report["reproduced"]),
            (0, inputs, &json!(reproduced))
        );
        assert_eq!(report["release_changed"], true);
        assert_eq!(
            report["first_difference"].is_null(),
            sample.matches("{\"sent\"").count() == reproduced
        );
    }

    site.write("first.jsonl", include_str!("../samples/recording-1-relief.jsonl"));
    let (code, report, _) = replay(&site, "first.jsonl");
    assert_eq!(
        (code, &report["policy_changed"], &report["reproduced"], &report["cut_short"]),
        (0, &json!(true), &json!(2), &json!(false))
    );
    assert_eq!(report["first_difference"]["replayed"]["task"], "relay");
}

#[test]
fn a_demo_that_is_too_fast_to_be_trusted_says_so() {
    let site = Site::new("", 0).with("MQTT__LISTEN", "127.0.0.1:0");
    for (speed, is_too_fast) in [(60, false), (2000, true)] {
        let arguments = format!("demo --speed {speed} --duration 1s --report report.html");
        let (_, _, log) = Process::run(&mut site.bare(&arguments));
        assert_eq!(log.contains("may be unheard for"), is_too_fast, "{log}");
    }
}
