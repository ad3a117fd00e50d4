//! The ground and the zones, as a mission reads them.

mod files;
mod zones;

use super::*;
use crate::geometry::{Height, Located, Vector, vector};
use crate::mission::Mission;
use crate::sim::hills::rolling_hills;
use crate::support::{area, at, mission_over, mission_with, quads};

/// One aircraft, and an area from 1 km to 2 km north of it.
fn search() -> String {
    quads(1) + &area("wood", (-500.0, 500.0), (1_000.0, 2_000.0))
}

fn land(mission: &Mission) -> &Land {
    mission.scenario.land().unwrap()
}

/// In metres above the base.
fn ground(mission: &Mission, east: f64, north: f64) -> Option<f64> {
    land(mission).ground(&at(east, north, 0.0)).map(Height::metres)
}

#[test]
fn a_flight_that_follows_the_ground_stays_in_its_band_between_its_points() {
    for seed in 0..10 {
        let mission = mission_over(rolling_hills(seed, 0.4), &search());
        let (land, band) = (land(&mission), Band { low: Height::new(50.0), depth: 12.0 });
        let corners = [(0.0, 0.0), (-900.0, 1_200.0), (700.0, 2_300.0)];
        let corners = corners.map(|(east, north)| at(east, north, 0.0).place());
        let points = land.follow(&corners, band, Height::ZERO).unwrap();
        for [from, to] in points.array_windows() {
            for point in (0..=100).map(|nth| from.towards(to, f64::from(nth) / 100.0)) {
                let height = point.alt.metres() - land.ground(&point).unwrap().metres();
                assert!((49.5..62.5).contains(&height), "seed {seed}: {height}");
            }
        }
        assert!(points.len() < 100, "{}", points.len());
    }
}

#[test]
fn a_way_goes_round_a_steep_hill_and_over_a_gentle_one() {
    let furthest_aside = |height: f64| {
        let hill = |at: Vector| height * (-(at.x.hypot(at.y - 1_000.0) / 200.0).powi(2)).exp();
        let mission = mission_over(hill, &search());
        let [from, to] = [0.0, 2_000.0].map(|north| at(0.0, north, 0.0).place());
        let landscape = mission.scenario.landscape.as_ref().unwrap();
        let way = landscape.way(from, to, &Default::default()).unwrap();
        way.iter().map(|corner| from.offset_to(corner).x.abs()).fold(0.0, f64::max)
    };
    assert!(furthest_aside(400.0) > 150.0 && furthest_aside(15.0) < 1.0);
}

#[test]
fn a_climb_makes_the_transit_longer_and_the_bound_lower() {
    let [level, steep] = [0.0, 0.6].map(|slope| mission_over(|at| slope * at.y, &search()));
    let transit = |mission: &Mission| mission.scenario.tasks[0].transit.as_secs_f64();
    let bound = |mission: &Mission| crate::solver::Fluid::new(&mission.scenario).reward_rate;
    assert!(transit(&steep) > 1.5 * transit(&level) && bound(&steep) < bound(&level));
}

#[test]
fn stored_ground_comes_back_the_same_with_its_holes() {
    let hills = rolling_hills(1, 0.3);
    let mission = mission_over(|at| if at.x > 900.0 { f64::NAN } else { hills(at) }, &search());
    let stored = serde_json::to_string(land(&mission)).unwrap();
    let read: Land = serde_json::from_str(&stored).unwrap();
    for (east, north) in [(0.0, 0.0), (-733.0, 1_912.0), (1_200.0, 0.0)] {
        let place = at(east, north, 0.0);
        assert_eq!(read.ground(&place), land(&mission).ground(&place));
    }
    assert!(read.height_at(vector(1_200.0, 0.0)).is_nan());
    let damaged = stored.replacen("\"heights\":\"", "\"heights\":\"AAAA", 1);
    assert!(serde_json::from_str::<Land>(&damaged).unwrap_err().to_string().contains("damaged"));
}
