//! `bridge`: real links to scripted autopilots, and a real flight log.

use std::io::{Read, Write};
use std::net::{TcpListener, UdpSocket};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use mavlink::dialects::ardupilotmega::MavMessage;
use mavlink::{MavHeader, MavlinkReader, MavlinkVersion, SigningConfig, SigningData};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::autopilot::{Make, Scripted};
use crate::support::*;

pub const MISSION: &str = "[fleet]\nid = 'test'\nsize = 4\nturnaround = '45m'\nlanding_reserve = 20\n[policy]\nname = 'whittle'\n\
                       [[task]]\nname = 'search'\nendurance = '30m'\nstations = [{ lat = 47.001, lon = 8.0, alt = 10 }]\n\
                       [bridge]\nlaunch_spacing = '1s'\n";

pub fn listed(id: &str, link: &str, system: u8) -> String {
    format!("[[bridge.aircraft]]\nid = '{id}'\nlink = '{link}'\nsystem = {system}\n")
}

pub struct Datagrams(pub UdpSocket);

impl Read for Datagrams {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        loop {
            // Until the bridge is listening, each send comes back as a refusal.
            if let Ok(length) = self.0.recv(buffer) {
                return Ok(length);
            }
        }
    }
}

impl Write for Datagrams {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.send(bytes).or(Ok(bytes.len()))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn udp(port: u16) -> (Datagrams, Datagrams) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.connect(("127.0.0.1", port)).unwrap();
    (Datagrams(socket.try_clone().unwrap()), Datagrams(socket))
}

pub fn ardupilot_on(port: u16) -> Arc<Mutex<Scripted>> {
    fly(Scripted::new(Make::Copter, 1), MavlinkVersion::V2, None, udp(port))
}

/// Flies an autopilot at ten times real speed for as long as the result is kept.
fn fly(
    autopilot: Scripted,
    version: MavlinkVersion,
    passphrase: Option<&str>,
    ends: (impl Read + Send + 'static, impl Write + Send + 'static),
) -> Arc<Mutex<Scripted>> {
    let signing = Arc::new(passphrase.map(|text| {
        SigningData::from_config(SigningConfig::new(Sha256::digest(text).into(), 0, true, false))
    }));
    let header = MavHeader { system_id: autopilot.system.into(), component_id: 1, sequence: 0 };
    let (shared, (source, mut sink), (heard, inbox), checking) =
        (Arc::new(Mutex::new(autopilot)), ends, std::sync::mpsc::channel(), signing.clone());
    std::thread::spawn(move || {
        let mut reader = MavlinkReader::new(source);
        while reader
            .read_message_signed::<MavMessage>(version, Option::as_ref(&checking))
            .is_ok_and(|(_, message)| heard.send(message).is_ok())
        {}
    });
    let alive = Arc::downgrade(&shared);
    std::thread::spawn(move || {
        while let Some(autopilot) = alive.upgrade() {
            let mut said: Vec<MavMessage> = inbox
                .try_iter()
                .flat_map(|message| autopilot.lock().unwrap().receive(&message))
                .collect();
            said.extend(autopilot.lock().unwrap().fly(0.5));
            for message in said {
                let mut bytes = Vec::new();
                mavlink::write_versioned_msg_signed(
                    &mut bytes,
                    version,
                    header,
                    &message,
                    Option::as_ref(&signing),
                )
                .unwrap();
                _ = sink.write_all(&bytes);
            }
            std::thread::sleep(Duration::from_millis(50));
        }
    });
    shared
}

#[test]
fn aircraft_on_udp_tcp_and_serial_are_flown_and_picked_up_after_a_restart() {
    let (broker, port, listener) =
        (Broker::start(), free_port(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (near, far) = serialport::TTYPort::pair().unwrap();
    let device = serialport::SerialPort::name(&far).unwrap();
    let aircraft = [
        listed("one", &format!("udpin:127.0.0.1:{port}"), 1),
        listed("two", &format!("udpin:127.0.0.1:{port}"), 2),
        listed("tcp", &format!("tcp:{}", listener.local_addr().unwrap()), 1),
        listed("serial", &format!("serial:{device}:57600"), 1),
    ];
    let site = Site::new(&format!("{MISSION}{}", aircraft.concat()), broker.port)
        .with("CONTROLLER__LOST_AFTER", "5s");
    let controller = site.run();
    let bridge = Process::start(&mut site.command("bridge --allow-arming --speed 10"));
    let (stream, mut near) = (listener.accept().unwrap().0, near);
    serialport::SerialPort::set_timeout(&mut near, Duration::from_secs(600)).unwrap();
    let autopilots = [
        fly(Scripted::new(Make::Copter, 1), MavlinkVersion::V2, None, udp(port)),
        fly(Scripted::new(Make::Px4, 2), MavlinkVersion::V2, None, udp(port)),
        fly(
            Scripted::new(Make::OldCopter, 1),
            MavlinkVersion::V1,
            None,
            (stream.try_clone().unwrap(), stream),
        ),
        fly(
            Scripted::new(Make::Copter, 1),
            MavlinkVersion::V1,
            None,
            (near.try_clone_native().unwrap(), near),
        ),
    ];
    controller.wait_for_metric(r#"assets{state="on_task",task="search"}"#, 4.0);
    assert!(autopilots.iter().all(|autopilot| autopilot.lock().unwrap().at.north > 90.0));

    drop(bridge);
    controller.wait_for("two", "lost");
    let _bridge = Process::start(&mut site.command("bridge --allow-arming --speed 10"));
    controller.wait_for("two", "on_task");
    assert_eq!(controller.post("assets/two/recall", "").0, 200);
    controller.wait_for("two", "returning");
}

#[test]
fn with_a_key_only_signed_aircraft_are_heard_and_no_retained_command_is_obeyed() {
    let (broker, port) = (Broker::start(), free_port());
    let aircraft = [("signed", 1), ("unsigned", 2), ("old", 3), ("forged", 4)]
        .map(|(id, system)| listed(id, &format!("udpin:127.0.0.1:{port}"), system));
    let site = Site::new(&format!("{MISSION}{}", aircraft.concat()), broker.port)
        .with("BRIDGE__SIGNING_KEY", "passphrase");
    let client = Client::with(broker.port, &["status/+", "command/+"], |_| ());
    let command = |id| {
        json!({ "id": id, "action": "assign", "task": "search", "station": 0, "expires_at": "2999-01-01T00:00:00Z" }).to_string()
    };
    client.publish("command/signed", command("stored"), true);
    client.command_for("signed");
    let _autopilots = [
        (1, MavlinkVersion::V2, Some("passphrase")),
        (2, MavlinkVersion::V2, None),
        (3, MavlinkVersion::V1, None),
        (4, MavlinkVersion::V2, Some("guess")),
    ]
    .map(|(system, version, key)| fly(Scripted::new(Make::Px4, system), version, key, udp(port)));
    let bridge = Process::start(&mut site.command("bridge --allow-arming --speed 10"));
    bridge.wait_for_log("dropping its frames, which are not signed");
    bridge.wait_for_log("dropping frames whose signature is wrong");
    client.first_where("status/signed", |status| status["state"] == "ready");
    client.publish("command/signed", command("live but retained"), true);
    client.publish("command/signed", command("good"), false);
    let flying = client.first_where("status/signed", |status| status["state"] == "on_task");
    assert_eq!((&flying["command"], &flying["refused"]), (&json!("good"), &Value::Null));
    assert!(client.received("status").iter().all(|status| status["topic"] == "status/signed"));
}

#[test]
fn without_permission_it_observes_and_two_aircraft_with_one_id_are_unavailable() {
    let (broker, port) = (Broker::start(), free_port());
    let site = Site::new(
        &format!("{MISSION}{}", listed("one", &format!("udpin:127.0.0.1:{port}"), 1)),
        broker.port,
    );
    let (controller, _bridge) = (site.run(), Process::start(&mut site.command("bridge")));
    let autopilot = fly(Scripted::new(Make::Copter, 1), MavlinkVersion::V2, None, udp(port));
    controller.process.wait_for_log("the bridge only observes");
    assert_eq!(autopilot.lock().unwrap().orders, [""; 0]);
    let twin = fly(Scripted::new(Make::Copter, 1), MavlinkVersion::V2, None, udp(port));
    controller.wait_for("one", "unavailable");
    drop((autopilot, twin));
    controller.wait_for("one", "lost");
}

#[test]
#[ignore = "needs dronekit-python's flight.tlog in TEST_TLOG"]
fn a_hand_flown_log_gives_the_right_timeline() {
    let (code, output, _) = Process::run(onstation().args([
        "bridge",
        "--print",
        "--tlog",
        &from_environment("TEST_TLOG"),
    ]));
    let lines: Vec<Value> =
        output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let number = |line: &Value, key: &str| line[key].as_f64().unwrap_or(-1.0);
    let mut changes: Vec<(&str, u32)> = lines
        .iter()
        .map(|line| (line["state"].as_str().unwrap(), number(line, "log_seconds") as u32))
        .collect();
    changes.dedup_by_key(|(state, _)| *state);

    // From pymavlink's reading of the same log: seven times armed, and one return.
    let flights = [462, 574, 591, 639, 661, 734, 771, 776, 780, 785, 793, 856, 923, 952, 966, 1037];
    let (before, after) = changes.split_at(changes.len() - flights.len());
    assert!(
        code == 0
            && before.last().unwrap().0 == "ready"
            && before.iter().all(|(state, _)| ["ready", "unavailable"].contains(state))
    );
    let states = ["unavailable", "servicing", "unavailable", "returning"]
        .into_iter()
        .chain(["unavailable", "servicing"].into_iter().cycle());
    for (&(state, seconds), (expected, at)) in after.iter().zip(states.zip(flights)) {
        assert!(state == expected && seconds.abs_diff(at) <= 1, "{changes:?}");
    }
    assert_eq!(
        (number(&lines[0], "battery_percent"), number(&lines[lines.len() - 1], "battery_percent")),
        (99.0, 20.0)
    );
}
