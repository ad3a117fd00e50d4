//! One message is not the truth.

use super::*;

#[test]
fn no_single_status_of_the_holder_changes_anything() {
    let at = |lat: f64, alt: f64| json!({ "position": { "lat": lat, "lon": 8, "alt": alt } });
    for mut odd in [
        json!({ "battery_percent": 0 }),
        json!({ "battery_percent": 100 }),
        json!({ "battery_percent": -1 }),
        json!({ "leave_in_seconds": 0 }),
        json!({ "position": { "lat": 0, "lon": 0, "alt": 0 } }),
        at(46.0, 80.0),
        at(47.01, 0.0),
        json!({}),
    ] {
        let mut bench = Bench::holding("d e f");
        (odd["state"], odd["task"]) = ("on_task".into(), "relay".into());
        bench.hears("a", &odd);
        let seen = bench.asset("a");
        assert_eq!(
            (seen.battery_percent, seen.position.unwrap().lat),
            (Some(80.0), 47.01),
            "{odd}"
        );
        bench.wait(20.0);
        assert_eq!((bench.commands(), bench.alarms()), Default::default(), "{odd}");
    }
}

#[test]
fn a_last_position_in_the_air_is_not_taken_for_the_pad() {
    let mut bench = Bench::holding("d e f");
    let pad = bench.asset("a").pad;
    bench.says("a", "returning");
    bench.says("a", "servicing");
    let seen = bench.asset("a");
    assert_eq!((seen.position.unwrap().lat, seen.pad), (47.01, pad));
    assert_ne!(seen.pad.map(crate::geometry::Fix::from), seen.position);
    assert_eq!(bench.asset("d").pad.unwrap().lat, 47.0);
}

#[test]
fn a_fall_that_is_repeated_is_believed() {
    let mut bench = Bench::holding("d e f");
    bench.says_with("a", "on_task relay 0", on_station(10));
    bench.wait(3.0);
    assert!(bench.commands().contains("d relay 0") && !bench.sent_to("a").is_empty());
}

#[test]
fn a_flat_battery_is_not_launched_on_one_status_that_says_otherwise() {
    for percent in [json!(null), json!(-1), json!(100)] {
        let mut bench = Bench::holding("");
        bench.says_with("d", "ready", on_pad(4));
        bench.says("a", "returning");
        bench.hears("d", &json!({ "state": "ready", "battery_percent": percent }));
        bench.wait(5.0);
        assert_eq!(bench.commands(), "", "{percent}");
    }
}

#[test]
fn a_will_that_the_asset_outlives_costs_nothing_and_a_real_one_is_covered_in_a_heartbeat() {
    let mut bench = Bench::holding("d e f");
    bench.feed(Input::Offline("a".into()));
    bench.wait(20.0);
    assert_eq!((bench.commands(), bench.alarms()), Default::default());
    bench.silence("a");
    bench.feed(Input::Offline("a".into()));
    bench.wait(10.0 / 3.0);
    assert_eq!(bench.commands(), "d relay 0");
}

#[test]
fn a_broker_that_publishes_every_will_as_it_stops_loses_nobody() {
    let mut bench = Bench::holding("d e f");
    let talking = std::mem::take(&mut bench.talking);
    talking.keys().for_each(|id| bench.feed(Input::Offline(id.as_str().into())));
    bench.feed(Input::Link(BrokerLink::Down));
    bench.wait(30.0);
    bench.feed(Input::Link(BrokerLink::Leading));
    bench.wait(4.0);
    bench.talking = talking;
    bench.wait(20.0);
    assert_eq!((bench.commands(), bench.controller.alarms()), Default::default());
}

#[test]
fn a_clock_that_makes_commands_look_expired_is_named() {
    for (ahead, alarms) in [(-60.0, ""), (2.0, ""), (6.0, "fast_clock d")] {
        let mut bench = Bench::holding("e");
        for _ in 0..3 {
            let time = WallTime::EPOCH.offset(bench.now.seconds() + ahead);
            bench.hears("d", &json!({ "state": "servicing", "time": time }));
            bench.wait(1.0);
        }
        assert_eq!(bench.alarms(), alarms);
    }
}

#[test]
fn a_jump_that_is_first_heard_after_a_long_silence_is_not_launched_on() {
    let mut bench = Bench::holding("d");
    bench.silence("d");
    bench.wait(30.0);
    bench.says("a", "returning");
    bench.says_with("d", "ready", on_pad(3));
    bench.wait(30.0);
    assert_eq!(bench.sent_to("d").len(), 0);
}
