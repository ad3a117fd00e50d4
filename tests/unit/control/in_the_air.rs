//! Whether an asset is in the air, and whether it can get home.

use super::*;

fn at(lat: f64, alt: f64, percent: u8) -> Value {
    json!({ "battery_percent": percent, "position": { "lat": lat, "lon": 8, "alt": alt } })
}

/// `d` has flown from its pad to the relay.
fn with_one_launched() -> Bench {
    let mut bench = Bench::new(HOP);
    bench.says_with("d", "ready", on_pad(100));
    assert_eq!(bench.next_commands(5.0), "d relay 0");
    bench.says("d", "enroute relay 0");
    bench.wait(100.0);
    bench.says_with("d", "on_task relay 0", on_station(95));
    bench.wait(10.0);
    bench
}

fn alarms_about(id: &str, bench: &Bench) -> Vec<&'static str> {
    let own = bench
        .controller
        .alarms()
        .into_iter()
        .filter(|alarm| alarm.asset == Some(id.into()) && !alarm.cleared);
    own.map(|alarm| alarm.kind.as_str()).collect()
}

#[test]
fn one_that_falls_silent_below_its_pad_is_lost_in_the_air() {
    let mut bench = with_one_launched();
    bench.says_with("d", "unavailable", at(47.003, -20.0, 88));
    bench.wait(20.0);
    bench.silence("d");
    bench.wait(20.0);
    assert!(alarms_about("d", &bench) == ["lost"] && bench.asset("d").place.is_some());
}

#[test]
fn one_that_lands_and_reads_a_few_metres_on_its_pad_is_down() {
    for alt in [3.0, -3.0, 7.0] {
        let mut bench = with_one_launched();
        bench.operate(Request::Recall("d".into())).unwrap();
        bench.says_with("d", "returning", at(47.0, 20.0, 85));
        bench.wait(10.0);
        bench.says_with("d", "unavailable", at(47.0, alt, 85));
        bench.wait(600.0);
        assert!(
            bench.controller.alarms().iter().all(|alarm| alarm.asset != Some("d".into())),
            "{alt}"
        );
        assert!(bench.asset("d").place.is_none());
    }
}

#[test]
fn its_own_word_on_being_in_the_air_is_taken() {
    for (in_air, lat, alt, alarms) in
        [(true, 47.0, 1.0, &["unavailable_in_flight"][..]), (false, 47.003, 30.0, &[])]
    {
        let (mut bench, mut status) = (with_one_launched(), at(lat, alt, 85));
        status["in_air"] = in_air.into();
        bench.says_with("d", "unavailable", status);
        bench.wait(20.0);
        assert_eq!(alarms_about("d", &bench), alarms);
    }
}

#[test]
fn one_that_is_returning_is_named_as_soon_as_its_battery_falls_too_fast_to_get_home() {
    let mut bench = Bench::holding("d");
    let named_at = (0..=25u8).rev().find(|&percent| {
        bench.says_with(
            "a",
            "returning",
            at(47.01 - 0.000_2 * f64::from(25 - percent), 80.0, percent),
        );
        bench.wait(2.0);
        alarms_about("a", &bench).contains(&"cannot_return")
    });
    assert!(named_at >= Some(15), "{named_at:?}");
}

#[test]
fn one_that_cannot_be_commanded_is_warned_of_by_where_it_is() {
    let warned_at = |lat: f64| {
        let mut bench = with_one_launched();
        (5..95).rev().find(|&percent| {
            bench.says_with("d", "unavailable", at(lat, 80.0, percent));
            bench.wait(22.5);
            alarms_about("d", &bench).contains(&"running_down")
        })
    };
    // Each 0.01° is 100 s, which is 4.4 points.
    assert_eq!([47.002, 47.01, 47.03].map(warned_at), [Some(26), Some(29), Some(37)]);
}

#[test]
fn the_last_holder_is_not_recalled_for_one_whose_recall_is_unanswered() {
    let mut bench = Bench::holding("");
    bench.says_with("b", "on_task relay 0", at(47.0102, 85.0, 95));
    assert_eq!(bench.next_commands(5.0), "a recall");
    bench.silence("a");
    bench.wait(6.0);
    bench.says_with("a", "returning", at(47.0095, 80.0, 79));
    bench.wait(20.0);
    assert!(bench.sent_to("b").is_empty());
}

#[test]
fn a_relay_station_behind_an_empty_one_is_presumed_held() {
    let two = HOP
        .replace("required=1", "required=2")
        .replace("alt=80}]", "alt=80},{lat=47.02,lon=8,alt=80,transit='200s'}]");
    for (crashes, silenced, lost) in [("a", "b", "a"), ("b", "a", "a b")] {
        let mut bench = Bench::new(&two);
        bench.says_with("a", "on_task relay 0", on_station(80));
        bench.says_with("b", "on_task relay 1", at(47.02, 80.0, 80));
        bench.wait(5.0);
        bench.crash(crashes);
        bench.silence(silenced);
        bench.wait(60.0);
        let found = ["a", "b"].into_iter().filter(|id| bench.asset(id).state == "lost");
        assert_eq!(Vec::from_iter(found).join(" "), lost);
    }
}

#[test]
fn an_alarm_stays_active_through_a_restart_until_its_cause_is_seen_to_end() {
    let mut before = Bench::holding("d");
    before.operate(Request::Recall("c".into())).unwrap();
    before.says_with("d", "returning", at(47.005, 60.0, 90));
    before.wait(400.0);
    let active = [alarms_about("c", &before), alarms_about("d", &before)];
    assert!(active[0] == ["recall_unheeded"] && !active[1].is_empty());

    let mut bench = Bench::new(HOP);
    bench.feed(Input::Clock(WallTime::EPOCH.plus(before.now.elapsed())));
    bench.feed(Input::Restore(Memory { alarms: before.controller.alarms(), ..Memory::default() }));
    bench.talking = before.talking;
    for _ in 0..120 {
        bench.wait(1.0);
        assert_eq!([alarms_about("c", &bench), alarms_about("d", &bench)], active);
    }
    ["c", "d"].into_iter().for_each(|id| bench.says_with(id, "servicing", on_pad(85)));
    assert!(alarms_about("c", &bench).is_empty() && alarms_about("d", &bench).is_empty());
}
