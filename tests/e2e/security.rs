//! Tokens, browsers, TLS and the shipped broker configuration.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};

use crate::bridge::{MISSION, ardupilot_on, listed};
use crate::support::*;

#[test]
fn off_loopback_it_refuses_to_start_without_a_token() {
    let site = Site::new(RELAY, free_port()).with("HTTP__LISTEN", "0.0.0.0:0");
    let (code, _, complaint) = Process::run(&mut site.command("run"));
    assert!(code == 2 && complaint.contains("without a token"), "{complaint}");
}

#[test]
fn a_web_page_can_neither_forge_an_action_nor_rebind_its_name() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let controller = site.run();
    let call = |method, route: &str, header| {
        http(method, &format!("{}{route}", controller.url), &[header], "").0
    };
    assert_eq!(call("POST", "/api/v1/pause", ("origin", "http://evil.example")), 403);
    assert_eq!(call("POST", "/api/v1/pause", ("host", "evil.example")), 403);
    assert_eq!(call("GET", "/api/v1/fleet", ("host", "evil.example")), 403);
    assert_eq!(controller.fleet()["launches"], "allowed");
    assert_eq!(call("POST", "/api/v1/pause", ("origin", &controller.url)), 200);
}

#[test]
fn connections_that_are_held_open_are_bounded_and_do_not_lock_the_operator_out() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let controller = site.run();
    let address = controller.url.trim_start_matches("http://");
    let mut idle: Vec<_> = (0..200).map(|_| TcpStream::connect(address).unwrap()).collect();
    assert_eq!(controller.post("pause", "").0, 200);
    assert!(controller.metric("http_connections_evicted_total") >= Some(72.0));
    assert_eq!(idle[0].read(&mut [0]).unwrap(), 0, "the oldest was closed");
}

#[test]
fn a_request_head_over_64_kib_is_refused() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port);
    let controller = site.run();
    for (padding, expected) in [(65_000, "HTTP/1.1 200"), (66_000, "HTTP/1.1 431")] {
        let mut stream = TcpStream::connect(controller.url.trim_start_matches("http://")).unwrap();
        let head = format!("GET /healthz HTTP/1.1\r\nx: {}\r\n\r\n", "a".repeat(padding));
        stream.write_all(head.as_bytes()).unwrap();
        let mut status = [0; 12];
        stream.read_exact(&mut status).unwrap();
        assert_eq!(String::from_utf8_lossy(&status), expected);
    }
}

#[test]
fn secrets_reach_no_log_metric_answer_or_file() {
    let broker = Broker::start();
    let site = Site::new(RELAY, broker.port)
        .with("MQTT__USERNAME", "controller")
        .with("MQTT__PASSWORD", "hunter2")
        .with("LOG", "trace");
    site.write("token", "hunter3\n");
    let site = site.with("HTTP__TOKEN_FILE", "token");
    let controller = site.start("run --record flight.jsonl");
    controller.wait_until_ready();
    let ctl = |arguments: &str| {
        Process::run(&mut site.bare(&format!("ctl --url {} {arguments}", controller.url)))
    };
    assert!(
        ctl("pause").2.contains("wants its token") && ctl("pause --config mission.toml").0 == 0
    );

    let mut seen = controller.process.log() + &Process::run(&mut site.command("check --json")).1;
    for route in ["/metrics", "/api/v1/fleet", "/api/v1/history", "/api/v1/recent"] {
        let (status, body) = http(
            "GET",
            &format!("{}{route}", controller.url),
            &[("authorization", "Bearer hunter3")],
            "",
        );
        assert_eq!(status, 200);
        seen += &body;
    }
    seen += &eventually("the recording", || {
        std::fs::read_to_string(site.path("flight.jsonl"))
            .ok()
            .filter(|text| text.contains("pause"))
    });
    assert!(!seen.contains("hunter"), "{seen}");
}

/// Writes `ca.crt`, and a certificate and key for each name.
fn make_certificates(site: &Site, names: &[&str]) {
    let named = |name: &str, hosts: Vec<String>| {
        let mut parameters = CertificateParams::new(hosts).unwrap();
        parameters.distinguished_name.push(DnType::CommonName, name);
        parameters
    };
    let mut authority = named("test authority", Vec::new());
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    site.write("ca.crt", authority.pem());
    for name in names {
        let key = KeyPair::generate().unwrap();
        site.write(
            &format!("{name}.crt"),
            named(name, vec!["localhost".into(), "127.0.0.1".into(), "::1".into()])
                .signed_by(&key, &authority)
                .unwrap()
                .pem(),
        );
        site.write(&format!("{name}.key"), key.serialize_pem());
    }
}

/// Mosquitto on the shipped files, with only their folder and ports changed. Returns the loopback
/// listener's port too.
fn shipped_mosquitto(site: &Site) -> (Broker, u16) {
    shipped_mosquitto_and(site, "")
}

fn shipped_mosquitto_and(site: &Site, more: &str) -> (Broker, u16) {
    make_certificates(site, &["broker", "controller", "bridge", "alpha"]);
    std::fs::copy(project("deploy/mosquitto/onstation.acl"), site.path("onstation.acl")).unwrap();
    site.write("onstation.passwd", "controller:007\nbridge:008\n");
    let hashing =
        Process::run(Command::new("mosquitto_passwd").arg("-U").arg(site.path("onstation.passwd")));
    assert_eq!(hashing.0, 0, "{}", hashing.2);
    let (tls, local) = (free_port(), free_port());
    let config = std::fs::read_to_string(project("deploy/mosquitto/onstation.conf")).unwrap();
    let config = config
        .replace("/etc/mosquitto/certs", "/etc/mosquitto")
        .replace("/etc/mosquitto", site.folder.path().to_str().unwrap());
    let config = config
        .replace("listener 8883", &format!("listener {tls} 127.0.0.1"))
        .replace("listener 1883", &format!("listener {local}"));
    (Broker::mosquitto(tls, &(config + more)), local)
}

#[test]
#[ignore = "needs Mosquitto"]
fn under_the_shipped_acl_an_aircraft_touches_only_its_own_topics() {
    let site = Site::new(PATROL, 0);
    let (broker, local) = shipped_mosquitto(&site);
    let bridge =
        Site::new(PATROL, local).with("MQTT__USERNAME", "bridge").with("MQTT__PASSWORD", "008");
    let site = site
        .with("MQTT__URL", &format!("mqtts://localhost:{}", broker.port))
        .with("MQTT__CA_FILE", "ca.crt");
    let site = site
        .with("MQTT__CERT_FILE", "controller.crt")
        .with("MQTT__KEY_FILE", "controller.key")
        .with("CONTROLLER__COMMAND_TIMEOUT", "5s");
    let controller = site.run();
    let as_alpha = |program: &str, topic: &str| {
        let mut command = Command::new(program);
        command.current_dir(site.folder.path()).args([
            "-h",
            "localhost",
            "-p",
            &broker.port.to_string(),
            "-V",
            "5",
            "-q",
            "1",
        ]);
        command
            .args("--cafile ca.crt --cert alpha.crt --key alpha.key -t".split(' '))
            .arg(format!("onstation/v1/test/{topic}"));
        command
    };
    let listener = Process::start(as_alpha("mosquitto_sub", "#").arg("-v"));
    for (topic, allowed) in [
        ("status/bravo", false),
        ("connection/bravo", false),
        ("command/alpha", false),
        ("controller", false),
        ("status/alpha", true),
    ] {
        let (_, _, complaint) =
            Process::run(as_alpha("mosquitto_pub", topic).args(["-m", r#"{"state": "ready"}"#]));
        assert_eq!(complaint.contains("Not authorized"), !allowed, "{topic}: {complaint}");
    }
    let _others = Process::start(&mut bridge.command("fleet --only charlie"));
    controller.wait_for("charlie", "on_task");
    until("alpha's command", || listener.stdout().contains("command/alpha"));
    assert!(!listener.stdout().contains("charlie") && controller.asset("bravo").is_null());
}

/// A site of its own that reaches `url` with the certificate for `name` that is in `keys`.
fn certified(mission: &str, url: &str, name: &str, keys: &Site) -> Site {
    let file = |name: &str| keys.path(name).display().to_string();
    Site::new(mission, 0)
        .with("MQTT__URL", url)
        .with("MQTT__CA_FILE", &file("ca.crt"))
        .with("MQTT__CERT_FILE", &file(&format!("{name}.crt")))
        .with("MQTT__KEY_FILE", &file(&format!("{name}.key")))
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_fleet_a_bridge_and_a_standby_all_work_through_the_shipped_tls_listener() {
    let keys = Site::new("", 0);
    let (broker, _) = shipped_mosquitto(&keys);
    let url = format!("mqtts://localhost:{}", broker.port);
    let ports = [free_port(), free_port()];
    let link = |number: usize| {
        listed(&format!("real{number}"), &format!("udpin:127.0.0.1:{}", ports[number]), 1)
    };
    let mission = format!("{MISSION}{}{}", link(0), link(1));
    let [here, there, field] =
        ["controller", "controller", "bridge"].map(|name| certified(&mission, &url, name, &keys));
    let (first, second) = (here.run(), there.start("run"));
    second.process.wait_for_log("another controller is in charge");
    let _fleet = Process::start(&mut field.command("fleet --only x,y"));
    let _bridge = Process::start(&mut field.command("bridge --allow-arming --speed 10"));
    let _autopilots = ports.map(ardupilot_on);
    ["x", "y", "real0", "real1"].iter().for_each(|id| first.wait_for(id, "on_task"));
    assert_eq!(first.ctl("pause").0, 0);
    until("the standby to hear", || second.fleet()["launches"] == "paused");
    assert_eq!([&first, &second].map(|c| c.metric("broker_connections_total")), [Some(1.0); 2]);
    drop(first);
    second.wait_until_ready();
    assert_eq!(second.fleet()["launches"], "paused");
}

#[test]
#[ignore = "needs Mosquitto"]
fn with_a_client_id_a_fleet_shares_the_one_connection_that_its_certificate_allows() {
    let keys = Site::new("", 0);
    let (broker, _) = shipped_mosquitto_and(&keys, "use_username_as_clientid true\n");
    let url = format!("mqtts://localhost:{}", broker.port);
    let [here, field] = ["controller", "bridge"]
        .map(|name| certified(PATROL, &url, name, &keys).with("MQTT__CLIENT_ID", name));
    let controller = here.run();
    field.write("script.toml", "duration = '4s'\n[[fault]]\nat = '3s'\nkind = 'crash'\nasset = 'y'\n[expect]\nmin_reward_rate = 0.5");
    let (code, _, log) =
        Process::run(&mut field.command("fleet --only x,y --scenario script.toml"));
    assert!(code == 0 && !log.contains("trouble with the broker"), "{log}");
    controller.wait_for("y", "lost");
}

#[test]
#[ignore = "needs Mosquitto and IPv6"]
fn tls_works_to_an_ipv6_address() {
    let (keys, port) = (Site::new("", 0), free_port());
    let file = |key: &str, name: &str| format!("{key} {}\n", keys.path(name).display());
    let tls =
        file("cafile", "ca.crt") + &file("certfile", "broker.crt") + &file("keyfile", "broker.key");
    let more = format!(
        "listener {port} ::1\n{tls}require_certificate true\nuse_identity_as_username true\n"
    );
    let _broker = shipped_mosquitto_and(&keys, &more);
    certified(PATROL, &format!("mqtts://[::1]:{port}"), "controller", &keys).run();
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_wrong_password_or_certificate_is_named_and_the_right_one_works() {
    let site = Site::new(PATROL, 0);
    let (broker, local) = shipped_mosquitto(&site);
    let site = site
        .with("MQTT__URL", &format!("mqtt://127.0.0.1:{local}"))
        .with("MQTT__USERNAME", "controller")
        .with("MQTT__PASSWORD", "7");
    site.start("run").process.wait_for_log("NotAuthorized");
    site.write("password", "007\n");
    let site = site.with("MQTT__PASSWORD", "").with("MQTT__PASSWORD_FILE", "password");
    site.run();

    let site = site
        .with("MQTT__URL", &format!("mqtts://localhost:{}", broker.port))
        .with("MQTT__CA_FILE", "ca.crt");
    site.start("run").process.wait_for_log("CertificateRequired");
    let site = site.with("MQTT__CA_FILE", "alpha.crt");
    site.start("run").process.wait_for_log("UnknownIssuer");
    let (code, _, complaint) =
        Process::run(&mut site.with("MQTT__CA_FILE", "password").command("run"));
    assert!(code == 2 && complaint.contains("holds no PEM certificate"), "{complaint}");
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_publish_that_the_acl_refuses_is_logged_and_counted() {
    let port = free_port();
    let site = Site::new(PATROL, port);
    site.write("acl", "topic read #\n");
    let _broker = Broker::mosquitto(
        port,
        &format!(
            "listener {port} 127.0.0.1\nallow_anonymous true\nacl_file {}",
            site.path("acl").display()
        ),
    );
    let controller = site.start("run");
    controller.process.wait_for_log("the broker refused it (NotAuthorized)");
    assert!(controller.metric("publish_failures_total") > Some(0.0));
}
