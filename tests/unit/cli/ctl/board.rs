use serde_json::json;

use crate::cli::ctl::board::*;
use serde_json::Value;

#[test]
fn a_station_is_numbered_and_an_area_is_not() {
    let tasks = json!([{ "name": "relay" }, { "name": "gully", "coverage": { "share": 0.999 } }]);
    let at = |task| json!({ "id": "a", "state": "on_task", "task": task, "station": 0 });
    let fleet = json!({ "tasks": tasks, "assets": [at("relay"), at("gully")] });
    let board = board(&fleet, &Value::Null);
    assert!(board.contains("relay 0") && board.ends_with("on_task  gully"), "{board}");
    assert!(board.contains("gully: 99% seen"), "{board}");
}
