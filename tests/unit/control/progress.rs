//! Assets that keep talking and get nowhere.

use super::*;

#[test]
fn one_that_stays_on_its_pad_en_route_is_replaced_named_and_recalled() {
    let mut bench = Bench::holding("d e f");
    bench.says("a", "returning");
    assert_eq!(bench.commands(), "d relay 0");
    bench.says("a", "servicing");
    bench.says_with("d", "enroute relay 0", on_pad(100));
    assert_eq!(bench.next_commands(200.0), "");
    assert_eq!(bench.next_commands(100.0), "e relay 0");
    assert!(bench.alarms().contains("not_arriving d"));
    bench.says_with("e", "enroute relay 0", on_pad(100));
    assert_eq!(bench.next_commands(200.0), "d recall");
}

#[test]
fn one_that_is_slow_but_closing_is_left_alone() {
    let mut bench = Bench::holding("d e f");
    bench.says("a", "returning");
    bench.says("a", "servicing");
    assert_eq!(bench.commands(), "d relay 0");
    for second in 0..340 {
        let position =
            json!({ "lat": 47.0 + 0.01 * f64::from(second) / 340.0, "lon": 8, "alt": 80 });
        bench.says_with("d", "enroute relay 0", json!({ "position": position }));
        bench.wait(1.0);
    }
    assert_eq!((bench.commands(), bench.alarms()), (String::new(), "relay_down".into()));
}

#[test]
fn a_relief_that_claims_the_station_from_its_pad_does_not_send_the_holder_home() {
    let mut bench = Bench::holding("d e f");
    let assign = Request::Assign { asset: "d".into(), task: "relay".into(), station: Some(0) };
    bench.operate(assign).unwrap();
    bench.says_with("d", "on_task relay 0", on_pad(100));
    bench.wait(30.0);
    assert!(bench.sent_to("a").is_empty());
    assert!(bench.asset("d").state == "enroute" && bench.alarms().contains("off_station d"));
}

#[test]
fn a_holder_that_sinks_through_its_reserve_is_recalled_though_nobody_can_relieve_it() {
    let mut bench = Bench::holding("");
    let recalled_at = (5..80).rev().find(|&percent| {
        bench.says_with("a", "on_task relay 0", on_station(percent));
        bench.wait(22.0);
        !bench.sent_to("a").is_empty()
    });
    assert!((Some(19)..Some(25)).contains(&recalled_at), "{recalled_at:?}");
    assert!(bench.alarms().contains("low_battery a"));
}

#[test]
fn those_that_run_down_in_servicing_are_named_and_not_awaited() {
    let mut bench = Bench::holding("");
    for percent in (20..40).rev() {
        bench.says_with("d", "servicing", on_pad(percent));
        bench.wait(30.0);
    }
    assert_eq!(bench.asset("d").ready_in_seconds, None);
    assert!(bench.alarms().contains("not_charging d"));
    bench.says_with("d", "ready", on_pad(100));
    assert!(!bench.alarms().contains("not_charging"));
}

#[test]
fn a_recall_stands_until_the_asset_turns_home() {
    let mut bench = Bench::holding("d");
    bench.silence("c");
    bench.operate(Request::Recall("c".into())).unwrap();
    bench.wait(30.0);
    bench.says("c", "on_task search");
    let before = bench.sent_to("c").len();
    bench.wait(30.0);
    assert!(bench.sent_to("c").len() > before + 20 && bench.alarms().contains("recall_unheeded c"));
    bench.says("c", "returning");
    let before = bench.sent_to("c").len();
    bench.wait(30.0);
    assert!(bench.sent_to("c").len() == before && !bench.alarms().contains("recall_unheeded"));
}

#[test]
fn one_on_a_task_that_the_mission_never_had_is_named_and_recalled() {
    let mut bench = Bench::holding("d");
    bench.says("x", "on_task elsewhere");
    assert_eq!(bench.next_commands(5.0), "x recall");
    assert_eq!(bench.alarms(), "unknown_task x");
}

#[test]
fn one_that_is_last_in_a_queue_for_batteries_is_named_only_once_the_queue_stops() {
    let mut bench = Bench::new(&GATE.replace("'45m'", "'1m'\nlifetimes='battery'"));
    bench.operate(Request::Pause).unwrap();
    bench.says_with("last", "servicing", on_pad(20));
    bench.says("first", "ready");
    for _ in 0..6 {
        bench.says("first", "servicing");
        bench.wait(100.0);
        bench.says("first", "ready");
    }
    assert_eq!(bench.controller.alarms(), []);
    bench.wait(200.0);
    assert_eq!(bench.alarms(), "not_charging last");
}

#[test]
fn where_lifetimes_are_random_only_a_run_of_brief_stints_is_held_against_an_asset() {
    let mut bench = Bench::with_ready(GATE, "a");
    for stint in 1..=4 {
        assert_eq!(
            (bench.next_commands(5.0), bench.alarms()),
            ("a gate".into(), "".into()),
            "{stint}"
        );
        bench.says("a", "on_task gate");
        bench.wait(10.0);
        bench.says("a", "ready");
    }
    assert_eq!((bench.commands(), bench.alarms()), ("".into(), "aborted a".into()));
}
