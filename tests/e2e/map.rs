//! The console's map, and the raster under it.

use base64::Engine;
use serde_json::{Value, json};

use crate::support::browser::*;
use crate::support::*;

/// One pixel.
const TILE: &str =
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAIAAACQd1PeAAAADElEQVR4nGO4cesYAAUGAnnU/2vvAAAAAElFTkSuQmCC";
/// The tile at zoom 10 that the demo's base is in, with its row counted from the north.
const BASE_TILE: (u32, u32) = (534, 360);

fn demo_on_a_map() -> (Site, Controller) {
    let site =
        Site::new("", 0).with("MQTT__LISTEN", "127.0.0.1:0").with("HTTP__MAP", "valley.mbtiles");
    let map = rusqlite::Connection::open(site.path("valley.mbtiles")).unwrap();
    map.execute_batch(
        "CREATE TABLE metadata (name TEXT, value TEXT);
         CREATE TABLE tiles (zoom_level INTEGER, tile_column INTEGER, tile_row INTEGER, tile_data BLOB);
         INSERT INTO metadata VALUES ('attribution', '<a href=\"x\">&copy; The Valley Survey</a><img src=\"x\">');",
    )
    .unwrap();
    let tile = base64::prelude::BASE64_STANDARD.decode(TILE).unwrap();
    map.execute("INSERT INTO tiles VALUES (10, ?, ?, ?)", (BASE_TILE.0, 1023 - BASE_TILE.1, tile))
        .unwrap();
    let demo = Controller::from(Process::start(&mut site.bare("demo --no-person --speed 100")));
    (site, demo)
}

#[test]
fn tiles_are_served_with_their_rows_counted_from_the_north() {
    let ((_site, demo), (column, row)) = (demo_on_a_map(), BASE_TILE);
    let status = |tile: String| {
        let agent: ureq::Agent =
            ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().into();
        agent.get(format!("{}/api/v1/tiles/{tile}", demo.url)).call().unwrap().status().as_u16()
    };
    let tiles = [
        format!("10/{column}/{row}"),
        format!("10/{column}/{}", 1023 - row),
        "99/0/0".into(),
        "1/0/7".into(),
        "1/x/0".into(),
    ];
    assert_eq!(tiles.map(status), [200, 204, 204, 204, 400]);
}

#[test]
#[ignore = "needs Chromium"]
fn it_shows_the_search_on_a_raster_and_moves_by_mouse_touch_and_keyboard() {
    let (_site, demo) = demo_on_a_map();
    let browser = Browser::open(&demo.url);
    browser.resize(LAPTOP);
    browser.wait_for_text("#legend", "© The Valley Survey");
    browser.wait_for_text("#map", " m AGL");
    until("a raster, a track and the probability", || {
        browser.evaluate("['.tiles image', '.track', '.probability'].every(part => document.querySelector(`#map ${part}`))") == true
    });

    // Where the first area is on the screen, and how wide.
    let area = || {
        let found = browser
            .evaluate("document.querySelector('#map .area').getBoundingClientRect().toJSON()");
        ["x", "width"].map(|key| found[key].as_f64().unwrap())
    };
    let act = |sources: Value| {
        let before = area();
        browser.call("/actions", &json!({ "actions": sources })).unwrap();
        let after = eventually("the map to move", || Some(area()).filter(|after| *after != before));
        ((after[0] - before[0]).round(), (10.0 * after[1] / before[1]).round() / 10.0)
    };
    let drag = |id: &str, kind: &str, from: i32, to: i32| {
        let at = |x| json!({ "type": "pointerMove", "x": x, "y": 400 });
        let steps = [
            at(from),
            json!({ "type": "pointerDown", "button": 0 }),
            at(to),
            json!({ "type": "pause", "duration": 200 }),
            json!({ "type": "pointerUp", "button": 0 }),
        ];
        json!({ "type": "pointer", "id": id, "parameters": { "pointerType": kind }, "actions": steps })
    };
    let press = |key: &str| json!([{ "type": "key", "id": "keys", "actions": [{ "type": "keyDown", "value": key }, { "type": "keyUp", "value": key }] }]);
    let whole = area();
    assert_eq!(act(json!([drag("mouse", "mouse", 300, 350)])), (50.0, 1.0));
    assert_eq!(act(press("\u{e014}")), (-80.0, 1.0));
    assert_eq!(act(press("+")).1, 1.5);
    let scroll = json!({ "type": "scroll", "x": 300, "y": 400, "deltaX": 0, "deltaY": 300 });
    assert_eq!(act(json!([{ "type": "wheel", "id": "wheel", "actions": [scroll] }])).1, 0.5);
    assert_eq!(
        act(json!([drag("thumb", "touch", 300, 250), drag("finger", "touch", 400, 450)])).1,
        2.0
    );
    browser.look("map-zoomed", LAPTOP);
    browser.click("show-all", "");
    until("everything", || area()[1] == whole[1]);

    // Of labels for one point, those that have to stand further off are tied to it.
    let leaders = |count: usize| {
        browser.evaluate(&format!(
            "import('/console/labels.js').then(({{ labels }}) => labels(Array({count}).fill({{ x: 200, y: 200, radius: 9, vital: true, lines: [['alpha 60 m']] }}), {{ width: 400, height: 400 }})
                .flat(2).filter(node => node?.matches?.('.leader')).length)"
        )).as_u64().unwrap()
    };
    assert!(leaders(2) == 0 && leaders(9) > 0);

    browser.click("menu", "");
    browser.click("ask-end", "");
    browser.act("#end-when", "value", &json!({ "text": "dusk\n" }));
    browser.wait_for_text("#end-dialog .error", "is not an end");
    browser.act("#end-when", "clear", &json!({}));
    browser.act("#end-when", "value", &json!({ "text": "9h\n" }));
    browser.wait_for_text("#clock", ", in 8");
    browser.assert_accessible();
    assert_eq!(browser.evaluate("document.querySelectorAll('img').length"), 0);
    assert_eq!(browser.evaluate("performance.getEntriesByType('resource').filter(r => !r.name.startsWith(location.origin)).length"), 0);
}
