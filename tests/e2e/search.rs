//! A team's search, from its map file to the export.

use std::process::Command;

use geo::{Area, MultiPolygon, Polygon};
use serde_json::{Value, json};

use crate::support::*;

const MAP: &str = r#"<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Placemark><name>Base</name><Point><coordinates>8,47,0</coordinates></Point></Placemark>
<Placemark><name>Gully</name><Polygon><outerBoundaryIs><LinearRing><coordinates>
7.99,47.007,0 7.998,47.01,0 7.997,47.018,0 7.99,47.014,0 7.98,47.018,0 7.99,47.007,0
</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>
<Placemark><name>Lake "side"</name><Polygon><outerBoundaryIs><LinearRing><coordinates>
8.007,47.008,0 8.02,47.007,0 8.02,47.018,0 8.005,47.016,0 8.007,47.008,0
</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>
</Document></kml>"#;

fn team(port: u16) -> Site {
    let site = Site::new("", port);
    std::fs::remove_file(site.path("mission.toml")).unwrap();
    site.write("areas.kml", MAP);
    assert_eq!(Process::run(&mut site.bare("init areas.kml --relay")).0, 0);
    // These searches go by coverage.
    let mission = std::fs::read_to_string(site.path("mission.toml")).unwrap();
    let mission = mission.replace("[search]", "#").replace("detection =", "#");
    site.write("mission.toml", mission.replace("[[task]]", "[[task]]\nreward = 'sqrt'"));
    site
}

fn share(controller: &Controller, task: usize) -> f64 {
    controller.fleet()["tasks"][task]["coverage"]["share"].as_f64().unwrap()
}

#[test]
fn init_writes_a_mission_that_draws_no_warning_and_never_overwrites() {
    let site = team(1883);
    let checked = site.object("check");
    assert_eq!(
        (&checked["warnings"], &checked["tasks"][2]["name"]),
        (&json!([]), &json!("Lake \"side\""))
    );
    let hop = &checked["tasks"][0]["stations"][0];
    assert!((800.0..1100.0).contains(&hop["distance_metres"].as_f64().unwrap()), "{hop}");

    let before = std::fs::read(site.path("mission.toml")).unwrap();
    let (code, _, complaint) = Process::run(&mut site.bare("init"));
    assert!(code == 2 && complaint.contains("exists"), "{complaint}");
    assert_eq!(std::fs::read(site.path("mission.toml")).unwrap(), before);
    assert_eq!(
        Process::run(&mut site.bare("init areas.kml --base 8,47 --config swapped.toml")).0,
        2
    );
    assert!(!site.path("swapped.toml").exists());

    std::fs::remove_file(site.path("mission.toml")).unwrap();
    assert_eq!(Process::run(&mut site.bare("init --base -33.9,151.2")).0, 0);
    assert_eq!(site.object("check")["warnings"], json!([]));
}

#[test]
fn plan_and_simulate_report_the_whole_mission() {
    let site = team(1883).with("FLEET__ENDS", "sunset");
    // The sun sets there at 17:40 UTC on that day.
    for command in ["plan", "simulate"] {
        let report = site.object(&format!("{command} --start 2027-03-20T15:40Z"));
        let number = |pointer: &str| report.pointer(pointer).unwrap().as_f64().unwrap();
        assert!((number("/hours") - 2.0).abs() < 0.05, "{report}");
        assert!(
            (0.9..0.99).contains(&number("/relay_uptime"))
                && number("/reward_rate") < number("/upper_bound")
        );
        assert!(
            number("/areas/0/coverage") > 0.99 && number("/areas/0/pass_seconds") < 7200.0,
            "{report}"
        );
        assert_eq!(report["limited_by"], json!(["chargers"]));
    }
    let (_, text, _) = Process::run(&mut site.command("plan --start 2027-03-20T15:40Z"));
    let order =
        ["relay uptime", "on Gully", "sorties", "limited by", "one pass of Gully", "reward rate"];
    assert!(order.map(|words| text.find(words).unwrap()).is_sorted(), "{text}");
}

#[test]
fn coverage_and_the_end_outlive_a_restart_and_all_is_in_the_export() {
    let broker = Broker::start();
    let site = team(broker.port)
        .with("CONTROLLER__LOST_AFTER", "4s")
        .with("CONTROLLER__COMMAND_TIMEOUT", "2s");
    let first = site.start("run --speed 100");
    let _fleet = Process::start(&mut site.command("fleet --speed 100"));
    first.wait_until_ready();
    until("a start", || share(&first, 1) > 0.2 && share(&first, 2) > 0.2);
    assert_eq!(first.ctl("end 5h").0, 0);
    assert_eq!(first.ctl("export").0, 0);
    let (seen, ends_at) = (share(&first, 1), first.fleet()["ends_at"].clone());
    drop(first);

    let second = site.start("run --speed 100");
    second.wait_until_ready();
    assert_eq!(second.fleet()["ends_at"], ends_at);
    until("what was seen", || share(&second, 1) >= seen);
    second.wait_for_metric(r#"coverage_ratio{task="Gully"}"#, 1.0);
    assert_eq!(second.ctl("end 20m").0, 0);
    until("the end", || second.fleet()["ends_in_seconds"].as_f64() < Some(0.0));
    until("the landings", || {
        second.fleet()["assets"].as_array().unwrap().iter().all(|asset| asset["aloft"] == false)
    });
    assert!(second.ctl("fleet").1.contains("Gully: 100% seen"));

    let export: Value = serde_json::from_str(&second.ctl("export").1).unwrap();
    serde_json::from_value::<geojson::GeoJson>(export.clone()).unwrap();
    let all = |kind: &'static str| {
        export["features"]
            .as_array()
            .unwrap()
            .iter()
            .filter(move |one| one["properties"]["kind"] == kind)
    };
    let size = |kind| {
        let parts: Vec<Vec<Vec<(f64, f64)>>> =
            serde_json::from_value(all(kind).next().unwrap()["geometry"]["coordinates"].clone())
                .unwrap();
        let part = |rings: Vec<Vec<(f64, f64)>>| {
            Polygon::new(
                rings[0].clone().into(),
                rings[1..].iter().cloned().map(Into::into).collect(),
            )
        };
        MultiPolygon::from_iter(parts.into_iter().map(part)).unsigned_area()
    };
    assert!((0.99..=1.0001).contains(&(size("covered") / size("area"))));
    assert_eq!(all("last_known").count(), 5);
    let longest =
        all("track").map(|track| track["geometry"]["coordinates"].as_array().unwrap().len()).max();
    assert!(longest > Some(20), "{longest:?}");
    let history = second.ctl("history").1;
    assert!(
        history.lines().any(|line| line.contains("state,on_task") && line.contains(",47.0")),
        "{history}"
    );
}

#[test]
#[ignore = "needs Python with paho-mqtt"]
fn the_python_aircraft_in_the_docs_sweeps() {
    let broker = Broker::start();
    let area = "area = { alt = 60, swath = 40, points = [[47, 8], [47, 8.002], [47.001, 8.002], [47.001, 8]] }";
    let mission = format!(
        "[fleet]\nid='test'\nsize=1\nturnaround='9m'\n[[task]]\nname='a'\nendurance='30m'\n{area}"
    );
    let site = Site::new(&mission, broker.port);
    let (controller, mut python) = (site.run(), Command::new("python3"));
    let arguments = format!("--port {} --fleet test --id py --transit 0.3 --speed 90", broker.port);
    let _aircraft =
        Process::start(python.arg(project("docs/aircraft.py")).args(arguments.split(' ')));
    until("all to be seen", || share(&controller, 0) == 1.0);
    assert!(
        controller.alarms().is_empty() && controller.metric("fields_ignored_total") == Some(0.0)
    );
}

#[test]
#[ignore = "needs Python with paho-mqtt"]
fn the_python_aircraft_in_the_docs_flies_a_mission_from_init() {
    let broker = Broker::start();
    let site = crate::finding::team(broker.port);
    let (controller, mut python) = (site.run(), Command::new("python3"));
    let arguments = format!("--port {} --config mission.toml --fleet test --id alpha", broker.port);
    python.arg(project("docs/aircraft.py")).args(arguments.split(' '));
    let _aircraft = Process::start(python.current_dir(site.folder.path()));
    controller.wait_for("alpha", "enroute");
    until("it to climb on its battery", || {
        let alpha = controller.asset("alpha");
        alpha["position"]["alt"].as_f64() > Some(20.0)
            && alpha["battery_percent"].as_f64().is_some_and(|it| it < 100.0)
    });
    assert!(controller.alarms().is_empty());
}

#[test]
fn a_rehearsal_sums_up_at_the_end_of_the_mission() {
    let site = team(0).with("MQTT__LISTEN", "127.0.0.1:0").with("FLEET__ENDS", "20m");
    let summary = site.object("demo --speed 200");
    assert!(summary["mission_seconds"].as_f64() >= Some(1_190.0), "{summary}");
    assert!(summary["sorties"].as_u64() >= Some(2), "{summary}");
}
