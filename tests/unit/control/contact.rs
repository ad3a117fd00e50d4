use super::*;

#[test]
fn a_silent_asset_is_lost_and_passed_over() {
    let mut bench = Bench::flying(RELAY);
    bench.silence("d");
    bench.wait(10.0);
    bench.says("a", "returning");
    assert_eq!((bench.asset("d").state, bench.commands()), ("lost", "e relay 0".into()));
}

#[test]
fn a_last_will_frees_the_station_and_a_status_undoes_it() {
    let mut bench = Bench::flying(RELAY);
    bench.crash("b");
    assert_eq!((bench.asset("b").state, bench.commands()), ("lost", "d relay 1".into()));
    bench.says("d", "enroute relay 1");
    bench.says("b", "on_task relay 1");
    assert_eq!((bench.asset("b").state, bench.commands()), ("on_task", "d recall".into()));
}

#[test]
fn late_duplicate_and_old_boot_statuses_are_dropped() {
    let mut bench = Bench::new(GATE);
    let status = |state, boot, seq| json!({ "state": state, "boot": boot, "seq": seq });
    bench.hears("a", &status("ready", "one", 7));
    bench.hears("a", &status("servicing", "two", 10));
    for stale in [status("ready", "two", 9), status("ready", "two", 10), status("ready", "one", 8)]
    {
        bench.hears("a", &stale);
        assert_eq!(bench.asset("a").state, "servicing");
    }
}

#[test]
fn an_asset_is_believed_within_seconds_of_a_reboot_with_or_without_boot() {
    for (from, before, after, seconds) in [
        (900, json!("one"), json!("two"), 0.0),
        (900, json!(null), json!(null), 1.0),
        (20, json!(null), json!(null), 5.0),
        (900, json!("same"), json!("same"), 5.0),
    ] {
        let mut bench = Bench::new(GATE);
        bench.says_with("a", "unavailable", json!({ "seq": from, "boot": before }));
        bench.says_with("a", "servicing", json!({ "seq": 0, "boot": after }));
        bench.wait(seconds);
        assert_eq!(bench.asset("a").state, "servicing", "{from} {before} {after}");
    }
}

#[test]
fn an_assets_clock_is_never_trusted() {
    let mut bench = Bench::new(GATE);
    bench.says_with("a", "servicing", json!({ "time": "2099-01-01T00:00:00Z" }));
    bench.says_with("a", "ready", json!({ "time": 0 }));
    bench.wait(3.0);
    assert_eq!(bench.commands(), "a gate");
}

#[test]
fn a_battery_that_fills_across_a_reboot_is_not_believed_until_it_could_have() {
    let mut bench = Bench::new(GATE);
    bench.says_with("a", "servicing", json!({ "battery_percent": 22, "boot": "one" }));
    bench.says_with("a", "unavailable", json!({ "boot": "two" }));
    bench.says_with("a", "ready", json!({ "battery_percent": 100, "boot": "two" }));
    bench.wait(17.0 * 60.0);
    assert_eq!(
        (bench.commands(), bench.asset("a").passed_over),
        (String::new(), Some("its battery reading jumped at a reboot"))
    );
    bench.wait(35.0);
    assert_eq!(bench.commands(), "a gate");
}

#[test]
fn searchers_behind_a_broken_relay_are_presumed_and_the_relay_is_restored_first() {
    // Whichever of the two is noticed first.
    for (first, second) in [("b", "c"), ("c", "b")] {
        let mut bench = Bench::flying(RELAY);
        bench.silence(first);
        bench.wait(3.0);
        bench.silence(second);
        bench.wait(10.0);
        assert_eq!(bench.commands(), "d relay 1");
        bench.says("d", "enroute relay 1");
        bench.wait(200.0);
        assert!(bench.asset("c").presumed && bench.asset("c").state == "on_task");
        bench.says("d", "on_task relay 1");
        bench.wait(9.0);
        assert_eq!(bench.commands(), "");
        bench.wait(1.0);
        assert_eq!((bench.asset("c").state, bench.commands()), ("lost", "e search".into()));
    }
}

#[test]
fn a_searcher_is_presumed_only_while_its_endurance_lasts() {
    let mut bench = Bench::flying(RELAY);
    bench.silence("b c d e f");
    bench.wait(29.0 * 60.0);
    assert_eq!(bench.asset("c").state, "on_task");
    bench.wait(60.0);
    assert_eq!(bench.asset("c").state, "lost");
}

#[test]
fn a_broker_outage_loses_nobody_and_ends_with_a_new_settle_window() {
    let mut bench = Bench::flying(RELAY);
    let talking = std::mem::take(&mut bench.talking);
    bench.feed(Input::Link(BrokerLink::Down));
    bench.wait(60.0);
    bench.feed(Input::Link(BrokerLink::Leading));
    bench.talking = talking;
    bench.silence("d");
    bench.says("a", "returning");
    bench.wait(2.9);
    assert_eq!((bench.asset("b").state, bench.commands()), ("on_task", String::new()));
    bench.wait(0.1);
    assert_eq!(bench.commands(), "e relay 0", "d has not been heard since the outage");
}
