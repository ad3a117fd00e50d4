//! Who is in the fleet, and who is who.

use super::*;

#[test]
fn twins_are_named_and_only_the_one_in_the_air_is_commanded() {
    let mut bench = Bench::holding("e f");
    bench.says_with("a", "on_task relay 0", json!({ "boot": "air", "seq": 1 }));
    for seq in 1..10 {
        bench.wait(1.0);
        bench.hears("a", &json!({ "state": "ready", "boot": "ground", "seq": seq }));
    }
    assert_eq!((&*bench.commands(), &*bench.alarms()), ("", "id_clash a"));
    bench.operate(Request::RecallAll).unwrap();
    assert_eq!(bench.commands(), "a recall, c recall");
}

#[test]
fn one_that_is_switched_off_for_a_new_battery_is_no_emergency_and_flies_again() {
    let mut bench = Bench::holding("");
    bench.says_with("d", "servicing", json!({ "battery_percent": 22, "boot": "1" }));
    bench.silence("d");
    bench.feed(Input::Offline("d".into()));
    bench.wait(120.0);
    assert_eq!(bench.controller.alarms(), []);
    bench.says_with("d", "ready", json!({ "battery_percent": 100, "boot": "2" }));
    bench.says("a", "returning");
    assert_eq!(bench.next_commands(2.0), "d relay 0");
}

#[test]
fn one_that_is_retired_or_struck_off_is_not_counted_as_lost() {
    let without_c = Input::Roster(Some(["a", "d"].map(String::from).into()));
    for out in [Input::Operator(Request::Retire("c".into())), without_c] {
        let mut bench = Bench::holding("");
        bench.silence("c");
        bench.wait(11.0);
        assert_eq!(bench.alarms(), "lost c");
        bench.feed(out);
        let view = bench.controller.view(bench.now);
        assert_eq!((view.assets.len(), view.retired, &*bench.alarms()), (1, vec!["c".into()], ""));
    }
}

#[test]
fn one_that_is_flying_cannot_be_retired_and_is_recalled_if_struck_off() {
    let mut bench = Bench::holding("");
    assert!(matches!(bench.operate(Request::Retire("c".into())), Err(Denial::Conflict(_))));
    bench.feed(Input::Roster(Some(["a".to_owned()].into())));
    assert_eq!(bench.commands(), "c recall");
}
