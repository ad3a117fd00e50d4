//! The files in `deploy`, against real Prometheus.

use std::process::Command;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::Value;

use crate::support::*;

#[test]
#[ignore = "needs Prometheus"]
fn the_demo_feeds_every_dashboard_query_and_alert_and_its_metrics_are_clean_and_documented() {
    let site = Site::new("", 0).with("MQTT__LISTEN", "127.0.0.1:0");
    let demo = Controller::from(Process::start(&mut site.bare("demo --no-person --speed 300")));
    let (target, server) =
        (demo.url.trim_start_matches("http://"), format!("127.0.0.1:{}", free_port()));
    let shipped = |name: &str| std::fs::read_to_string(project(&format!("deploy/{name}"))).unwrap();
    let rules = shipped("prometheus/onstation.rules.yml");
    site.write("onstation.rules.yml", &rules);
    site.write(
        "prometheus.yml",
        shipped("prometheus/prometheus.yml").replace("127.0.0.1:9464", target).replace("5s", "1s"),
    );
    let arguments = [
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        &format!("--web.listen-address={server}"),
    ];
    let _prometheus =
        Process::start(Command::new("prometheus").args(arguments).current_dir(site.folder.path()));

    let dashboard: Value =
        serde_json::from_str(&shipped("grafana/dashboards/onstation.json")).unwrap();
    let targets = dashboard["panels"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|panel| panel["targets"].as_array().unwrap());
    let fill_in = |query: &str| {
        query
            .replace("$instance", target)
            .replace("$__rate_interval", "1m")
            .replace("$__range", "1h")
    };
    let mut queries: Vec<String> =
        targets.map(|target| fill_in(target["expr"].as_str().unwrap())).collect();
    let in_rules = rules
        .split(|c: char| !c.is_ascii_lowercase() && c != '_')
        .filter(|word| word.starts_with("onstation_"));
    queries.extend(in_rules.chain(["onstation_build_info"]).map(String::from));
    assert!(queries.len() > 30);
    let ask = |query: &str| {
        let query = utf8_percent_encode(query, NON_ALPHANUMERIC);
        let answer = get_json(&format!("http://{server}/api/v1/query?query={query}"));
        answer["data"]["result"][0]["value"][1].as_str().map(String::from)
    };
    // That one has a series only while an alarm is active.
    for query in queries.iter().filter(|query| *query != "onstation_alarm") {
        until(query, || ask(query).is_some_and(|value| value != "NaN"));
    }

    let metrics = demo.get("/metrics").1;
    site.write("metrics.txt", &metrics);
    let lint = Process::run(
        Command::new("sh")
            .args(["-c", "promtool check metrics < metrics.txt"])
            .current_dir(site.folder.path()),
    );
    assert_eq!(lint, (0, String::new(), String::new()));
    let page = std::fs::read_to_string(project("docs/metrics.md")).unwrap();
    for name in metrics.lines().filter_map(|line| line.strip_prefix("# TYPE ")?.split(' ').next()) {
        assert!(
            page.contains(&format!("`{}`", name.strip_prefix("onstation_").unwrap())),
            "{name} is not in docs/metrics.md"
        );
    }

    demo.process.signal(nix::sys::signal::Signal::SIGKILL);
    let panels = dashboard["panels"].as_array().unwrap();
    let tiles =
        Vec::from_iter(panels.iter().filter(|panel| panel["options"]["colorMode"] == "background"));
    assert!(tiles.len() >= 7);
    for tile in tiles {
        let query = fill_in(tile["targets"][0]["expr"].as_str().unwrap());
        let expected = query.starts_with("up{").then(|| "0".to_owned());
        until(&format!("{query} to show the death"), || ask(&query) == expected);
        // Grafana gives a tile with no value its first colour.
        let first_colour = &tile["fieldConfig"]["defaults"]["thresholds"]["steps"][0]["color"];
        assert!(tile["targets"][0]["instant"] == true && first_colour == "red", "{query}");
    }
}

#[test]
fn every_alert_has_a_test_and_advice() {
    let read = |path: &str| std::fs::read_to_string(project(path)).unwrap();
    let (tests, advice) =
        (read("deploy/prometheus/onstation.rules.test.yml"), read("docs/alerts.md"));
    let rules = read("deploy/prometheus/onstation.rules.yml");
    let alerts: Vec<&str> =
        rules.lines().filter_map(|line| line.trim().strip_prefix("- alert: ")).collect();
    assert!(
        alerts.len() >= 7
            && alerts
                .iter()
                .all(|alert| tests.contains(alert) && advice.contains(&format!("| `{alert}` |")))
    );
}

#[test]
fn every_kind_of_alarm_reaches_an_alert() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port);
    let metrics = site.run().get("/metrics").1;
    let rules = std::fs::read_to_string(project("deploy/prometheus/onstation.rules.yml")).unwrap();
    let kinds = metrics
        .lines()
        .filter_map(|line| line.strip_prefix("onstation_alarms{kind=\"")?.split('"').next());
    let unwatched =
        Vec::from_iter(kinds.filter(|kind| !rules.split(['"', '|']).any(|word| word == *kind)));
    // These have gauges and alerts of their own.
    assert_eq!(unwatched, ["broker", "recording", "storage"]);
}

#[test]
fn the_container_files_agree_on_the_image_and_dial_a_listener_that_other_hosts_can_reach() {
    let read = |name: &str| std::fs::read_to_string(project(&format!("deploy/{name}"))).unwrap();
    for name in ["docker/Dockerfile", "docker/compose.yml", "kubernetes/harbour.yml"] {
        assert!(read(name).contains(concat!(" onstation:", env!("CARGO_PKG_VERSION"))), "{name}");
    }
    let manifest = read("kubernetes/harbour.yml");
    let port = manifest.split_once("://mosquitto:").unwrap().1.split('"').next().unwrap();
    assert!(read("mosquitto/onstation.conf").contains(&format!("listener {port}\n")));
}
