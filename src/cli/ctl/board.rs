//! The fleet as a table.

use std::time::Duration;

use serde_json::Value;

use crate::cli::output::{percent, seen, table};
use crate::mission::{show_duration, show_local};
use crate::protocol::WallTime;

/// Below these metres a second, a wind's direction is only noise.
const CALM: f64 = 0.5;

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn local(time: &str) -> String {
    WallTime::parse(time).map_or(time.to_owned(), |time| show_local(time.timestamp()))
}

/// The controller's `seconds`, in mission time.
fn span(seconds: &Value, fleet: &Value) -> Option<String> {
    let seconds = seconds.as_f64()? * fleet["speed"].as_f64().unwrap_or(1.0);
    Duration::try_from_secs_f64(seconds.round()).ok().map(show_duration)
}

/// An area has one station, whose number says nothing.
fn post(at: &Value, fleet: &Value) -> String {
    let is_its_area = |task: &Value| task["name"] == at["task"] && task["coverage"].is_object();
    let is_area = items(&fleet["tasks"]).iter().any(is_its_area);
    let station = if is_area { String::new() } else { text(&at["station"]) };
    format!("{} {station}", text(&at["task"])).trim().to_owned()
}

/// `list` is the body of `/api/v1/alarms`.
pub(super) fn alarms(list: &Value) -> String {
    let show = |alarm: &Value| {
        let [id, kind, since, cause, remedy] =
            ["id", "kind", "since", "text", "remedy"].map(|key| text(&alarm[key]));
        let state = match (alarm["cleared"] == true, alarm["acknowledged"] == true) {
            (true, true) => return None,
            (true, false) => "cleared",
            (false, true) => "ACTIVE, acknowledged",
            (false, false) => "ACTIVE",
        };
        let now = alarm["now"].as_str().map(|now| format!(" It is now {now}.")).unwrap_or_default();
        Some(format!("{id}  {kind}  {state}  since {}\n  {cause}.{now}\n  {remedy}", local(&since)))
    };
    let open = Vec::from_iter(items(&list["alarms"]).iter().filter_map(show));
    if open.is_empty() {
        "No alarm is active or unacknowledged.".to_owned()
    } else {
        open.join("\n")
    }
}

/// The `sightings` in `body`, if there are any.
pub(super) fn sightings(body: &Value) -> Option<String> {
    let row = |sighting: &Value| {
        let degrees = |key: &str| sighting["position"][key].as_f64().unwrap_or_default();
        let cover = match sighting["watcher"].as_str() {
            Some(watcher) if sighting["watched"] == true => format!("{watcher} is over it"),
            Some(watcher) => format!("{watcher} is on the way"),
            None => text(&sighting["waiting"]),
        };
        [
            text(&sighting["id"]),
            text(&sighting["state"]),
            format!("{:.6}, {:.6}", degrees("lat"), degrees("lon")),
            cover,
            text(&sighting["text"]).replace(char::is_control, " "),
        ]
    };
    let heading = ["sighting", "state", "where", "watch", "seen"].map(String::from);
    let sightings = items(&body["sightings"]);
    (!sightings.is_empty()).then(|| table([heading].into_iter().chain(sightings.iter().map(row))))
}

/// How the mission is doing against its plan.
fn progress(fleet: &Value) -> String {
    let share = |value: &Value| value.as_f64().map_or("-".to_owned(), percent);
    let rate = |key: &str| fleet[key].as_f64().map_or("-".to_owned(), |rate| format!("{rate:.2}"));
    match fleet["search"].is_object() {
        true => format!(
            "chance found {} (plan {} by now)",
            share(&fleet["search"]["found"]),
            share(&fleet["search_plan"]["found_by_now"])
        ),
        false => format!(
            "reward {} (plan {}, bound {})",
            rate("reward_rate"),
            rate("reward_rate_expected"),
            rate("upper_bound")
        ),
    }
}

/// How far an area has got, and whether the task is closed.
fn task_state(task: &Value) -> Option<String> {
    let chance = |name: &str, key: &str| {
        Some(format!("{name} {}", percent(task["probability"][key].as_f64()?)))
    };
    let parts = [
        task["coverage"]["share"].as_f64().map(seen),
        chance("POA now", "poa"),
        chance("POD", "pod"),
        (task["closed"] == true).then(|| "closed".to_owned()),
    ];
    let parts = Vec::from_iter(parts.into_iter().flatten());
    (!parts.is_empty()).then(|| format!("{}: {}", text(&task["name"]), parts.join(", ")))
}

/// From the bodies of `/api/v1/fleet` and `/api/v1/alarms`.
pub(super) fn board(fleet: &Value, alarms: &Value) -> String {
    let relay =
        fleet["relay_up"].as_bool().map_or("", |up| if up { "relay UP, " } else { "relay DOWN, " });
    let mut lines = vec![format!(
        "{}: {relay}{}, policy {}, {}, launches {}",
        text(&fleet["fleet"]),
        progress(fleet),
        text(&fleet["policy"]),
        text(&fleet["mode"]),
        text(&fleet["launches"]),
    )];
    if let Some(speed) = fleet["speed"].as_f64().filter(|speed| *speed != 1.0) {
        lines.push(format!("running at {speed} times life; durations are in mission time"));
    }
    if fleet["ready"] != true {
        lines.push(format!("NOT COMMANDING: the link is {}", text(&fleet["link"])));
    }
    lines.extend(items(&fleet["alarms"]).iter().map(|alarm| format!("ALARM: {}", text(alarm))));
    let is_unseen = |alarm: &&Value| alarm["cleared"] == true && alarm["acknowledged"] != true;
    let unseen = items(&alarms["alarms"]).iter().filter(is_unseen);
    lines
        .extend(unseen.map(|alarm| format!("cleared, not acknowledged: {}", text(&alarm["text"]))));
    let wind = &fleet["learned"]["wind"];
    if let (Some(speed), Some(from)) = (wind["speed"].as_f64(), wind["from_degrees"].as_f64()) {
        lines.push(match speed < CALM {
            true => "wind calm".to_owned(),
            false => format!("wind {speed:.1} m/s from {}°", from.round() % 360.0),
        });
    }
    if let Some(at) = fleet["ends_at"].as_str().map(local) {
        lines.push(match span(&fleet["ends_in_seconds"], fleet) {
            Some(left) => format!("ends at {at}, in {left}"),
            None => format!("ENDED at {at}; `ctl end` sets another end"),
        });
    }
    for task in items(&fleet["tasks"]) {
        lines.extend(task_state(task));
        if let Some(why) = task["waiting"].as_str() {
            lines.push(format!("{} waits: {why}", text(&task["name"])));
        }
    }

    let heading =
        ["asset", "state", "task", "battery", "leaves in", "ready in", "note"].map(String::from);
    let rows = items(&fleet["assets"]).iter().map(|asset| row(asset, fleet));
    lines.push(table([heading].into_iter().chain(rows)));
    lines.extend(sightings(fleet));
    let proposal = |p: &Value| {
        [text(&p["id"]), text(&p["action"]), text(&p["asset"]), post(p, fleet), text(&p["reason"])]
    };
    if !items(&fleet["proposals"]).is_empty() {
        lines.push(format!(
            "Waiting for `approve` or `reject`:\n{}",
            table(items(&fleet["proposals"]).iter().map(proposal))
        ));
    }
    lines.join("\n")
}

fn row(asset: &Value, fleet: &Value) -> [String; 7] {
    let time = |key: &str| span(&asset[key], fleet).unwrap_or_default();
    let notes = [
        asset["reason"].as_str().filter(|_| asset["state"] == "unavailable").map(str::to_owned),
        (asset["held"] == true).then(|| "held".to_owned()),
        (asset["waits_for_battery"] == true).then(|| "waits for a battery".to_owned()),
        (asset["recalled"] == true).then(|| "recalled".to_owned()),
        (asset["state"] == "lost" && asset["aloft"] == false).then(|| "on the ground".to_owned()),
        (asset["presumed"] == true).then(|| "presumed".to_owned()),
        asset["passed_over"]
            .as_str()
            .filter(|_| asset["held"] != true)
            .map(|why| format!("passed over: {why}")),
        asset["learned"]["weak_battery"]
            .as_f64()
            .map(|share| format!("WEAK BATTERY: {:.0}% of its peers'", 100.0 * share)),
        asset["relief"].as_str().map(|relief| format!("{relief} relieves it")),
        asset["command"]["action"]
            .as_str()
            .map(|action| format!("{action} {} is open", post(&asset["command"], fleet))),
    ];
    [
        text(&asset["id"]),
        text(&asset["state"]),
        post(asset, fleet),
        asset["battery_percent"]
            .as_f64()
            .map(|percent| format!("{percent:.0}%"))
            .unwrap_or_default(),
        time("leaves_in_seconds"),
        time("ready_in_seconds"),
        notes.into_iter().flatten().collect::<Vec<_>>().join("; "),
    ]
}
