use serde_json::json;

use super::*;
use crate::mission::TaskId;
use crate::support::{points, rectangle};

fn read(zone: &str, file: &str) -> Result<Mission, String> {
    mission_with(
        &[("map.json", file.as_bytes())],
        &format!("{}[[zone]]\nname='z'\n{zone}", search()),
    )
}

/// The least height at which a place may be flown over. It is infinite inside a closed zone.
fn floor(mission: &Mission, east: f64, north: f64) -> f64 {
    let land = land(mission);
    land.floor(&[land.frame().plot(&at(east, north, 0.0))], 0.0).metres()
}

#[test]
fn a_zone_is_the_same_ground_however_it_is_given() {
    let (middle, square) = (at(0.0, 600.0, 0.0), rectangle((-100.0, 100.0), (500.0, 700.0)));
    let circle = json!({ "center": [middle.lat, middle.lon], "radius": 100 });
    let plan = |fence| json!({ "fileType": "Plan", "mission": {}, "geoFence": fence }).to_string();
    let polygon: serde_json::Value = serde_json::from_str(&square).unwrap();
    let ed_318 = json!({ "type": "FeatureCollection", "features": [{
        "type": "Feature",
        "properties": { "name": [{ "text": "Prison", "lang": "en" }] },
        "geometry": {
            "type": "Point",
            "coordinates": [middle.lon, middle.lat],
            "extent": { "subType": "Circle", "radius": 100 },
        },
    }]});
    let from_file = || "file='map.json'".to_owned();
    for (zone, file) in [
        (format!("points={square}"), String::new()),
        (format!("centre=[{},{}]\nradius=100", middle.lat, middle.lon), String::new()),
        (format!("points={}\nwidth=200", points(&[(0.0, 590.0), (0.0, 610.0)])), String::new()),
        (from_file(), plan(json!({ "circles": [{ "inclusion": false, "circle": circle }] }))),
        (from_file(), plan(json!({ "polygons": [{ "inclusion": false, "polygon": polygon }] }))),
        (from_file(), ed_318.to_string()),
    ] {
        let mission = read(&zone, &file).unwrap();
        assert!(floor(&mission, 99.0, 600.0) > 1e4, "{zone} {file}");
        assert!(floor(&mission, 125.0, 600.0) < 0.0, "{zone} {file}");
    }
}

#[test]
fn a_zone_closes_its_share_of_an_area_unless_a_sweep_can_pass_over_it() {
    let half = format!("points={}", rectangle((0.0, 600.0), (900.0, 2_100.0)));
    let closed = |top: &str| {
        let mission = read(&format!("{half}\n{top}"), "").unwrap();
        mission.scenario.ground_shares(TaskId(0)).unwrap().closed
    };
    assert!((0.48..0.56).contains(&closed("")) && closed("top=200") == closed(""));
    assert_eq!(closed("top=40"), 0.0);
}

#[test]
fn a_zone_that_makes_no_sense_is_refused_with_the_cause() {
    for (zone, expected) in [
        ("centre=[47,8]\nradius=50", "the base is inside the zone \"z\""),
        ("centre=[47.005,8]", "needs a radius"),
        ("points=[[47.005,8],[47.006,8]]", "if it is a line, give it a width"),
        ("centre=[47.005,8]\npoints=[[47.005,8]]", "has both"),
        ("file='lost.kml'", "lost.kml"),
        ("top=40", "points"),
    ] {
        let refusal = read(zone, "").unwrap_err();
        assert!(refusal.contains(expected), "{refusal}");
    }
    let far = read("centre=[8,47]\nradius=50", "").unwrap();
    assert!(far.warnings.iter().any(|warning| warning.contains("nowhere near")));
}
