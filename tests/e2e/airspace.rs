//! `[airspace]`: what `check` says of it, and places across a crash and a takeover.

use serde_json::{Value, json};

use crate::support::*;

const SEARCH: &str = "[fleet]\nid = 'test'\nsize = 4\nturnaround = '10m'\nbase = { lat = 47, lon = 8 }\n\
                      [policy]\nname = 'whittle'\n[[task]]\nname = 'search'\nendurance = '30m'\n\
                      stations = [{ lat = 47.01, lon = 8, alt = 60 }]\n";
const ROOM_FOR_ONE: &str = "[airspace]\nstation_across = 0\nstation_vertical = 0\n";

/// `airspace` of its JSON, and its text.
fn check(table: &str) -> (Value, String) {
    let site = Site::new(&format!("{SEARCH}{table}"), 1883);
    let [json, text] = ["check --json", "check"].map(|call| Process::run(&mut site.command(call)));
    assert_eq!((json.0, text.0), (0, 0), "{}", text.2);
    (serde_json::from_str::<Value>(&json.1).unwrap()["airspace"].take(), text.1)
}

#[test]
fn check_says_whether_the_busiest_moment_fits_pads_included() {
    let pads = |step: f64| {
        let pad = |nth: u8| format!("{{ lat = 47, lon = {} }},", 8.0 + step * f64::from(nth));
        format!("[airspace]\npads = [{}]", String::from_iter((0..4).map(pad)))
    };
    for (table, placed, said) in [
        ("[airspace]".to_owned(), 4, "4 pads in rows"),
        (pads(0.0003), 4, "with 4 in the air, fits"),
        (pads(0.0001), 2, "are 7.6 m apart"),
        (ROOM_FOR_ONE.to_owned(), 1, "only 1 of the 4"),
        ("[airspace]\nmin_height = 100".to_owned(), 0, "no height that it may fly at"),
    ] {
        let (report, text) = check(&table);
        assert_eq!((&report["placed"], &report["fits"]), (&json!(placed), &json!(placed == 4)));
        assert!(text.contains(said), "{text}");
    }
    let (report, text) = check("");
    assert!(
        report["required"] == false && text.contains("without [airspace], an aircraft is launched")
    );
}

#[test]
fn a_silent_aircrafts_place_is_kept_after_a_crash_and_by_a_standby() {
    let (broker, mission) = (Broker::start(), format!("{SEARCH}{ROOM_FOR_ONE}"));
    let (here, there) = (Site::new(&mission, broker.port), Site::new(&mission, broker.port));
    let (first, aircraft) = (here.run(), Client::connect(broker.port));
    let says = |id: &str, state: &str, lon: f64| {
        let position = json!({ "lat": 47, "lon": lon, "alt": 0 });
        let status =
            json!({ "state": state, "task": "search", "can": ["route"], "position": position });
        aircraft.publish(&format!("status/{id}"), status.to_string(), false);
    };
    says("up", "ready", 8.0);
    assert_eq!(aircraft.command_for("up")["return_alt"], 60.0);
    says("up", "enroute", 8.0);
    first.wait_for("up", "enroute");
    // An operator's action is on the disk, with all before it, once it is answered.
    assert_eq!(first.ctl("hold up").0, 0);
    drop(first);

    for site in [there, here] {
        let controller = site.run();
        says("next", "ready", 8.001);
        until("a reason", || {
            controller.fleet()["tasks"][0]["waiting"].to_string().contains("too near")
        });
        assert_eq!(controller.asset("up")["place"]["separated"], true);
    }
    assert_eq!(aircraft.received("command/next"), Vec::<Value>::new());
}
