use super::*;
use crate::dispatch::Slot;

#[test]
fn nothing_is_sent_until_the_settle_window_ends_and_the_relay_goes_first() {
    let mut bench = Bench::new(RELAY);
    "a b c d".split(' ').for_each(|id| bench.says(id, "ready"));
    bench.wait(2.9);
    assert_eq!(bench.commands(), "");
    bench.wait(0.1);
    assert_eq!(bench.commands(), "a relay 0, b relay 1, c search");
    assert_eq!(&*bench.sent_to("b")[0].reason, "relay station 1 is empty");
}

#[test]
fn the_best_charged_goes_and_then_the_one_that_has_waited_longest() {
    let mut bench = Bench::new(RELAY);
    for (id, battery) in [("z", 90), ("y", 90), ("x", 95), ("w", 90), ("v", -1)] {
        bench.says_with(id, "ready", json!({ "battery_percent": battery }));
        bench.wait(0.5);
    }
    bench.wait(1.0);
    assert_eq!(bench.commands(), "x relay 0, z relay 1, y search");
}

#[test]
fn an_assign_names_the_station_that_is_empty_and_its_position() {
    let stations = "stations=[{lat=1,lon=2,alt=30},{lat=4,lon=5,alt=60}]\n[[task]]";
    let mut bench = Bench::flying(&RELAY.replace("[[task]]", stations));
    bench.says("b", "returning");
    assert_eq!(bench.commands(), "d relay 1");
    assert_eq!(bench.sent_to("d")[0].route.as_ref().unwrap().destination().alt, 60.0);
}

#[test]
fn an_asset_counts_from_its_command_but_earns_only_on_task() {
    let mut bench = Bench::with_ready(GATE, "a b");
    bench.says("a", "enroute gate");
    bench.wait(60.0);
    assert_eq!(
        (bench.commands(), bench.controller.view(bench.now).reward_total),
        ("a gate".into(), 0.0)
    );
    bench.says("a", "on_task gate");
    bench.wait(5.0);
    assert_eq!(bench.controller.view(bench.now).reward_total, 5.0);
}

#[test]
fn two_on_one_station_do_not_make_a_relay() {
    let mut bench = Bench::flying(RELAY);
    assert_eq!(bench.controller.view(bench.now).relay_up, Some(true));
    bench.says("b", "on_task relay 0");
    assert_eq!(
        (bench.controller.view(bench.now).relay_up, bench.controller.view(bench.now).reward_rate),
        (Some(false), 0.0)
    );
    assert_eq!(bench.commands(), "a recall, d relay 1");
}

#[test]
fn a_lost_command_is_resent_unchanged_and_then_another_asset_goes() {
    let mut bench = Bench::with_ready(GATE, "a b");
    bench.wait(4.9);
    assert_eq!(bench.commands(), "a gate");
    bench.wait(0.1);
    assert_eq!(bench.commands(), "b gate");
    let sent = bench.sent_to("a");
    assert!(sent.len() == 5 && sent.iter().all(|resent| *resent == sent[0]));
    assert_eq!(bench.outcomes("a"), ["timed_out"]);
}

#[test]
fn an_asset_that_ignored_a_command_is_tried_again_only_if_nobody_else_can_go() {
    let mut bench = Bench::with_ready(GATE, "a b");
    bench.wait(5.0);
    bench.says("b", "on_task gate");
    bench.wait(60.0);
    bench.says("c", "ready");
    bench.says("b", "returning");
    bench.says("c", "unavailable");
    assert_eq!(bench.commands(), "a gate, b gate, c gate, a gate");
}

#[test]
fn naming_the_id_acknowledges_and_keeps_the_place_for_a_while() {
    let mut bench = Bench::with_ready(GATE, "a b");
    bench.says_with("a", "ready", json!({ "command": bench.sent_to("a")[0].id }));
    bench.wait(9.0);
    assert_eq!(
        (bench.commands(), bench.sent_to("a").len(), bench.outcomes("a")),
        ("a gate".into(), 1, vec!["acknowledged"])
    );
    bench.wait(1.0);
    assert_eq!(bench.commands(), "b gate");
}

#[test]
fn a_refusal_hands_the_work_over_at_once_even_after_an_acknowledgement() {
    for first in [None, Some("enroute gate")] {
        let mut bench = Bench::with_ready(GATE, "a b");
        first.inspect(|state| bench.says("a", state));
        let refused = json!({ "command": bench.sent_to("a")[0].id, "reason": "pre-arm check" });
        bench.says_with("a", "ready", json!({ "refused": refused, "battery_percent": 100 }));
        assert_eq!(
            (bench.commands(), bench.outcomes("a").last()),
            ("a gate, b gate".into(), Some(&"refused"))
        );
    }
}

#[test]
fn when_a_launch_that_timed_out_flies_after_all_the_surplus_is_recalled() {
    let mut bench = Bench::with_ready(&GATE.replace("{capped=1}", "[1.0]"), "a b");
    bench.wait(5.0);
    bench.says("b", "enroute gate");
    bench.says("a", "enroute gate");
    assert_eq!(bench.commands(), "a gate, b gate, a recall");

    let mut bench = Bench::flying(RELAY);
    bench.says("a", "returning");
    bench.wait(5.0);
    bench.says("d", "on_task relay");
    bench.says("e", "enroute relay");
    assert_eq!(bench.commands(), "d relay 0, e relay 0, e recall");
    // Unanswered, it is tried again although nothing else happens.
    bench.wait(16.0);
    assert_eq!(bench.commands(), "e recall");
}

#[test]
fn not_even_the_operator_adds_to_an_abandoned_command_that_is_still_valid() {
    let mut bench = Bench::new(GATE);
    bench.says_with("a", "on_task gate", json!({ "boot": "one" }));
    bench.wait(3.0);
    bench.operate(Request::Recall("a".into())).unwrap();
    bench.says_with("a", "on_task gate", json!({ "boot": "two" }));
    bench.operate(Request::Recall("a".into())).unwrap();
    bench.wait(4.9);
    assert_eq!(bench.commands(), "a recall");
    bench.wait(0.2);
    assert_eq!(bench.commands(), "a recall");
}

#[test]
fn a_holder_counts_again_when_the_operators_relief_never_comes() {
    let mut bench = Bench::flying(RELAY);
    let assign = Request::Assign { asset: "d".into(), task: "relay".into(), station: Some(0) };
    bench.operate(assign).unwrap();
    bench.wait(6.0);
    assert_eq!(bench.commands(), "d relay 0");
}

#[test]
fn a_recall_is_given_afresh_after_a_reboot_and_later_commands_flow() {
    let mut bench = Bench::new(GATE);
    bench.says_with("a", "on_task gate", json!({ "boot": "one" }));
    bench.wait(3.0);
    bench.operate(Request::Recall("a".into())).unwrap();
    bench.says_with("a", "on_task gate", json!({ "boot": "two" }));
    bench.wait(20.0);
    assert_eq!(bench.outcomes("a")[..2], ["abandoned", "timed_out"]);
    bench.commands();
    bench.says_with("a", "ready", json!({ "boot": "two" }));
    assert_eq!(bench.commands(), "a gate");
}

#[test]
fn a_status_for_an_unknown_task_changes_nothing() {
    let mut bench = Bench::flying(RELAY);
    bench.hears("a", &json!({ "state": "on_task", "task": "elsewhere" }));
    bench.hears("stranger", &json!({ "state": "on_task", "task": "elsewhere" }));
    assert!(matches!(bench.outputs.last(), Some(Output::Rejected(..))));
    assert_eq!(
        (bench.asset("a").task.as_deref(), bench.controller.view(bench.now).assets.len()),
        (Some("relay"), 6)
    );
    bench.says("c", "on_task SEARCH");
    assert_eq!(bench.commands(), "");
}

#[test]
fn a_reported_phase_is_used_and_an_unreported_one_follows_from_age() {
    let mut bench = Bench::new(&GATE.replace("size=3", "size=3\nphases=3"));
    let phase = |bench: &mut Bench| match bench.controller.fleet_mut().standings().of(Slot(0)).pool
    {
        Some(crate::model::Pool::Task { phase, .. }) => phase,
        other => panic!("{other:?}"),
    };
    bench.says_with("a", "on_task gate", json!({ "phase": 2 }));
    assert_eq!(phase(&mut bench), 2);
    bench.says("a", "on_task gate");
    bench.wait(11.0 * 60.0);
    assert_eq!(phase(&mut bench), 1);
}
