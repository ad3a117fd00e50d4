//! Missions for the tests of every module.

use std::time::Duration;

use proptest::prelude::*;

use crate::geometry::Located;
use crate::geometry::{Height, LatLon, Position, vector};
use crate::mission::{Combine, Curve, Mission, Scenario, Task};

pub(crate) fn minutes(minutes: f64) -> Duration {
    Duration::from_secs_f64(minutes * 60.0)
}

pub(crate) fn mission(text: &str) -> Mission {
    Mission::parse("test.toml", text.as_bytes()).unwrap()
}

/// One of the missions in `tests/missions`.
pub(crate) fn sample(name: &str) -> Mission {
    let path = format!("{}/tests/missions/{name}.toml", env!("CARGO_MANIFEST_DIR"));
    mission(&std::fs::read_to_string(path).unwrap())
}

/// Repeatable settings for a property test. `PROPTEST_CASES` runs another number.
pub(crate) fn cases(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |text| text.parse().unwrap());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2021);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

fn curve() -> impl Strategy<Value = Curve> {
    prop_oneof![
        Just(Curve::Linear),
        Just(Curve::Sqrt),
        Just(Curve::Log),
        Just(Curve::Capped(2.0)),
        Just(Curve::Saturating(3.0)),
        Just(Curve::Table(vec![0.2, 1.7, 2.1])),
    ]
}

/// Small Markovian scenarios of every kind, with rates up to `ratio` apart.
pub(crate) fn small_scenario(ratio: f64) -> impl Strategy<Value = Scenario> {
    let time = move || (0.0..1.0f64).prop_map(move |u| minutes(ratio.powf(u)));
    let combine = prop::sample::select(
        &[Combine::Sum, Combine::Sum, Combine::Sum, Combine::Min, Combine::Max, Combine::Product][..],
    );
    let tasks = prop::collection::vec((time(), curve(), 0.5..3.0f64), 1..=3);
    let fleet = (1..=4usize, time(), prop::option::of(1..=3usize), 0..4, combine);
    (fleet, 0..=2usize, time(), tasks).prop_map(|(fleet, required, relay, tasks)| {
        let (spare, turnaround, bays, phased, combine) = fleet;
        let mut scenario =
            Scenario { bays, combine, ..Scenario::new(required + spare, turnaround) };
        for (index, (endurance, curve, weight)) in tasks.into_iter().enumerate() {
            scenario.tasks.push(Task::new(&format!("area-{index}"), endurance, curve, weight));
        }
        if phased == 0 && scenario.size + scenario.tasks.len() <= 5 {
            scenario.phases = 2;
        }
        if required > 0 { scenario.with_relay(required, relay) } else { scenario }
    })
}

/// Holds a generated file in the project to `expected`. `UPDATE_GENERATED=1` rewrites it.
pub(crate) fn assert_file_is(path: &str, expected: &str) {
    let full = format!("{}/{path}", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("UPDATE_GENERATED").is_some() {
        std::fs::write(&full, expected).unwrap();
    }
    let found = std::fs::read_to_string(full).unwrap_or_default();
    assert!(found == expected, "{path} is out of date; run UPDATE_GENERATED=1 cargo test --lib");
}

/// So that a test can compare a height with a plain number of metres.
impl<Above: Copy> PartialEq<f64> for Height<Above> {
    fn eq(&self, metres: &f64) -> bool {
        self.metres() == *metres
    }
}

/// The point that is so many metres east and north of 47° N, 8° E, and above the pad.
pub(crate) fn at(east: f64, north: f64, alt: f64) -> Position {
    LatLon { lat: 47.0, lon: 8.0 }.shifted(vector(east, north)).at(Height::new(alt))
}
