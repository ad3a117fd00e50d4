//! Missions for the tests of every module.

use std::time::Duration;

use proptest::prelude::*;

use crate::geometry::Located;
use crate::geometry::{Height, LatLon, Position, Vector, vector};
use crate::mission::{Combine, Curve, Mission, Scenario, Task};

pub(crate) fn minutes(minutes: f64) -> Duration {
    Duration::from_secs_f64(minutes * 60.0)
}

pub(crate) fn mission(text: &str) -> Mission {
    Mission::parse("test.toml", text.as_bytes()).unwrap()
}

/// A mission with these `files` beside it, or why it is refused.
pub(crate) fn mission_with(files: &[(&str, &[u8])], text: &str) -> Result<Mission, String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let path = folder.path().join("test.toml");
    Mission::read(&path, text.as_bytes(), &[], None).map_err(|why| why.to_string())
}

/// An elevation file for 4 km round 47° N, 8° E.
pub(crate) fn elevation_file(height: impl Fn(Vector) -> f64) -> String {
    crate::sim::hills::elevation_file(at(0.0, 0.0, 0.0).place(), 4_000.0, height)
}

/// `text` with a `[terrain]` of that ground.
pub(crate) fn mission_over(height: impl Fn(Vector) -> f64, text: &str) -> Mission {
    let (file, text) = (elevation_file(height), format!("{text}\n[terrain]\nfiles=['hills.asc']"));
    mission_with(&[("hills.asc", file.as_bytes())], &text).unwrap()
}

/// Places that are so many metres east and north of 47° N, 8° E, as a mission lists them.
pub(crate) fn points(places: &[(f64, f64)]) -> String {
    let places = places.iter().map(|&(east, north)| at(east, north, 0.0));
    format!("{:?}", Vec::from_iter(places.map(|place| [place.lat, place.lon])))
}

/// The corners of a rectangle, likewise.
pub(crate) fn rectangle((west, east): (f64, f64), (south, north): (f64, f64)) -> String {
    points(&[(west, south), (east, south), (east, north), (west, north)])
}

/// The start of a mission with `count` quadcopters at 47° N, 8° E.
pub(crate) fn quads(count: usize) -> String {
    format!(
        "[fleet]\nid='a'\nlanding_reserve=20\nbase={{lat=47,lon=8}}\n[[model]]\nname='q'\nassets={:?}\n\
         speed=13\nhover_time='35m'\ncharge_time='45m'\nbatteries={}\nswap_time='3m'\n",
        Vec::from_iter((0..count).map(|nth| format!("q{nth}"))),
        3 * count,
    )
}

/// A task that sweeps a rectangle from 60 m.
pub(crate) fn area(name: &str, across: (f64, f64), along: (f64, f64)) -> String {
    let corners = rectangle(across, along);
    format!("[[task]]\nname='{name}'\nreward='sqrt'\narea={{alt=60,swath=40,points={corners}}}\n")
}

/// A ridge from west to east that is so high, and so far north of the base.
pub(crate) fn ridge(height: f64, north: f64) -> impl Fn(Vector) -> f64 + Copy {
    move |at| 500.0 + height * (-((at.y - north) / 300.0).powi(2)).exp()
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
