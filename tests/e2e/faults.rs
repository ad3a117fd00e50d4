//! Crashes, bad links, bad input and bad disks.

use nix::sys::signal::Signal;

use crate::support::*;

#[test]
fn after_a_broker_restart_it_resubscribes_and_sends_nothing_stale() {
    let broker = Broker::start();
    let (port, site) =
        (broker.port, Site::new(PATROL, broker.port).with("CONTROLLER__COMMAND_TIMEOUT", "1s"));
    let (controller, before) = (site.run(), Client::connect(port));
    before.says("a", "ready");
    before.command_for("a");
    drop((before, broker));
    controller.wait_for_metric("broker_connected", 0.0);
    until("the command to expire", || controller.asset("a")["command"].is_null());

    let _broker = Broker::on(port);
    let after = Client::connect(port);
    after.publish("connection/b", r#"{"online": true}"#, true);
    after.says("b", "ready");
    after.command_for("b");
    assert_eq!(after.received("command/a"), Vec::<serde_json::Value>::new());
}

#[test]
fn a_link_that_stalls_without_closing_is_replaced_before_anyone_is_lost() {
    let broker = Broker::start();
    let valve = Valve::to(broker.port);
    let site = Site::new(RELAY, valve.port).with("CONTROLLER__LOST_AFTER", "6s");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.publish("connection/d", r#"{"online": true}"#, true);
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    valve.stall();
    controller.wait_for_metric("broker_connections_total", 2.0);
    aircraft.says("a", "returning");
    assert_eq!(aircraft.command_for("d")["station"], 0);
    assert!(!controller.process.log().contains("state: lost"));
}

#[test]
fn commands_that_expire_behind_a_slow_link_are_not_sent_when_it_recovers() {
    let broker = Broker::start();
    let valve = Valve::to(broker.port);
    let site = Site::new(PATROL, valve.port).with("CONTROLLER__COMMAND_TIMEOUT", "500ms");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    assert_eq!(controller.post("pause", "").0, 200);
    (0..200).for_each(|number| {
        aircraft.publish(&format!("status/n{number}"), r#"{"state": "ready"}"#, false)
    });
    controller.wait_for("n199", "ready");

    let shut = valve.shut();
    assert_eq!(controller.post("resume", "").0, 200);
    controller.wait_for_metric(r#"commands_total{action="assign",outcome="timed_out"}"#, 200.0);
    let due = controller.metric("command_sends_total").unwrap() as usize;
    drop(shut);
    // On a busy machine a later command may expire too, so each look offers another asset.
    let mut late = 0..;
    until("a later command to get through", || {
        let topic = format!("status/late{}", late.next().unwrap());
        aircraft.publish(&topic, r#"{"state": "ready"}"#, false);
        !aircraft.received("command/late").is_empty()
    });
    // Only what was already in the socket: at most one window of 128.
    let sent = aircraft.received("command/n").len();
    assert!(sent <= 128, "{sent} of {due}");
    assert!(controller.metric("publish_failures_total").unwrap() as usize >= due - sent);
}

#[test]
fn after_kill_9_in_flight_everyone_keeps_their_task_and_a_hold_stands() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let (first, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    first.wait_for("f", "ready");
    assert_eq!(first.post("assets/d/hold", "").0, 200);
    drop(first);

    // One that has not spoken by the end of the settle window is known from the disk.
    aircraft.silence("b");
    let second = site.run();
    second.wait_for("f", "ready");
    assert_eq!(
        (second.asset("b")["station"].as_u64(), second.asset("d")["held"].as_bool()),
        (Some(1), Some(true))
    );
    assert_eq!(second.metric("command_sends_total"), Some(0.0));
    aircraft.says("a", "returning");
    aircraft.command_for("e");
}

#[test]
fn after_kill_9_a_recall_that_was_acknowledged_but_not_sent_is_sent() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port).with("CONTROLLER__SETTLE", "1h");
    let (first, aircraft) = (site.start("run"), Client::connect(broker.port));
    aircraft.fly_six();
    first.wait_for("c", "on_task");
    assert_eq!(first.post("assets/c/recall", "").0, 200);
    drop(first);

    let site = site.with("CONTROLLER__SETTLE", "600ms");
    let _second = site.run();
    assert_eq!(aircraft.command_for("c")["action"], "recall");
}

#[test]
fn holds_on_a_disk_that_comes_late_are_put_in_force_without_undoing_newer_actions() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let (first, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    first.wait_for("f", "ready");
    ["d", "e"]
        .iter()
        .for_each(|id| assert_eq!(first.post(&format!("assets/{id}/hold"), "").0, 200));
    drop(first);

    // A link to a folder that is not there yet, as before a disk is mounted.
    std::fs::rename(site.path("state"), site.path("unmounted")).unwrap();
    std::os::unix::fs::symlink("mounted", site.path("state")).unwrap();
    let second = site.run();
    ["e", "f"].iter().for_each(|id| second.wait_for(id, "ready"));
    assert_eq!(second.metric("storage_ok"), Some(0.0));
    assert_eq!(
        (second.post("assets/e/release", "").0, second.post("assets/f/hold", "").0),
        (507, 507)
    );
    std::fs::rename(site.path("unmounted"), site.path("mounted")).unwrap();
    second.wait_for_metric("storage_ok", 1.0);
    assert_eq!(["d", "e", "f"].map(|id| second.asset(id)["held"] == true), [true, false, true]);
}

#[test]
fn a_second_controller_says_why_it_waits_and_takes_over_when_the_first_has_gone() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port);
    let (first, aircraft) = (site.run(), Client::connect(broker.port));
    let second = site.start("run");
    second.process.wait_for_log("another controller is in charge");
    aircraft.says("a", "ready");
    aircraft.command_for("a");
    aircraft.says("a", "on_task search");
    aircraft.says("held", "servicing");
    [&first, &second].iter().for_each(|controller| controller.wait_for("held", "servicing"));
    assert_eq!(
        (first.post("assets/held/hold", "").0, second.post("pause", "").0, second.get("/readyz").0),
        (200, 409, 503)
    );
    assert_eq!(
        (first.metric("broker_connections_total"), second.metric("command_sends_total")),
        (Some(1.0), Some(0.0))
    );

    first.process.signal(Signal::SIGKILL);
    second.wait_until_ready();
    assert_eq!(second.asset("held")["held"], true);
    aircraft.says("b", "ready");
    aircraft.command_for("b");
}

#[test]
fn bad_statuses_are_counted_logged_sparingly_and_change_nothing() {
    let broker = Broker::start();
    let aircraft = Client::connect(broker.port);
    aircraft.publish("status/ghost", r#"{"state": "ready"}"#, true);
    aircraft.publish("connection/huge", vec![b' '; 200_000], true);
    aircraft.publish("command/marker", "{}", false);
    aircraft.command_for("marker");
    let site = Site::new(PATROL, broker.port).with("CONTROLLER__ROSTER", "a,ghost,huge");
    let controller = site.run();
    for _ in 0..100 {
        aircraft.publish("status/a", [0xff, 0, b'{'], false);
        aircraft.publish("status/a", "{\"state\": \"x\\nERROR forged\"}", false);
        aircraft.publish("status/a", r#"{"state": "on_task", "task": "nowhere"}"#, false);
        aircraft.publish("status/intruder", r#"{"state": "ready"}"#, false);
    }
    for (cause, count) in [
        ("malformed", 100),
        ("bad_state", 100),
        ("unknown_task", 100),
        ("not_on_roster", 100),
        ("retained", 1),
        ("oversize", 1),
    ] {
        controller.wait_for_metric(
            &format!("messages_rejected_total{{cause=\"{cause}\"}}"),
            count.into(),
        );
    }
    assert_eq!(controller.fleet()["assets"], serde_json::json!([]));
    aircraft.publish("status/a", r#"{"state": "READY", "seq": "x", "task": null}"#, false);
    controller.process.wait_for_log("command: assign");
    let log = controller.process.log();
    assert!(
        (1..100).contains(&log.matches("rejected a message").count())
            && !log.contains("\nERROR forged"),
        "{log}"
    );
}

#[test]
fn fifty_oversize_messages_do_not_deafen_it() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port);
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    // Mosquitto accepts more than the controller does, and then withholds it.
    let beyond_the_packet_limit = std::env::var("TEST_BROKER").is_ok().then_some(1_100_000);
    for size in [20_000].into_iter().chain(beyond_the_packet_limit) {
        (0..50).for_each(|_| aircraft.publish("status/a", vec![b' '; size], false));
    }
    aircraft.publish("status/a", r#"{"state": "ready"}"#, false);
    aircraft.command_for("a");
    assert_eq!(controller.metric(r#"messages_rejected_total{cause="oversize"}"#), Some(50.0));
    assert_eq!(controller.metric("broker_connections_total"), Some(1.0));
}

#[test]
fn a_burst_of_statuses_and_a_chatterer_starve_nobody() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port).with("CONTROLLER__MAX_MESSAGE_RATE", "5");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    for number in 0..500 {
        (0..4).for_each(|_| aircraft.publish("status/loud", r#"{"state": "servicing"}"#, false));
        aircraft.publish(&format!("status/n{number}"), r#"{"state": "ready"}"#, false);
    }
    until("a command for each", || aircraft.received("command/n").len() >= 500);
    assert!(controller.metric(r#"messages_rejected_total{cause="rate_limited"}"#) > Some(1000.0));
}

#[test]
fn a_damaged_state_file_raises_the_alarm_and_allocation_goes_on() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port);
    let rubbish = "this was a database once ".repeat(400);
    std::fs::create_dir(site.path("state")).unwrap();
    site.write("state/test.sqlite", &rubbish);
    let (mut controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.says("a", "ready");
    aircraft.command_for("a");
    let (status, body) = controller.post("assets/a/hold", "");
    assert!(
        status == 507
            && body.contains("will not outlive a restart")
            && controller.asset("a")["held"] == true,
        "{body}"
    );
    assert_eq!(controller.metric("storage_ok"), Some(0.0));
    controller.process.signal(Signal::SIGTERM);
    assert_eq!(
        (
            controller.process.exit_code(),
            std::fs::read_to_string(site.path("state/test.sqlite")).unwrap()
        ),
        (0, rubbish)
    );
}

#[test]
#[ignore = "needs the right to mount a tmpfs"]
fn a_full_disk_raises_the_alarm_until_there_is_room_again() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port);
    std::fs::create_dir(site.path("state")).unwrap();
    let run = site.command("run");
    let mut unshare = std::process::Command::new("unshare");
    let script = "mount -t tmpfs -o size=1m none state && echo $$ > pid && exec \"$0\" \"$@\"";
    unshare
        .args(["--mount", "sh", "-c", script])
        .arg(run.get_program())
        .args(run.get_args())
        .current_dir(site.folder.path());
    let controller = Controller::from(Process::start(
        unshare.envs(run.get_envs().filter_map(|(name, value)| Some((name, value?)))),
    ));
    controller.wait_until_ready();
    let filler = format!(
        "/proc/{}/cwd/state/filler",
        std::fs::read_to_string(site.path("pid")).unwrap().trim()
    );
    assert!(std::fs::write(&filler, vec![0; 2 << 20]).is_err());

    let aircraft = Client::connect(broker.port);
    aircraft.says("a", "ready");
    aircraft.command_for("a");
    let (status, body) = controller.post("assets/a/hold", "");
    assert!(status == 507 && body.contains("full"), "{body}");
    std::fs::remove_file(filler).unwrap();
    controller.wait_for_metric("storage_ok", 1.0);
}
