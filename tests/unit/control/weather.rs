//! The wind that assets or the operator report.

use std::time::Duration;

use super::*;
use crate::protocol::ReportedWind;

/// The relay is 1.1 km north. The fleet is flown in up to 10 m/s.
const WINDY: &str = "[fleet]\nid='a'\nlanding_reserve=20\nbase={lat=47,lon=8}\n\
    [[model]]\nname='q'\nassets=['a','b','c']\nspeed=15\nmax_wind=10\nhover_time='30m'\ncharge_time='9m'\n\
    [relay]\nrequired=1\nstations=[{lat=47.01,lon=8,alt=80}]\n[[task]]\nname='search'\nreward={capped=1}\nstations=[{lat=47.012,lon=8,alt=60}]\n";

fn in_wind(mut status: Value, speed: f64) -> Value {
    status["wind"] = json!({ "speed": speed, "from": 180 });
    status
}

fn wind(speed: f64) -> Request {
    Request::Wind(ReportedWind { speed, from: 180.0 })
}

impl Bench {
    /// `a` has held the relay in a wind of 12 m/s, and has landed.
    fn grounded_by_wind() -> Self {
        let mut bench = Self::new(WINDY);
        bench.feed(Input::Clock(WallTime::EPOCH));
        bench.says_with("a", "on_task relay 0", in_wind(on_station(90), 6.0));
        bench.wait(10.0);
        assert_eq!((bench.commands().as_str(), bench.alarms().as_str()), ("", ""));
        bench.says_with("a", "on_task relay 0", in_wind(on_station(90), 12.0));
        assert_eq!(bench.next_commands(5.0), "a recall");
        bench.says_with("a", "returning", on_station(90));
        ["a", "b", "c"].into_iter().for_each(|id| bench.says_with(id, "ready", on_pad(100)));
        bench
    }
}

#[test]
fn a_wind_above_the_limit_brings_all_home_and_is_named_until_the_operator_says_that_it_has_dropped()
{
    let mut bench = Bench::grounded_by_wind();
    assert_eq!(
        (bench.next_commands(600.0).as_str(), bench.alarms().as_str()),
        ("", "wind, relay_down")
    );
    let alarm =
        bench.controller.alarms().into_iter().find(|alarm| alarm.kind == AlarmKind::Wind).unwrap();
    assert_eq!(alarm.text, "the wind is 12 m/s from 180°, and q is flown in up to 10 m/s");
    let assign = Request::Assign { asset: "b".into(), task: "relay".into(), station: Some(0) };
    assert!(bench.operate(assign).unwrap_err().to_string().contains("wind"));
    bench.operate(wind(9.5)).unwrap();
    assert_eq!(bench.next_commands(10.0), "");
    bench.operate(wind(5.0)).unwrap();
    assert!(bench.next_commands(10.0).contains("relay 0") && !bench.alarms().contains("wind"));
}

#[test]
fn with_nobody_up_one_asset_goes_to_measure_it_after_an_hour() {
    let mut bench = Bench::grounded_by_wind();
    assert_eq!(bench.next_commands(3_500.0), "");
    assert_eq!(bench.next_commands(200.0), "a relay 0");
    bench.says_with("a", "enroute relay 0", on_pad(100));
    assert_eq!(bench.next_commands(20.0), "");
    bench.says_with("a", "on_task relay 0", in_wind(on_station(95), 3.0));
    assert!(bench.next_commands(60.0).contains("search") && !bench.alarms().contains("wind"));
}

#[test]
fn a_wind_that_grounds_the_fleet_outlives_a_restart() {
    let before = Bench::grounded_by_wind();
    let stored = |output: &Output| {
        if let Output::Remember(Fact::Wind(wind)) = output { Some(*wind) } else { None }
    };
    let mut bench = Bench::new(WINDY);
    bench.feed(Input::Clock(WallTime::EPOCH.plus(Duration::from_secs(60))));
    bench.feed(Input::Restore(Memory {
        wind: before.outputs.iter().rev().find_map(stored).flatten(),
        ..Memory::default()
    }));
    bench.says_with("b", "ready", on_pad(100));
    assert!(bench.next_commands(600.0).is_empty() && bench.alarms().contains("wind"));
}

#[test]
fn nobody_is_launched_who_could_not_get_home_in_a_wind_that_is_under_the_limit() {
    let mut bench = Bench::new(&WINDY.replace("47.01,", "47.06,").replace("47.012", "47.062"));
    bench.operate(wind(9.0)).unwrap();
    bench.says_with("a", "ready", on_pad(100));
    assert!(bench.next_commands(60.0).is_empty() && bench.alarms().contains("wind"));
    bench.operate(wind(0.0)).unwrap();
    ["b", "c"].into_iter().for_each(|id| bench.says_with(id, "ready", on_pad(100)));
    assert!(bench.next_commands(10.0).contains("relay 0"));
}

#[test]
fn a_lull_launches_nobody() {
    let mut bench = Bench::grounded_by_wind();
    bench.says_with("b", "ready", in_wind(on_pad(100), 12.0));
    bench.wait(400.0);
    bench.says_with("b", "ready", in_wind(on_pad(100), 2.0));
    assert_eq!(bench.next_commands(120.0), "");
    assert!(bench.next_commands(200.0).contains("relay 0"));
}
