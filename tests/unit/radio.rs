use super::*;
use crate::geometry::{Height, Vector};
use crate::mission::{Mission, Scenario};
use crate::sim::hills::rolling_hills;
use crate::support::{area, at, mission_over, quads, ridge};

/// An area that begins so far `north`, with `relay` in `[relay]`.
fn search(ground: impl Fn(Vector) -> f64, north: f64, range: f64, relay: &str) -> Mission {
    let area = area("wood", (-300.0, 300.0), (north, north + 600.0));
    mission_over(ground, &format!("{}[radio]\nrange={range}\n[relay]\n{relay}\n{area}", quads(9)))
}

fn linked_share(scenario: &Scenario) -> f64 {
    scenario.ground_shares(scenario.searches().next().unwrap()).unwrap().linked
}

#[test]
fn a_clear_link_has_its_whole_range_and_one_that_grazes_has_half() {
    let mission = search(ridge(100.0, 1_000.0), 1_500.0, 3_000.0, "stations='auto'");
    let land = mission.scenario.land().unwrap();
    let hears = |height: f64, range: f64| {
        let antenna = |north| Antenna { at: land.frame().plot(&at(0.0, north, 0.0)), height };
        let radio = Radio { range, mast: Height::ZERO, megahertz: 2_400.0 };
        radio.hears(antenna(0.0), antenna(2_000.0), land)
    };
    assert!(hears(120.0, 2_100.0) && !hears(120.0, 2_000.0));
    assert!(hears(100.0, 4_400.0) && !hears(100.0, 3_800.0));
    assert!(!hears(60.0, 20_000.0));
}

#[test]
fn auto_takes_the_fewest_stations_that_link_the_areas() {
    for (height, north, range, fewest) in [
        (0.0, 600.0, 2_000.0, 0),
        (150.0, 1_500.0, 2_000.0, 1),
        (0.0, 1_500.0, 1_300.0, 1),
        (0.0, 2_300.0, 1_100.0, 2),
    ] {
        let scenario = search(ridge(height, 900.0), north, range, "stations='auto'").scenario;
        assert_eq!(scenario.required, fewest, "{height} m high, {north} m away, range {range}");
        assert!(linked_share(&scenario) >= LINKED_ENOUGH_SHARE);
    }
}

#[test]
fn the_choice_is_repeatable_and_is_the_same_when_it_is_pasted() {
    let ground = |at| rolling_hills(3, 0.25)(at) + ridge(150.0, 900.0)(at);
    let stations = |scenario: &Scenario| {
        let relay = &scenario.task(scenario.relay().unwrap()).stations;
        Vec::from_iter(relay.iter().map(|station| station.position.unwrap()))
    };
    let [first, second] =
        [(); 2].map(|()| search(ground, 1_500.0, 2_000.0, "stations='auto'").scenario);
    assert_eq!(stations(&first), stations(&second));

    let written = stations(&first)
        .into_iter()
        .map(|it| format!("{{lat={},lon={},alt={}}}", it.lat, it.lon, it.alt));
    let relay =
        format!("required={}\nstations=[{}]", first.required, Vec::from_iter(written).join(","));
    assert_eq!(
        linked_share(&search(ground, 1_500.0, 2_000.0, &relay).scenario),
        linked_share(&first)
    );
}

#[test]
fn a_station_is_linked_only_while_those_before_it_are_held() {
    let scenario = search(|_| 0.0, 2_300.0, 1_100.0, "stations='auto'").scenario;
    let network = scenario.network().unwrap();
    assert_eq!(network.linked(network.everyone()), Senders::with([0, 1]));
    assert_eq!(network.linked(Senders::with([0])), Senders::with([0]));
    assert_eq!(network.linked(Senders::with([1])), Senders::BASE);
}
