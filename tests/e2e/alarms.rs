//! Trouble, and how the operator hears of it.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn a_crash_is_logged_exported_stored_and_shown_until_it_is_dealt_with() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port).with("CONTROLLER__LOST_AFTER", "4s");
    let (first, aircraft) = (site.run(), Client::connect(broker.port));
    let position = json!({ "lat": 47.5, "lon": 8.25, "alt": 60.0 });
    aircraft.fly_six();
    aircraft.says_with("x", "returning", json!({ "position": position, "battery_percent": 41 }));
    first.wait_for("x", "returning");
    aircraft.silence("x");

    let alarm = first.wait_for_alarm("lost", false);
    assert_eq!((&alarm["asset"], &alarm["last_seen"]["position"]), (&json!("x"), &position));
    assert!(first.fleet()["alarms"].as_array().unwrap().contains(&alarm["text"]));
    first.process.wait_for_log("alarm: lost asset=\"x\"");
    assert_eq!(first.metric(r#"alarms{kind="lost"}"#), Some(1.0));
    assert_eq!(first.metric(r#"alarm{asset="x",kind="lost"}"#), Some(1.0));
    assert!(first.ctl("fleet").1.contains("ALARM: x is lost in the air"));
    assert!(first.ctl("alarms").1.contains("It may still be flying"));
    until("the history", || first.get("/api/v1/history").1.contains("47.500000, 8.250000"));
    drop(first);

    let second = site.run();
    assert_eq!(second.wait_for_alarm("lost", false), alarm);
    assert_eq!(second.asset("x")["position"], position);
    assert_eq!(second.ctl("retire x").0, 0);
    assert!(second.asset("x").is_null() && second.ctl("fleet").1.contains("not acknowledged"));
    assert_eq!(second.ctl(&format!("acknowledge {}", alarm["id"].as_str().unwrap())).0, 0);
    drop(second);

    let third = site.run();
    assert!(third.alarms().iter().all(|alarm| alarm["kind"] != "lost"));
    assert_eq!(third.fleet()["retired"], json!(["x"]));
}

#[test]
fn with_the_broker_down_a_recall_says_that_it_was_not_sent_and_goes_when_it_is_back() {
    let broker = Broker::start();
    let (port, site) = (broker.port, Site::new(RELAY, broker.port));
    let (controller, aircraft) = (site.run(), Client::connect(port));
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    drop(broker);
    controller.wait_for_alarm("broker", false);
    let (code, _, complaint) = controller.ctl("recall-all --yes");
    assert!(code == 1 && complaint.contains("NOT SENT"), "{complaint}");
    assert_eq!(controller.post("assets/a/recall", "").0, 202);

    let _broker = Broker::on(port);
    assert_eq!(aircraft.command_for("a")["action"], "recall");
    assert_eq!(controller.wait_for_alarm("broker", true)["acknowledged"], false);
}

#[test]
fn a_reload_that_fails_is_an_alarm_and_one_that_works_may_strike_an_asset_off() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    site.write("mission.toml", "[fleet");
    controller.process.signal(Signal::SIGHUP);
    controller.wait_for_alarm("reload", false);
    site.write("mission.toml", format!("{RELAY}[controller]\nroster = ['a', 'b', 'c', 'd', 'e']"));
    assert_eq!(controller.post("reload", "").0, 200);
    controller.wait_for_alarm("reload", true);
    assert!(controller.asset("f").is_null());
}

#[test]
fn a_standby_with_a_disk_of_its_own_takes_over_the_operators_orders() {
    let broker = Broker::start();
    let (here, there) = (Site::new(PATROL, broker.port), Site::new(PATROL, broker.port));
    let (first, aircraft) = (here.run(), Client::connect(broker.port));
    let second = there.start("run");
    second.process.wait_for_log("another controller is in charge");
    aircraft.says("held", "servicing");
    first.wait_for("held", "servicing");
    assert_eq!((first.ctl("hold held").0, first.ctl("recall-all --yes").0), (0, 0));
    until("the standby to hear", || second.fleet()["launches"] == "grounded");
    drop(first);

    second.wait_until_ready();
    aircraft.says("ready", "ready");
    aircraft.says("out", "on_task search");
    assert_eq!(aircraft.command_for("out")["action"], "recall");
    assert_eq!(aircraft.received("command/ready"), Vec::<Value>::new());
    assert_eq!((&second.asset("held")["held"], second.alarms()), (&json!(true), Vec::new()));

    // The first's disk is now the older, and the second has died too.
    assert_eq!(second.ctl("resume").0, 0);
    aircraft.command_for("ready");
    drop(second);
    let fleet = here.run().fleet();
    assert_eq!(
        (&fleet["launches"], &fleet["assets"][0]["held"]),
        (&json!("allowed"), &json!(true))
    );
}

#[test]
fn a_takeover_with_no_word_of_the_others_orders_is_an_alarm() {
    let broker = Broker::start();
    let (site, other) = (Site::new(PATROL, broker.port), Client::connect(broker.port));
    let presence =
        |online| json!({ "online": online, "instance": "0", "commanding": online }).to_string();
    other.publish("controller", presence(true), true);
    other.first_where("controller", |_| true);
    let controller = site.start("run");
    controller.process.wait_for_log("another controller is in charge");
    other.publish("controller", presence(false), true);
    controller.process.wait_for_log("alarm: takeover");
}

#[test]
fn a_command_that_waits_behind_a_slow_link_is_dropped_when_its_asset_is_held() {
    let broker = Broker::start();
    let valve = Valve::to(broker.port);
    let site = Site::new(PATROL, valve.port);
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    assert_eq!(controller.post("pause", "").0, 200);
    (100..300)
        .for_each(|n| aircraft.publish(&format!("status/n{n}"), r#"{"state": "ready"}"#, false));
    controller.wait_for("n299", "ready");
    let shut = valve.shut();
    assert_eq!(
        (controller.post("resume", "").0, controller.post("assets/n280/hold", "").0),
        (200, 200)
    );
    drop(shut);
    aircraft.command_for("n299");
    assert_eq!(aircraft.received("command/n280"), Vec::<Value>::new());
}

#[test]
fn what_was_said_during_a_suspend_is_not_acted_on_and_nobody_is_blamed() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port).with("CONTROLLER__LOST_AFTER", "4s");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    controller.process.signal(Signal::SIGSTOP);
    let frozen = std::time::Instant::now();
    until("the signal to take effect", || frozen.elapsed().as_secs() >= 1);
    aircraft.says("a", "returning");
    aircraft.says("a", "on_task relay 0");
    until("longer than lost_after", || frozen.elapsed().as_secs() >= 5);
    controller.process.signal(Signal::SIGCONT);
    controller.wait_for_metric("broker_connections_total", 2.0);
    controller.wait_until_ready();
    assert_eq!(controller.metric("command_sends_total"), Some(0.0));
    assert!(controller.alarms().iter().all(|alarm| alarm["kind"] == "broker"));
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_broker_that_is_stopped_and_started_costs_no_launch() {
    let port = free_port();
    let broker = Broker::plain_mosquitto(port);
    let mission = RELAY.replace("size = 6", "size = 6\nlifetimes = 'deterministic'");
    let site = Site::new(&mission, port).with("CONTROLLER__LOST_AFTER", "10s");
    let _fleet = Process::start(&mut site.command("fleet"));
    let controller = site.run();
    controller.wait_for_metric("reward_rate", 1.0);
    let sent = controller.metric("command_sends_total");
    broker.terminate();
    controller.wait_for_alarm("broker", false);
    let _broker = Broker::plain_mosquitto(port);
    controller.wait_until_ready();
    let is_heard = |asset: &Value| asset["presumed"] == false;
    until("everyone", || controller.fleet()["assets"].as_array().unwrap().iter().all(is_heard));
    assert_eq!(controller.metric("command_sends_total"), sent);
    assert!(!controller.process.log().contains("state: lost"));
}
