//! `run` and `demo` on a good day.

use std::net::TcpListener;
use std::process::Command;

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::*;

#[test]
fn a_fleet_is_allocated_as_the_contract_says() {
    let broker = Broker::start();
    let stations = "stations = [{ lat = 47.01, lon = 8.0, alt = 80 }, { lat = 47.02, lon = 8.0, alt = 85 }]\n[[task]]";
    let site = Site::new(&RELAY.replace("[[task]]", stations), broker.port);
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    assert_eq!(
        (controller.metric("relay_up"), controller.metric("reward_rate")),
        (Some(1.0), Some(1.0))
    );

    aircraft.says("b", "returning");
    let mut command = aircraft.command_for("d");
    let time = |key: &str| command[key].as_str().unwrap().parse::<jiff::Timestamp>().unwrap();
    assert_eq!(time("expires_at").duration_since(time("issued_at")).as_secs(), 120);
    ["id", "issued_at", "expires_at"]
        .into_iter()
        .for_each(|key| _ = command.as_object_mut().unwrap().remove(key).unwrap());
    let expected = json!({
        "topic": "command/d", "qos": 1, "retained": false, "action": "assign", "task": "relay", "station": 1,
        "position": { "lat": 47.02, "lon": 8.0, "alt": 85.0 }, "reason": "relay station 1 is empty",
    });
    assert_eq!(command, expected);

    aircraft.says("d", "enroute relay");
    controller.wait_for_metric(r#"commands_total{action="assign",outcome="acknowledged"}"#, 1.0);
    assert_eq!(controller.metric(r#"assets{state="enroute",task="relay"}"#), Some(1.0));
    assert_eq!(
        (controller.asset("d")["station"].clone(), controller.metric("relay_up")),
        (json!(1), Some(0.0))
    );
    controller.process.wait_for_log("reason=\"relay station 1 is empty\"");
    until("the expected reward", || controller.metric("reward_rate_expected") > Some(0.0));

    let latecomer = Client::connect(broker.port);
    latecomer.first_where("controller", |presence| {
        presence["retained"] == true && presence["online"] == true
    });
    assert!(latecomer.received("command").iter().all(|command| command["retained"] == false));
}

#[test]
fn an_ignored_command_is_resent_and_then_handed_over() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port).with("CONTROLLER__COMMAND_TIMEOUT", "2s");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    aircraft.says("a", "servicing");
    assert_eq!(aircraft.command_for("e")["station"], 0);
    let ignored = aircraft.received("command/d");
    assert!(
        ignored.len() > 1 && ignored.iter().all(|command| *command == ignored[0]),
        "{ignored:?}"
    );
}

#[test]
fn an_asset_is_lost_by_its_will_or_by_silence() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port).with("CONTROLLER__LOST_AFTER", "3s");
    let (controller, aircraft, doomed) =
        (site.run(), Client::connect(broker.port), Client::with_will(broker.port, "b"));
    aircraft.fly_six();
    controller.wait_for("f", "ready");
    aircraft.silence("b");
    until("its last status", || controller.asset("b")["silent_seconds"].as_f64() > Some(0.3));
    drop(doomed);
    assert_eq!(aircraft.command_for("d")["station"], 1);
    controller.process.wait_for_log("its connection ended");
    aircraft.silence("f");
    controller.wait_for("f", "lost");
}

#[test]
fn a_signal_stops_it_cleanly_and_a_kill_leaves_its_will() {
    for (signal, code) in [(Signal::SIGTERM, 0), (Signal::SIGINT, 0), (Signal::SIGKILL, -1)] {
        let broker = Broker::start();
        let site = Site::new(RELAY, broker.port);
        let mut controller = site.run();
        let watcher = Client::connect(broker.port);
        controller.process.signal(signal);
        assert_eq!(controller.process.exit_code(), code);
        watcher.first_where("controller", |presence| presence["online"] == false);
        assert_eq!(
            Client::connect(broker.port).first_where("controller", |_| true)["online"],
            false
        );
    }
}

#[test]
fn it_is_healthy_but_not_ready_until_its_broker_appears() {
    let port = free_port();
    let site = Site::new(RELAY, port);
    let controller = site.start("run");
    controller.process.wait_for_log("not connected; trying again");
    assert_eq!(
        (
            controller.get("/healthz").0,
            controller.get("/readyz").0,
            controller.metric("broker_connected")
        ),
        (200, 503, Some(0.0))
    );
    let _broker = Broker::on(port);
    controller.wait_until_ready();
}

#[test]
fn with_no_url_it_brings_its_own_broker() {
    let port = free_port();
    let site = Site::new(PATROL, 0)
        .with("MQTT__URL", "")
        .with("MQTT__LISTEN", &format!("127.0.0.1:{port}"));
    let (_controller, aircraft) = (site.run(), Client::connect(port));
    aircraft.says("a", "ready");
    assert_eq!(aircraft.command_for("a")["task"], "search");
    let (code, _, log) = Process::run(&mut site.command("run"));
    assert!(
        code == 1 && log.contains("cannot start the embedded broker") && log.contains("[mqtt] url"),
        "{log}"
    );
}

#[test]
fn the_tables_follow_the_live_fleet() {
    let broker = Broker::start();
    let site = Site::new(&RELAY.replace("'theta'", "'optimal'"), broker.port)
        .with("CONTROLLER__LOST_AFTER", "2s");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    (0..9).for_each(|number| aircraft.says(&number.to_string(), "servicing"));
    controller.wait_for_metric("planned_assets", 9.0);
}

#[test]
fn the_demo_flies_and_sums_up_although_its_ports_are_taken() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let site = Site::new("", 0).with("HTTP__LISTEN", &address).with("MQTT__LISTEN", &address);
    let mut demo = Controller::from(Process::start(&mut site.bare("demo --speed 300 --json")));
    until("a relief", || demo.process.log().contains("relieved at relay station"));
    demo.process.signal(Signal::SIGINT);
    assert_eq!(demo.process.exit_code(), 0);
    let summary: Value = serde_json::from_str(&demo.process.stdout()).unwrap();
    assert!(
        summary["relay_uptime"].as_f64() > Some(0.0) && summary["sorties"].as_u64() > Some(4),
        "{summary}"
    );
    assert_eq!(std::fs::read_dir(site.folder.path()).unwrap().count(), 1, "it left files behind");

    let (code, text, _) = Process::run(&mut site.bare("demo --duration 1s"));
    assert!(
        code == 0 && text.contains("console  http://127.0.0.1:") && text.contains("Summary of"),
        "{text}"
    );
}

#[test]
fn systemd_is_told_of_readiness_and_fed_its_watchdog() {
    let site = Site::new(RELAY, free_port());
    let socket = std::os::unix::net::UnixDatagram::bind(site.path("notify")).unwrap();
    socket.set_nonblocking(true).unwrap();
    let mut command = site.command("run");
    let mut shell = Command::new("sh");
    shell
        .args(["-c", "WATCHDOG_PID=$$ exec \"$0\" \"$@\""])
        .arg(command.get_program())
        .args(command.get_args())
        .current_dir(site.folder.path());
    command.env("NOTIFY_SOCKET", site.path("notify")).env("WATCHDOG_USEC", "400000");
    let _process = Process::start(
        shell.envs(command.get_envs().filter_map(|(name, value)| Some((name, value?)))),
    );
    let (mut buffer, mut heard) = ([0; 256], String::new());
    until("notifications", || {
        socket
            .recv(&mut buffer)
            .into_iter()
            .for_each(|length| heard += &String::from_utf8_lossy(&buffer[..length]));
        heard.starts_with("READY=1") && heard.matches("WATCHDOG=1").count() >= 2
    });
}

#[test]
#[ignore = "needs mosquitto-clients"]
fn the_shell_session_in_the_docs_works() {
    let page = std::fs::read_to_string(project("docs/protocol.md")).unwrap();
    let session = page.split("```sh\n").nth(1).unwrap().split("```").next().unwrap();
    let broker = Broker::start();
    let site = Site::new(include_str!("../../config/patrol.toml"), broker.port);
    let controller = site.run();
    let (code, output, _) = Process::run(
        Command::new("sh").args(["-ec", &session.replace("1883", &broker.port.to_string())]),
    );
    assert!(code == 0 && output.contains(r#""action":"assign","task":"pipeline""#), "{output}");
    controller.wait_for("alpha", "on_task");
    assert_eq!(
        controller.metric(r#"commands_total{action="assign",outcome="acknowledged"}"#),
        Some(1.0)
    );
}

#[test]
#[ignore = "needs Python with paho-mqtt"]
fn the_python_aircraft_in_the_docs_flies_a_sortie() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port);
    let controller = site.run();
    let mut python = Command::new("python3");
    python.arg(project("docs/aircraft.py")).args([
        "--port",
        &broker.port.to_string(),
        "--fleet",
        "test",
        "--id",
        "py",
        "--transit",
        "0.3",
    ]);
    let aircraft = Process::start(&mut python);
    controller.wait_for("py", "on_task");
    assert_eq!(controller.post("assets/py/recall", "").0, 200);
    controller.wait_for("py", "servicing");
    drop(aircraft);
    controller.wait_for("py", "lost");
    assert!(
        !controller.process.log().contains("rejected")
            && controller.metric("fields_ignored_total") == Some(0.0)
    );
}
