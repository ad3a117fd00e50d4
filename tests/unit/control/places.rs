//! Places in the air, and the alarms about aircraft that are near each other or out of hand.

use super::*;
use crate::geometry::Located;
use crate::protocol::AssetId;

/// One search with one station, 1.1 km north, that takes everyone.
const OPEN: &str = "[fleet]\nid='a'\nsize=4\nturnaround='30m'\nlanding_reserve=20\n[policy]\nname='whittle'\n\
                    [[task]]\nname='search'\nendurance='30m'\ntransit='100s'\nstations=[{lat=47.01,lon=8,alt=60}]\n";
/// With room for one aircraft.
const TIGHT: &str = "[airspace]\nstation_across=0\nstation_vertical=0\n";

/// `a` stands at 8° east, `b` 30 m from it, and so on.
fn at(id: &str, lat: f64, alt: f64) -> Value {
    let lon = 8.0 + 0.0004 * f64::from(id.as_bytes()[0] - b'a');
    json!({ "battery_percent": 100, "can": ["route", "move"], "position": { "lat": lat, "lon": lon, "alt": alt } })
}

impl Bench {
    fn on_pads(text: &str, ids: &str) -> Self {
        let mut bench = Self::new(text);
        bench.feed(Input::Clock(WallTime::EPOCH));
        ids.split(' ').for_each(|id| bench.says_with(id, "ready", at(id, 47.0, 0.0)));
        bench.wait(3.0);
        bench
    }

    /// With room for one: `a` has set out, and `b` waits.
    fn with_one_up() -> Self {
        let mut bench = Self::on_pads(&format!("{OPEN}{TIGHT}"), "a b");
        assert_eq!(bench.commands(), "a search 0");
        bench.says_with("a", "enroute search 0", at("a", 47.0, 10.0));
        bench.wait(1.0);
        bench
    }

    fn places(&self) -> Vec<(AssetId, DatedReservation)> {
        let mut places = BTreeMap::new();
        for output in &self.outputs {
            if let Output::Remember(Fact::Reservation(id, grant)) = output {
                places.insert(id.clone(), grant.clone());
            }
        }
        places.into_iter().filter_map(|(id, grant)| Some((id, grant?))).collect()
    }
}

#[test]
fn searchers_at_one_station_get_points_and_levels_of_their_own() {
    for table in ["", "[airspace]"] {
        let bench = Bench::on_pads(&format!("{OPEN}{table}"), "a b c d");
        let sent = ["a", "b", "c", "d"].map(|id| bench.sent_to(id)[0].message(WallTime::EPOCH));
        for (nth, one) in sent.iter().enumerate() {
            assert!(one.cruise_alt.is_some() && one.cruise_alt == one.return_alt);
            for other in &sent[..nth] {
                let (here, there) = (one.position.unwrap(), other.position.unwrap());
                assert!(here.distance_to(&there) >= 15.0 || (here.alt - there.alt).abs() >= 5.0);
            }
        }
    }
}

#[test]
fn one_that_cannot_fly_a_route_is_sent_none_and_with_airspace_is_not_sent() {
    let launch = |table: &str| {
        let mut bench = Bench::new(&format!("{OPEN}{table}"));
        bench.says_with("a", "ready", on_pad(100));
        bench.wait(3.0);
        bench
    };
    let sent = launch("").sent_to("a")[0].message(WallTime::EPOCH);
    assert_eq!((sent.cruise_alt, sent.return_alt), (None, None));
    let mut bench = launch("[airspace]");
    assert_eq!(bench.commands(), "");
    assert!(bench.asset("a").passed_over.unwrap().contains("can fly a route"));
}

#[test]
fn a_launch_with_no_safe_place_waits_says_why_and_goes_when_there_is_one() {
    let mut bench = Bench::with_one_up();
    assert!(bench.waiting("search").unwrap().contains("too near another aircraft's"));
    let assign = Request::Assign { asset: "b".into(), task: "search".into(), station: None };
    assert!(bench.operate(assign).is_err());
    bench.says_with("a", "returning", at("a", 47.0, 0.5));
    assert_eq!(bench.next_commands(60.0), "");
    bench.says_with("a", "servicing", at("a", 47.0, 0.0));
    assert_eq!(bench.next_commands(5.0), "b search 0");
}

#[test]
fn one_that_is_lost_held_or_in_a_pilots_hands_keeps_its_place() {
    let cases: [fn(&mut Bench); 3] = [
        |bench| bench.crash("a"),
        |bench| bench.operate(Request::Hold("a".into())).unwrap(),
        |bench| bench.says_with("a", "unavailable", at("a", 47.0, 12.0)),
    ];
    for mishap in cases {
        let mut bench = Bench::with_one_up();
        mishap(&mut bench);
        bench.wait(1_800.0);
        assert!(bench.sent_to("b").is_empty() && bench.asset("a").place.is_some());
    }
}

#[test]
fn a_lost_ones_place_is_free_once_it_is_retired_or_no_battery_could_last() {
    let mut bench = Bench::with_one_up();
    bench.crash("a");
    assert_eq!(bench.next_commands(3_500.0), "");
    assert_eq!(bench.next_commands(200.0), "b search 0");

    let mut bench = Bench::with_one_up();
    bench.crash("a");
    bench.operate(Request::Retire("a".into())).unwrap();
    assert_eq!(bench.next_commands(20.0), "b search 0");
}

#[test]
fn a_command_that_was_not_answered_keeps_its_place_until_it_cannot_have_been_taken() {
    let mut bench = Bench::on_pads(&format!("{OPEN}{TIGHT}"), "a b");
    assert_eq!(bench.commands(), "a search 0");
    assert_eq!(bench.next_commands(12.0), "");
    assert_eq!(bench.next_commands(10.0), "b search 0");
}

#[test]
fn places_survive_a_restart_and_a_takeover_even_if_the_aircraft_is_silent() {
    let places = Bench::with_one_up().places();
    assert!(matches!(
        &places[..],
        [(_, dated)] if dated.reservation.is_separated()
    ));
    let memory = Memory { reservations: places.clone(), ..Memory::default() };
    for (input, expected) in [
        (Input::Restore(memory), ""),
        (Input::Reservations(places), ""),
        (Input::Restore(Memory::default()), "b search 0"),
    ] {
        let mut bench = Bench::new(&format!("{OPEN}{TIGHT}"));
        bench.feed(Input::Clock(WallTime::EPOCH));
        bench.feed(input);
        bench.says_with("b", "ready", at("b", 47.0, 0.0));
        assert_eq!(bench.next_commands(600.0), expected);
    }
}

#[test]
fn a_proposal_keeps_its_place_from_the_next() {
    let bench = Bench::on_pads(&format!("{OPEN}{TIGHT}[controller]\nmode='advisory'"), "a b");
    assert_eq!(bench.controller.view(bench.now).proposals.len(), 1);
}

#[test]
fn two_that_close_on_each_other_raise_one_alarm_and_then_another() {
    let mut bench = Bench::new(OPEN);
    let mut heard = Vec::new();
    for step in 0..50 {
        let here = |lat: f64| json!({ "position": { "lat": lat, "lon": 8, "alt": 60 } });
        bench.silence("a b");
        bench.wait(1.0);
        bench.says_with("a", "on_task search 0", here(47.01));
        bench.says_with("b", "returning", here(47.012 - 0.0001 * f64::from(step)));
        heard.push(bench.alarms());
    }
    heard.dedup();
    assert_eq!(heard, ["", "converging a", "too_close a", ""]);
}

#[test]
fn one_that_cannot_be_commanded_is_named_again_as_its_battery_runs_down() {
    // The mission's battery loses a point in 22.5 s. One that falls faster needs more to get home.
    assert_eq!(
        alarms_as_it_runs_down(22.5),
        [
            ("unavailable_in_flight", 79),
            ("running_down", 29),
            ("cannot_return", 9),
            ("nearly_empty", 9)
        ]
    );
    assert_eq!(
        alarms_as_it_runs_down(5.0),
        [
            ("unavailable_in_flight", 79),
            ("running_down", 45),
            ("cannot_return", 25),
            ("nearly_empty", 9)
        ]
    );
}

/// Each alarm, and the charge at which it is raised.
fn alarms_as_it_runs_down(seconds_per_point: f64) -> Vec<(&'static str, u8)> {
    let mut bench = Bench::holding("d");
    let mut raised = Vec::new();
    for percent in (5..80).rev() {
        let mut status = on_station(percent);
        status["reason"] = "a pilot has it".into();
        bench.says_with("a", "unavailable", status);
        bench.wait(seconds_per_point);
        for alarm in
            bench.controller.alarms().iter().filter(|alarm| alarm.asset == Some("a".into()))
        {
            if raised.iter().all(|(kind, _)| *kind != alarm.kind.as_str()) {
                raised.push((alarm.kind.as_str(), percent));
            }
        }
    }
    assert_eq!(bench.asset("a").reason.as_deref(), Some("a pilot has it"));
    raised
}

#[test]
fn an_aircraft_whose_height_is_unknown_is_not_taken_to_be_on_the_ground() {
    let mut bench = Bench::with_one_up();
    bench.says_with("a", "unavailable", json!({ "position": { "lat": 47.0001, "lon": 8 } }));
    bench.wait(60.0);
    assert_eq!(bench.asset("a").position.map(|fix| fix.alt), Some(None));
    assert_eq!(
        (bench.commands(), bench.alarms()),
        (String::new(), "unavailable_in_flight a".into())
    );
}

#[test]
fn a_reservation_is_read_as_it_was_written() {
    let written = Bench::with_one_up().places().remove(0).1;
    let read: DatedReservation =
        serde_json::from_str(&serde_json::to_string(&written).unwrap()).unwrap();
    assert_eq!(read, written);
}

#[test]
fn those_that_declare_a_large_drift_fly_on_tiers_with_the_searcher_lowest() {
    let mut bench =
        Bench::new(&format!("{}stations=[{{lat=47.02,lon=8,alt=60}}]\n[airspace]\n", HOP));
    for id in ["a", "c", "e"] {
        let mut status = at(id, 47.0, 0.0);
        status["limits"] = json!({ "drift_across": 5, "drift_vertical": 8 });
        bench.says_with(id, "ready", status);
    }
    bench.wait(4.0);
    bench
        .operate(Request::Assign { asset: "e".into(), task: "search".into(), station: Some(0) })
        .unwrap();
    let level = |task: &str| {
        let mut sent = ["a", "c", "e"].into_iter().flat_map(|id| bench.sent_to(id));
        sent.find(|sent| sent.task.as_deref() == Some(task))
            .map(|sent| sent.route.as_ref().unwrap().return_height().metres())
    };
    assert_eq!((level("relay"), level("search")), (Some(90.0), Some(30.0)));
}

#[test]
fn very_late_statuses_that_pass_for_a_reboot_do_not_free_a_reservation() {
    let mut bench = Bench::with_one_up();
    let numbered = |state: &str, seq: u8, alt: f64| {
        let mut status = at("a", 47.0, alt);
        (status["state"], status["task"], status["seq"]) =
            (state.into(), "search".into(), seq.into());
        status
    };
    bench.silence("a");
    bench.hears("a", &numbered("enroute", 107, 9.0));
    bench.wait(6.0);
    [102, 103].into_iter().for_each(|seq| bench.hears("a", &numbered("ready", seq, 0.0)));
    assert!(bench.asset("a").state == "ready" && bench.asset("a").place.is_some());
}
