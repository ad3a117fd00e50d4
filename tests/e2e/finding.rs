//! A search by probability, from its map to its report.

use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::support::*;

const HOSTILE: &str = "<script>alert(1)</script>";

const MAP: &str = r#"{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"name": "Base"}, "geometry": {"type": "Point", "coordinates": [8, 47]}},
{"type": "Feature", "properties": {"name": "IPP (car)"}, "geometry": {"type": "Point", "coordinates": [8.001, 47.008]}},
{"type": "Feature", "properties": {"name": "wood"}, "geometry": {"type": "Polygon", "coordinates":
  [[[7.995, 47.004], [8.008, 47.004], [8.008, 47.013], [7.995, 47.013], [7.995, 47.004]]]}}]}"#;

pub fn team(port: u16) -> Site {
    let site = Site::new("", port);
    std::fs::remove_file(site.path("mission.toml")).unwrap();
    site.write("map.geojson", MAP);
    assert_eq!(Process::run(&mut site.bare("init map.geojson --aircraft 3")).0, 0);
    site.with("FLEET__ID", "test")
}

fn found(controller: &Controller) -> f64 {
    controller.fleet()["search"]["found"].as_f64().unwrap()
}

fn sightings(controller: &Controller) -> Vec<Value> {
    controller.fleet()["sightings"].as_array().unwrap().clone()
}

#[test]
fn plan_simulate_and_size_agree_on_the_chance_and_say_what_it_assumes() {
    let site = team(1883).with("FLEET__ENDS", "30m");
    let search = &site.object("check")["search"];
    assert_eq!(search["last_seen"], json!({ "lat": 47.008, "lon": 8.001 }));
    let number = |value: &Value| value.as_f64().unwrap();
    let poa = number(&search["areas"][0]["poa"]);
    assert!((0.15..0.3).contains(&poa) && number(&search["rest_of_the_world"]) == 1.0 - poa);

    let (_, plan, _) = Process::run(&mut site.command("plan"));
    assert!(plan.starts_with("The chance of finding the person is"), "{plan}");
    assert!(plan.contains("Half of that") && plan.contains("POD is your assumption"), "{plan}");
    let (planned, flown) = (number(&site.object("plan")["found"]), site.object("simulate"));
    assert!((planned - number(&flown["people_found"])).abs() < 0.03, "{planned} {flown}");

    let sizing = site.object(&format!("size --find {}", 0.99 * planned));
    assert!(sizing["size"].as_u64() <= Some(3) && sizing["assumption"].is_string(), "{sizing}");
    let (code, _, complaint) = Process::run(&mut site.command("size --find 60%"));
    assert!(code == 2 && complaint.contains("the areas hold"), "{complaint}");
}

#[test]
fn passes_and_sightings_outlive_a_crash_and_are_in_the_report() {
    let broker = Broker::start();
    // After a crash, nobody is launched until the commands from before it have expired.
    let site = team(broker.port)
        .with("CONTROLLER__LOST_AFTER", "6s")
        .with("CONTROLLER__COMMAND_TIMEOUT", "3s");
    let mut controller = site.start("run --speed 40");
    let fleet = Process::start(&mut site.command("fleet --speed 40"));
    controller.wait_until_ready();
    until("some passes", || found(&controller) > 0.03);
    let camera = Client::connect(broker.port);
    let seen = json!({ "id": "7", "position": { "lat": 47.01, "lon": 8.003 }, "text": HOSTILE });
    camera.publish("sighting/alpha", seen.to_string(), false);
    controller.wait_for_alarm("sighting", false);
    until("a watch", || sightings(&controller)[0]["watched"] == true);
    assert!(controller.ctl("look 47.005,7.997").1.contains("It is sighting 1"));
    assert_eq!(controller.ctl("dismiss 1").0, 0);
    let before = found(&controller);
    assert_eq!(controller.ctl("close wood").0, 0);

    controller.process.signal(Signal::SIGKILL);
    controller.process.exit_code();
    let mut controller = site.start("run --speed 40");
    controller.wait_until_ready();
    camera.publish("sighting/alpha", seen.to_string(), false);
    until("the watch again", || sightings(&controller)[0]["watched"] == true);
    let states = Vec::from_iter(sightings(&controller).iter().map(|it| it["state"].clone()));
    assert_eq!(states, ["open", "dismissed"]);
    // The same passes are added up in another order.
    assert!(found(&controller) > before - 1e-12, "{} of {before}", found(&controller));
    assert_eq!(controller.fleet()["tasks"][0]["closed"], true);
    assert_eq!(controller.metric("found_ratio"), Some(found(&controller)));
    let id = sightings(&controller)[0]["id"].as_str().unwrap().to_owned();
    assert!(controller.ctl(&format!("confirm {id}")).1.contains("is confirmed"));
    assert_eq!(controller.wait_for_alarm("sighting", true)["acknowledged"], true);

    let export = get_json(&format!("{}/api/v1/export", controller.url));
    let features = export["features"].as_array().unwrap().iter().map(|it| &it["properties"]);
    assert_eq!(features.clone().filter(|it| it["kind"] == "sighting").count(), 2);
    assert!(features.clone().any(|it| it["kind"] == "track" && it["task"] == "wood"));

    drop(fleet);
    controller.process.signal(Signal::SIGTERM);
    assert_eq!(controller.process.exit_code(), 0);
    assert_eq!(Process::run(&mut site.command("report --speed 40")).0, 0);
    let report = std::fs::read_to_string(site.path("test-report.html")).unwrap();
    for part in ["wood", "POD", "&lt;script&gt;alert(1)", "confirmed", "dismissed", "<svg"] {
        assert!(report.contains(part), "{part}");
    }
    assert!(!report.contains("<script") && !report.contains("src=\"http"));
}

#[test]
fn a_controller_that_is_sped_up_expects_what_plan_does_and_more_from_a_later_end() {
    let broker = Broker::start();
    let site = team(broker.port)
        .with("FLEET__ENDS", "30m")
        .with("CONTROLLER__LOST_AFTER", "")
        .with("CONTROLLER__COMMAND_TIMEOUT", "");
    let controller = site.start("run --speed 100");
    controller.wait_until_ready();
    let by_the_end =
        || eventually("the plan", || controller.fleet()["search_plan"]["found_by_end"].as_f64());
    let expected = by_the_end();
    let planned = site.object("plan")["found"].as_f64().unwrap();
    assert!(planned > 0.05 && (expected - planned).abs() < 0.01, "{expected} {planned}");
    assert_eq!(controller.ctl("end 2h").0, 0);
    assert!(by_the_end() > expected + 0.02);
}

#[test]
fn a_standby_takes_over_with_the_passes_and_the_sightings() {
    let broker = Broker::start();
    let site = team(broker.port);
    let first = site.start("run --speed 40");
    let _fleet = Process::start(&mut site.command("fleet --speed 40"));
    first.wait_until_ready();
    let elsewhere = team(broker.port);
    let second = elsewhere.start("run --speed 40");
    until("some passes", || found(&first) > 0.03);
    assert_eq!(first.ctl("look 47.005,7.997").0, 0);
    let before = found(&first);
    drop(first);
    second.wait_until_ready();
    assert!(found(&second) > 0.9 * before && sightings(&second).len() == 1, "{}", second.fleet());
}

#[test]
fn in_advisory_mode_going_to_a_sighting_is_a_proposal() {
    let broker = Broker::start();
    let site = team(broker.port).with("CONTROLLER__MODE", "advisory");
    let (controller, aircraft) = (site.run(), Client::connect(broker.port));
    let position = json!({ "lat": 47, "lon": 8, "alt": 0 });
    let status = json!({ "battery_percent": 100, "position": position, "can": ["route", "sweep"] });
    assert_eq!(controller.ctl("look 47.005,7.997").0, 0);
    aircraft.says_with("alpha", "ready", status);
    until("a proposal", || controller.fleet()["proposals"][0]["task"] == "look");
    assert_eq!(aircraft.received("command/"), Vec::<Value>::new());
}

#[test]
fn the_demo_ends_in_a_find_and_a_report() {
    let site = Site::new("", 0).with("MQTT__LISTEN", "127.0.0.1:0");
    let demo = Process::start(&mut site.bare("demo --speed 100 --report found.html"));
    within(std::time::Duration::from_secs(180), "the summary", || {
        demo.stdout().contains("confirmed").then_some(())
    });
    assert!(std::fs::read_to_string(site.path("found.html")).unwrap().contains("simulated person"));
}
