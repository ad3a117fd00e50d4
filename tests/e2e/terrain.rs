//! Terrain, zones and the radio, as a user meets them.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::support::*;

const MAP: &str = r#"<kml xmlns="http://www.opengis.net/kml/2.2"><Document>
<Placemark><name>Base</name><Point><coordinates>8,47,0</coordinates></Point></Placemark>
<Placemark><name>Vale</name><Polygon><outerBoundaryIs><LinearRing><coordinates>
7.996,47.012,0 8.004,47.012,0 8.004,47.016,0 7.996,47.016,0 7.996,47.012,0
</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>
</Document></kml>"#;
const ZONE: &str = "\n[[zone]]\nname = 'farm'\ncentre = [47.004, 8.0]\nradius = 100\n";

/// What `init` makes of an area behind a ridge, with a zone on the way to it.
fn in_the_hills(port: u16) -> Site {
    let site = Site::new("", port);
    std::fs::remove_file(site.path("mission.toml")).unwrap();
    site.write("areas.kml", MAP);
    site.write("hills.asc", hills::elevation_file(0.04, 0.0003, hills::ridge));
    let (code, _, log) = Process::run(&mut site.bare("init areas.kml --terrain hills.asc"));
    assert_eq!(code, 0, "{log}");
    site.write("mission.toml", std::fs::read_to_string(site.path("mission.toml")).unwrap() + ZONE);
    site
}

fn object(command: &mut Command) -> Value {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
fn init_sets_up_terrain_and_check_places_the_relay() {
    let site = in_the_hills(1883);
    let report = object(&mut site.command("check --json"));
    assert!((report["ground"].as_f64().unwrap() - 500.5).abs() < 0.3, "{report}");
    assert_eq!(report["relay_stations"].as_array().unwrap().len(), 1);
    assert!(
        report["links"][0]["linked"] == true
            && report["areas"][0]["linked_share"].as_f64() >= Some(0.9)
    );
    assert_eq!(report["zones"][0]["emergency_return_may_cross"], true);
    let (_, text, _) = Process::run(&mut site.command("check"));
    assert!(
        text.contains("stations = [{ lat = 47.") && text.contains("clears the ground by"),
        "{text}"
    );
}

#[test]
fn init_makes_zones_of_what_a_plan_excludes() {
    let site = in_the_hills(1883);
    let polygon = [[47.012, 7.996], [47.012, 8.004], [47.016, 8.0]];
    let circle = serde_json::json!({ "center": [47.004, 8.0], "radius": 100 });
    let plan = serde_json::json!({
        "fileType": "Plan",
        "mission": { "plannedHomePosition": [47, 8, 0] },
        "geoFence": {
            "polygons": [{ "inclusion": true, "polygon": polygon }],
            "circles": [{ "inclusion": false, "circle": circle }],
        },
    });
    site.write("a.plan", plan.to_string());
    object(&mut site.bare("init a.plan --terrain hills.asc --config b.toml --json"));
    assert_eq!(
        object(&mut site.bare("check --config b.toml --json"))["zones"][0]["name"],
        "exclusion 1"
    );
}

#[test]
fn without_a_file_the_ground_is_said_to_be_level_and_a_tile_is_named() {
    let site = Site::new("", 1883);
    std::fs::remove_file(site.path("mission.toml")).unwrap();
    site.write("areas.kml", MAP);
    for mut command in [site.bare("init areas.kml"), site.command("check")] {
        let (_, text, _) = Process::run(&mut command);
        assert!(
            text.contains("taken as level") && text.contains("N47_00_E008_00_DEM.tif"),
            "{text}"
        );
    }
}

#[test]
fn a_run_over_terrain_survives_a_restart_and_replays_without_its_elevation_file() {
    let broker = Broker::start();
    let site = in_the_hills(broker.port).with("FLEET__ID", "test");
    let first = site.start("run --speed 30 --record flight.jsonl");
    first.wait_until_ready();
    let _fleet = Process::start(&mut site.command("fleet --speed 30"));
    let share =
        |controller: &Controller| controller.fleet()["tasks"][1]["coverage"]["share"].as_f64();
    until("a sweep", || share(&first) > Some(0.05));
    let assets = first.fleet()["assets"].clone();
    let searcher = assets
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["task"] == "Vale" && it["state"] == "on_task");
    let height = searcher.unwrap()["height_above_ground"].as_f64().unwrap();
    assert!((55.0..120.0).contains(&height), "{assets}");
    let map: Value = serde_json::from_str(&first.get("/api/v1/map").1).unwrap();
    assert!(map["zones"][0]["name"] == "farm" && map["links"][0].is_object(), "{map}");
    drop(first);

    let second = site.start("run --speed 30");
    until("the rest to be seen", || share(&second) > Some(0.8));
    std::fs::remove_file(site.path("hills.asc")).unwrap();
    let (code, text, log) = Process::run(&mut site.bare("replay flight.jsonl"));
    assert_eq!(code, 0, "{text}{log}");
}

#[test]
#[ignore = "needs Python with paho-mqtt"]
fn the_python_aircraft_in_the_docs_flies_a_path_out_and_home() {
    let broker = Broker::start();
    let mission = format!(
        "[fleet]\nid='test'\nsize=1\nturnaround='9m'\nbase={{lat=47,lon=8}}\n[terrain]\nfiles=['hills.asc']\n\
         [[task]]\nname='a'\nendurance='30m'\nstations=[{{lat=47.012,lon=8,alt=60}}]{ZONE}"
    );
    let site = Site::new(&mission, broker.port);
    site.write("hills.asc", hills::elevation_file(0.04, 0.0003, hills::ridge));
    let (controller, mut python) = (site.run(), Command::new("python3"));
    let arguments = format!("--port {} --fleet test --id py --speed 200 --pad 47 8", broker.port);
    let _aircraft =
        Process::start(python.arg(project("docs/aircraft.py")).args(arguments.split(' ')));
    controller.wait_for("py", "on_task");
    assert_eq!(controller.post("assets/py/recall", "").0, 200);
    let mut heights = Vec::new();
    until("the landing", || {
        let asset = controller.asset("py");
        heights.extend(
            asset["height_above_ground"]
                .as_f64()
                .filter(|_| asset["position"]["lat"].as_f64() > Some(47.0001)),
        );
        asset["state"] == "servicing"
    });
    assert!(
        !heights.is_empty() && heights.iter().all(|it| (30.0..=120.0).contains(it)),
        "{heights:?}"
    );
    assert_eq!(controller.alarms(), [Value::Null; 0]);
}

#[test]
#[ignore = "needs elevation files in TEST_TERRAIN, and Python with rasterio"]
fn real_files_give_the_heights_that_gdal_gives() {
    let files = Path::new(&from_environment("TEST_TERRAIN")).read_dir().unwrap();
    let files =
        files.map(|entry| entry.unwrap().path()).filter(|path| !path.ends_with("README.md"));
    let mut compared = 0;
    for file in files {
        // The Ordnance Survey's tiles do not state their projection.
        let crs =
            file.file_name().unwrap().to_string_lossy().starts_with("NG").then_some("EPSG:27700");
        let gdal = object(
            Command::new("python3").arg(project("tests/e2e/gdal_heights.py")).arg(&file).args(crs),
        );
        for [lat, lon, height] in serde_json::from_value::<Vec<[f64; 3]>>(gdal).unwrap() {
            let crs = String::from_iter(crs.map(|crs| format!("crs='{crs}'")));
            let mission = format!(
                "[fleet]\nid='a'\nsize=1\nturnaround='9m'\nbase={{lat={lat},lon={lon}}}\n\
                 [[task]]\nname='a'\nendurance='30m'\nstations=[{{lat={lat},lon={lon},alt=60}}]\n\
                 [terrain]\nfiles=[{file:?}]\n{crs}"
            );
            let ours = object(&mut Site::new(&mission, 1883).command("check --json"))["ground"]
                .as_f64()
                .unwrap();
            println!("{file:?} {:.3}", ours - height);
            assert!(
                (ours - height).abs() < 0.5,
                "{file:?} at {lat}, {lon}: {ours}, and not {height}"
            );
            compared += 1;
        }
    }
    assert!(compared > 0);
}

/// Returns the score.
fn fly_an_hour_safely(arguments: &[&str]) -> Value {
    let search = PathBuf::from(from_environment("TEST_SEARCH"));
    let mut python = Command::new("python3");
    python.arg(&search).arg(search.with_file_name("../searches/notch.toml"));
    python.args(["--hours", "1", "--program", env!("CARGO_BIN_EXE_onstation")]).args(arguments);
    let score = object(&mut python);
    for key in ["too_low", "too_high", "in_zones", "no_safe_return", "conflicts", "aloft_at_end"] {
        assert_eq!(score[key], 0, "{key} in {score}");
    }
    let figure = |key: &str| score[key].as_f64().unwrap();
    assert!(figure("lowest_landing") >= 19.0 && figure("unheard") <= 0.04, "{score}");
    assert!(
        10.0 * figure("own_returns") <= figure("sorties") && figure("swept_km2") > 2.0,
        "{score}"
    );
    score
}

#[test]
#[ignore = "needs an independent simulator in TEST_SEARCH, and the Python packages that it uses"]
fn an_independent_simulator_finds_an_hour_in_real_hills_safe_and_better_by_probability() {
    let [blind, aimed] = [&["--without", "probability"][..], &[]].map(fly_an_hour_safely);
    let figure = |score: &Value, key: &str| score[key].as_f64().unwrap();
    assert!(figure(&aimed, "mean_found") > figure(&blind, "mean_found"), "{aimed} {blind}");
    assert!(figure(&aimed, "aim") > 0.85, "{aimed}");
}
