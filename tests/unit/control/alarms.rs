//! The list of alarms, and what the operator is told.

use super::*;

/// `a` has fallen silent after a last status with no position.
fn crashed() -> Bench {
    let mut bench = Bench::holding("");
    bench.says("a", "on_task relay 0");
    bench.silence("a");
    bench.wait(13.0);
    bench
}

#[test]
fn an_alarm_has_the_last_real_position_and_stays_until_it_is_cleared_and_acknowledged() {
    let mut bench = crashed();
    assert_eq!(bench.alarms(), "lost a, relay_down");
    let alarm = bench.controller.alarms().remove(0);
    assert_eq!(
        alarm.text,
        "a is lost in the air; last seen on task at relay station 0, at 47.010000, 8.000000, 80 m up, with 80%"
    );
    bench.says_with("a", "on_task relay 0", on_station(79));
    let open = |bench: &Bench| bench.controller.alarms().iter().filter(|a| !a.is_done()).count();
    assert_eq!((&*bench.alarms(), open(&bench)), ("", 2));
    bench.operate(Request::Acknowledge(Some(alarm.id.to_string()))).unwrap();
    assert_eq!(open(&bench), 1);
    assert!(bench.operate(Request::Acknowledge(Some("no such".into()))).is_err());
}

#[test]
fn a_lost_asset_keeps_its_alarm_and_its_position_across_a_restart() {
    let alarms = crashed().controller.alarms();
    let mut bench = Bench::new(HOP);
    bench.feed(Input::Restore(Memory { alarms: alarms.clone(), ..Memory::default() }));
    bench.wait(60.0);
    let seen = bench.asset("a");
    assert_eq!((seen.state, seen.aloft, seen.position.unwrap().lat), ("lost", true, 47.01));
    assert_eq!(bench.controller.alarms()[0], alarms[0]);
}

#[test]
fn the_relay_is_at_risk_when_its_holder_must_leave_and_nobody_can_come() {
    let mut bench = Bench::holding("");
    let warned_at = (25..80).rev().find(|&percent| {
        bench.says_with("a", "on_task relay 0", on_station(percent));
        bench.wait(22.0);
        bench.alarms().contains("relay_at_risk")
    });
    assert!(warned_at > Some(27), "{warned_at:?}");
    bench.says_with("d", "ready", on_pad(100));
    assert_eq!((&*bench.commands(), &*bench.alarms()), ("d relay 0", ""));
}

#[test]
fn a_receipt_claims_only_what_was_sent() {
    let mut bench = crashed();
    let receipt = bench.receipt(Request::RecallAll);
    assert!(receipt.text.starts_with("A recall is sent to c. NOT YET SENT to a"), "{receipt:?}");
    assert_eq!((receipt.unreached, receipt.is_stranded), (vec!["a".into()], false));

    let mut bench = Bench::holding("");
    bench.feed(Input::Link(BrokerLink::Down));
    let receipt = bench.receipt(Request::RecallAll);
    assert!(
        receipt.is_stranded && receipt.unreached.len() == 2 && receipt.text.starts_with("NOT SENT")
    );
    bench.feed(Input::Link(BrokerLink::Leading));
    assert_eq!(bench.next_commands(4.0), "a recall, c recall");
}

#[test]
fn a_command_that_waits_for_the_broker_is_disowned_when_its_asset_is_held() {
    let mut bench = Bench::with_ready(GATE, "a");
    let id = bench.sent_to("a")[0].id.clone();
    assert!(bench.controller.stands_by(&"a".into(), &id));
    assert!(bench.receipt(Request::Hold("a".into())).text.contains("may yet take"));
    assert!(!bench.controller.stands_by(&"a".into(), &id));
}

#[test]
fn the_operator_may_assign_an_asset_whose_proposal_was_rejected() {
    let mut bench = Bench::with_ready(&format!("{GATE}[controller]\nmode='advisory'"), "a");
    let id = bench.controller.view(bench.now).proposals[0].id.to_string();
    bench.operate(Request::Reject(id)).unwrap();
    bench
        .operate(Request::Assign { asset: "a".into(), task: "gate".into(), station: None })
        .unwrap();
    assert_eq!(bench.commands(), "a gate");
}
