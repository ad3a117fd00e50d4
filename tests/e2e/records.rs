//! The history and the export leave nothing out, however long or odd the mission was.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::*;

/// A controller whose state has had `count` rows added to `table`. They may use their number, `nth`.
fn with_rows(site: &Site, table: &str, count: u32, columns: &str) -> Controller {
    let mut first = site.run();
    assert_eq!(first.ctl("pause").0, 0);
    first.process.signal(Signal::SIGTERM);
    assert_eq!(first.process.exit_code(), 0);
    let insert = format!(
        "WITH RECURSIVE numbers(nth) AS (SELECT 1 UNION ALL SELECT nth + 1 FROM numbers LIMIT {count})
         INSERT INTO {table} SELECT NULL, unixepoch() * 1000000 - {count} + nth, {columns} FROM numbers"
    );
    rusqlite::Connection::open(site.path("state/test.sqlite"))
        .unwrap()
        .execute(&insert, [])
        .unwrap();
    site.run()
}

fn exported(controller: &Controller, kind: &str) -> Vec<Value> {
    let export: Value = serde_json::from_str(&controller.ctl("export").1).unwrap();
    let features = export["features"].as_array().unwrap().iter();
    features.filter(|it| it["properties"]["kind"] == kind).cloned().collect()
}

fn mission(lon: f64, areas: &[(&str, f64)]) -> String {
    let east = (lon + 0.004 + 180.0) % 360.0 - 180.0;
    let task = |(name, south): &(&str, f64)| {
        let north = south + 0.003;
        format!(
            "[[task]]\nname = '{name}'\nreward = 'sqrt'\narea = {{ alt = 60, swath = 40, points = \
             [[{south}, {lon}], [{south}, {east}], [{north}, {east}], [{north}, {lon}]] }}\n"
        )
    };
    format!(
        "[fleet]\nid = 'test'\nbase = {{ lat = 47, lon = {lon} }}\n[[model]]\nname = 'quad'\n\
         assets = ['a', 'b', 'c']\nspeed = 12\nhover_time = '30m'\ncharge_time = '10m'\n{}",
        String::from_iter(areas.iter().map(task))
    )
}

fn demo_until_all_is_seen(site: &Site) -> Controller {
    let demo = site.start("demo --speed 60");
    let is_seen = |task: &Value| task["coverage"]["share"] == 1.0;
    until("all to be seen", || {
        demo.fleet()["tasks"].as_array().is_some_and(|tasks| tasks.iter().all(is_seen))
    });
    demo
}

#[test]
fn the_history_as_csv_is_whole() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port);
    let columns = "'notice', 'filler', NULL, NULL, NULL, NULL, nth";
    let controller = with_rows(&site, "history", 25_000, columns);
    for csv in [controller.get("/api/v1/history.csv").1, controller.ctl("history").1] {
        assert_eq!(csv.matches(",filler,").count(), 25_000);
        assert_eq!(csv.matches("id,time,kind").count(), 1);
    }
}

#[test]
fn orders_are_taken_while_the_largest_export_is_made() {
    let broker = Broker::start();
    let site = Site::new(PATROL, broker.port);
    let columns = "'a', 'on_task', 47 + nth * 1e-7, 8, 60, nth % 1000 = 1";
    let controller = with_rows(&site, "tracks", 300_000, columns);
    Client::connect(broker.port).says("a", "servicing");
    controller.wait_for("a", "servicing");
    std::thread::scope(|scope| {
        let export = scope.spawn(|| exported(&controller, "track"));
        while !export.is_finished() {
            for order in ["assets/a/hold", "assets/a/release"] {
                assert_eq!(controller.post(order, "").0, 200);
            }
        }
        let points = |track: &Value| track["geometry"]["coordinates"].as_array().unwrap().len();
        assert_eq!(export.join().unwrap().iter().map(points).sum::<usize>(), 300_000);
    });
}

#[test]
fn an_area_that_a_reload_removes_stays_in_the_export() {
    let (near, far) = (("near", 47.002), ("far", 47.006));
    let site = Site::new(&mission(8.0, &[near, far]), 0).with("MQTT__LISTEN", "127.0.0.1:0");
    let demo = demo_until_all_is_seen(&site);
    site.write("mission.toml", mission(8.0, &[far]));
    assert!(demo.ctl("reload").1.contains("in force"));
    let each = |kind, key| {
        Value::from_iter(exported(&demo, kind).iter().map(|it| it["properties"][key].clone()))
    };
    assert_eq!(each("area", "removed"), json!([false, true]));
    assert_eq!(each("covered", "task"), json!(["far", "near"]));
}

#[test]
fn whatever_crosses_the_180th_meridian_is_cut_there() {
    let site =
        Site::new(&mission(179.998, &[("reef", 47.002)]), 0).with("MQTT__LISTEN", "127.0.0.1:0");
    let demo = demo_until_all_is_seen(&site);
    for kind in ["area", "covered", "track"] {
        let lines = exported(&demo, kind).into_iter().flat_map(|feature| {
            let coordinates = &feature["geometry"]["coordinates"];
            let parts = if kind == "track" { json!([[coordinates]]) } else { coordinates.clone() };
            serde_json::from_value::<Vec<Vec<Vec<(f64, f64)>>>>(parts).unwrap().concat()
        });
        let side = |line: Vec<(f64, f64)>| {
            let sign = line[0].0.signum();
            assert!(
                line.iter().all(|(lon, _)| (179.9..=180.0).contains(&(sign * lon))),
                "{line:?}"
            );
            sign
        };
        let sides = Vec::from_iter(lines.map(side));
        assert!(sides.contains(&1.0) && sides.contains(&-1.0), "{kind}");
    }
}
