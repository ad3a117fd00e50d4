//! What `init` and `check` make of the maps that people draw.

use serde_json::{Value, json};

use crate::support::*;

/// What `init` says of a map, and then what `check` says of its mission.
fn init_and_check(map: &Value) -> (String, String) {
    let site = Site::new("", 1883);
    std::fs::remove_file(site.path("mission.toml")).unwrap();
    site.write("map.json", map.to_string());
    let [init, check] = ["init map.json", "check --config mission.toml"].map(|arguments| {
        let (code, text, complaint) = Process::run(&mut site.bare(arguments));
        assert_eq!(code, 0, "{complaint}");
        text
    });
    (init, check)
}

#[test]
fn everything_in_a_map_is_used_as_its_name_says_or_is_listed() {
    let feature = |name: &str, kind: &str, coordinates: Value| json!({ "type": "Feature", "properties": { "name": name }, "geometry": { "type": kind, "coordinates": coordinates } });
    let square = |name: &str, x: f64, y: f64| {
        let (east, north) = (x + 0.005, y + 0.005);
        feature(name, "Polygon", json!([[[x, y], [east, y], [east, north], [x, north], [x, y]]]))
    };
    let features = [
        feature("Subject's home", "Point", json!([8.02, 47])),
        feature("Base", "Point", json!([8, 47])),
        feature("LKP", "Point", json!([8.001, 47.008])),
        feature("footpath", "LineString", json!([[8, 47], [8.01, 47]])),
        square("NO FLY village", 8.012, 47.0),
        square("wood", 8.0, 47.005),
        square("moor", 8.004, 47.005),
        square("next valley", 8.4, 47.005),
    ];
    let (init, check) =
        init_and_check(&json!({ "type": "FeatureCollection", "features": features }));
    for words in [
        "to search wood, moor.",
        "The base is the marker \"Base\"",
        "last seen at the marker \"LKP\"",
        "20.0% of",
        "markers: \"Subject's home\"",
        "lines: \"footpath\"",
        "Left out: \"next valley\"",
    ] {
        assert!(init.contains(words), "{words}: {init}");
    }
    assert!(check.contains("NO FLY village: closed"), "{check}");
}

#[test]
fn a_plans_exclusions_are_zones_though_they_are_circles_or_reach_outside_the_survey() {
    let survey = json!({ "complexItemType": "survey", "polygon": [[47.005, 8], [47.005, 8.01], [47.01, 8.01], [47.01, 8]] });
    let fence = json!({
        "polygons": [{ "inclusion": false, "polygon": [[47.008, 8.008], [47.008, 8.012], [47.012, 8.012], [47.012, 8.008]] }],
        "circles": [{ "inclusion": false, "circle": { "center": [47.014, 8], "radius": 100 } }],
    });
    let plan = json!({ "fileType": "Plan", "mission": { "items": [survey] }, "geoFence": fence });
    let (_, check) = init_and_check(&plan);
    assert_eq!(check.matches(": closed").count(), 2, "{check}");
}
