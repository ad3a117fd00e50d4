//! Where the person may be, from each kind of `[search]`.

use std::f64::consts::PI;

use crate::mission::Mission;
use crate::support::{area, mission, mission_with, quads};

const RINGS: &str = "last_seen={lat=47,lon=8}\nwithin=[1000,2000,3000,9000]\n";

/// `west` is 36 ha inside the first ring, and `east` is 72 ha inside the third.
fn text(search: &str, west: &str, east: &str) -> String {
    let tasks = [
        area("west", (-600.0, 0.0), (0.0, 600.0)) + west,
        area("east", (2_100.0, 2_700.0), (-600.0, 600.0)) + east,
    ];
    format!("{}[search]\n{search}\n{}", quads(3), tasks.join("\n"))
}

/// Of `west`, `east` and the rest of the world.
fn odds(mission: &Mission) -> [f64; 3] {
    let prior = mission.scenario.prior_cells().unwrap();
    [prior.by_task[0], prior.by_task[1], prior.rest_of_the_world()]
}

fn assert_near(found: [f64; 3], wanted: [f64; 3]) {
    let is_near = |nth: usize| (found[nth] - wanted[nth]).abs() <= 0.03 * wanted[nth] + 1e-9;
    assert!((0..3).all(is_near), "{found:?} should be {wanted:?}");
}

#[test]
fn each_rings_share_is_spread_evenly_over_its_ground() {
    let (west, east) = (0.25 * 0.36 / PI, 0.25 * 0.72 / (PI * 5.0));
    assert_near(odds(&mission(&text(RINGS, "", ""))), [west, east, 1.0 - west - east]);
    let both = mission(&text(RINGS, "probability='40%'", ""));
    assert_near(odds(&both), [0.4, east, 0.6 - east]);
}

#[test]
fn with_no_rings_the_areas_share_what_is_not_given_by_size() {
    assert_near(odds(&mission(&text("", "", ""))), [1.0 / 3.0, 2.0 / 3.0, 0.0]);
    assert_near(odds(&mission(&text("", "", "probability='30%'"))), [0.7, 0.3, 0.0]);
    let given = text("", "probability='45%'", "probability='30%'");
    assert_near(odds(&mission(&given)), [0.45, 0.3, 0.25]);
}

#[test]
fn a_raster_gives_the_same_odds_whatever_its_scale() {
    // Four cells, which meet 1.1 km south of the base and 1.1 km east of it.
    let odds_from = |[west, east]: [f64; 2]| {
        let head = "ncols 2\nnrows 2\nxllcorner 7.965\nyllcorner 46.94\ncellsize 0.05\n";
        let file = format!("{head}{west} {east}\n0 0\n");
        let text = text("map='odds.asc'\ncrs='EPSG:4326'", "", "");
        odds(&mission_with(&[("odds.asc", file.as_bytes())], &text).unwrap())
    };
    let cell = (0.05 * 111.2) * (0.05 * 111.2 * 47_f64.to_radians().cos());
    let (west, east) = (0.75 * 0.36 / cell, 0.25 * 0.72 / cell);
    assert_near(odds_from([0.75, 0.25]), [west, east, 1.0 - west - east]);
    assert_near(odds_from([300.0, 100.0]), [west, east, 1.0 - west - east]);
}

#[test]
fn odds_that_cannot_be_are_refused_with_the_cause() {
    for (text, cause) in [
        (text("", "probability='70%'", "probability='45%'"), "add up to 115.0% (west 70.0%, east"),
        (text(RINGS, "", "probability='99%'"), "west 2.9% by [search]"),
        (text("last_seen={lat=47,lon=8}", "", ""), "within must list four rising distances"),
        (text("last_seen={lat=47,lon=8}\nwithin=[1.1,3.1,5.8,18.3]", "", ""), "in metres"),
        (text(&RINGS.replace("lat=47,lon=8", "lat=8,lon=47"), "", ""), "no area has any"),
        (text(&format!("{RINGS}map='odds.tif'"), "", ""), "both map and last_seen"),
        (text("detection='0%'", "", ""), "1% to 100%"),
        (text("", "probability='9%'", "").replace("[search]", ""), "add a line with [search]"),
        (text("", "models=['kite']", ""), "kite"),
    ] {
        let refusal = mission_with(&[], &text).err().unwrap_or_default();
        assert!(refusal.contains(cause), "{cause}: {refusal}");
    }
}
