use proptest::prelude::*;

use super::lenient::Reading;
use super::*;
use crate::support::{assert_file_is, cases};

const FULL: &str = r#"{"state": "on_task", "task": "relay", "station": 1, "command": "c-1",
 "refused": {"command": "c-0", "reason": "pre-arm check"}, "battery_percent": 64, "phase": 0,
 "boot": "7", "seq": 812, "time": "2026-12-20T09:30:00.120Z",
 "position": {"lat": 47.02, "lon": 8.0, "alt": 85}}"#;

fn read(text: &str) -> Reading {
    read_status(text.as_bytes()).unwrap()
}

#[test]
fn a_status_is_read_whole_and_survives_being_written() {
    let status = read(FULL).status;
    assert_eq!(status, serde_json::from_str(FULL).unwrap());
    assert_eq!(read(&serde_json::to_string(&status).unwrap()).status, status);
}

#[test]
fn a_status_reads_the_same_however_it_was_written() {
    for (from, to) in [
        ("on_task", "ON_TASK"),
        ("on_task", "on-task"),
        ("on_task", " On Task "),
        ("on_task", "onTask"),
        ("\"station\": 1", "\"station\": \"1\""),
        ("\"station\": 1", "\"station\": 1.0"),
        (": 64", ": \"64\""),
        (": 64", ": \"64 %\""),
        ("\"7\"", "7"),
        ("812", "\"812\""),
        ("47.02", "\"47.02\""),
        ("09:30:00.120Z", "10:30:00.120+01:00"),
        ("T09", " 09"),
        ("\"2026-12-20T09:30:00.120Z\"", "1797759000.12"),
        ("\"2026-12-20T09:30:00.120Z\"", "1797759000120"),
        ("{\"state\"", "\u{feff}{\"gusts\": [NaN, -Infinity, 1e999], \"state\""),
        ("85}}", "85}}\0"),
    ] {
        assert_eq!(read(&FULL.replace(from, to)), read(FULL), "{to}");
    }
}

#[test]
fn absent_null_and_unknown_mean_the_same() {
    for rest in [
        r#""battery_percent": -1"#,
        r#""battery_percent": NaN"#,
        r#""task": null, "seq": null, "command": """#,
    ] {
        let reading = read(&format!(r#"{{"state": "READY", {rest}}}"#));
        assert_eq!(reading, Reading { status: Status::new(State::Ready), ignored: None }, "{rest}");
    }
}

#[test]
fn what_an_asset_can_do_and_when_it_will_leave_are_read_leniently() {
    let status = |fields: &str| read(&format!(r#"{{"state": "ready", {fields}}}"#));
    for can in [r#"["loop", "MOVE", 7, "move"]"#, r#""move""#] {
        assert_eq!(status(&format!(r#""can": {can}"#)).status.can, [Ability::Move]);
    }
    assert_eq!(status(r#""can": {"move": true}"#).ignored, Some("can"));
    assert_eq!(status(r#""leave_in_seconds": "-3""#).status.leave_in_seconds, Some(0.0));
    assert_eq!(status(r#""leave_in_seconds": 1e300"#).ignored, Some("leave_in_seconds"));
}

#[test]
fn a_bad_optional_field_costs_only_itself() {
    for (key, value) in [
        ("battery_percent", "255"),
        ("battery_percent", "1e999"),
        ("station", "-1"),
        ("seq", "[1]"),
        ("time", "\"2026-12-20T09:30:00\""),
        ("position", r#"{"lat": 470200000, "lon": 8}"#),
        ("refused", "true"),
    ] {
        let reading = read(&format!(r#"{{"state": "ready", "{key}": {value}}}"#));
        assert_eq!(reading, Reading { status: Status::new(State::Ready), ignored: Some(key) });
    }
}

#[test]
fn a_bad_status_is_rejected_with_its_cause() {
    let deep = format!(r#"{{"state": "ready", "x": {}{}}}"#, "[".repeat(40), "]".repeat(40));
    for (payload, cause) in [
        ("", Cause::Malformed),
        ("[\"ready\"]", Cause::Malformed),
        ("{\"state\": \"ready\"", Cause::Malformed),
        ("{}", Cause::BadState),
        ("{\"state\": \"lost\"}", Cause::BadState),
        ("{\"state\": \"enroute\"}", Cause::MissingTask),
        (&deep, Cause::TooDeep),
        (&" ".repeat(20_000), Cause::Oversize),
    ] {
        assert_eq!(read_status(payload.as_bytes()).unwrap_err().cause, cause, "{payload:.40}");
    }
}

#[test]
fn a_reason_is_kept_short_and_on_one_line() {
    let reason = format!("NaN\\n{}", "é".repeat(400));
    let refused = read(&FULL.replace("pre-arm check", &reason)).status.refused.unwrap();
    assert!(refused.reason.starts_with("NaN é") && refused.reason.len() == 256);
}

#[test]
fn topics_are_read_as_they_are_written() {
    let topics = Topics::new("harbour");
    assert_eq!(topics.name(Topic::Status("a-1")), "onstation/v1/harbour/status/a-1");
    for topic in
        [Topic::Status("a"), Topic::Connection("a"), Topic::Command("a"), Topic::Controller]
    {
        assert_eq!(topics.parse(&topics.name(topic)), Some(topic));
    }
    assert_eq!(topics.parse("onstation/v1/other/status/a"), None);
}

#[test]
fn the_published_schemas_are_those_of_the_types() {
    for (name, schema) in [
        ("status", schemars::schema_for!(Status)),
        ("command", schemars::schema_for!(Command)),
        ("connection", schemars::schema_for!(Connection)),
        ("controller", schemars::schema_for!(Presence)),
        ("sighting", schemars::schema_for!(ReportedSighting)),
    ] {
        assert_file_is(&format!("docs/schemas/{name}.json"), &format!("{:#}\n", schema.as_value()));
    }
}

proptest! {
    #![proptest_config(cases(5000))]

    #[test]
    fn whatever_is_read_from_a_damaged_status_reads_the_same_again(
        at in 0..FULL.len(), cut in 0..12usize, noise in prop::collection::vec(any::<u8>(), 0..6),
    ) {
        let mut bytes = FULL.as_bytes().to_vec();
        bytes.splice(at..(at + cut).min(FULL.len()), noise);
        if let Ok(Reading { status, .. }) = read_status(&bytes) {
            let again = read(&serde_json::to_string(&status).unwrap()).status;
            prop_assert_eq!((again.state, again.seq, again.position), (status.state, status.seq, status.position));
        }
    }
}

#[test]
fn fences_that_cannot_be_used_cost_the_asset_its_routes() {
    let with = |fence: &str| {
        read(&format!(r#"{{"state": "ready", "can": ["route"], "fences": [{fence}]}}"#))
    };
    let sound = with(r#"{"keep": "outside", "centre": {"lat": 47, "lon": 8}, "radius": 50}"#);
    assert_eq!((sound.status.fences.len(), sound.status.can.len(), sound.ignored), (1, 1, None));
    for unsound in [
        r#"{"keep": "outside", "centre": {"lat": 97, "lon": 8}, "radius": 50}"#,
        r#"{"keep": "inside", "points": [{"lat": 47, "lon": 8}, {"lat": 48, "lon": 8}]}"#,
        r#"{"keep": "beside", "centre": {"lat": 47, "lon": 8}, "radius": 50}"#,
    ] {
        let reading = with(unsound);
        assert_eq!((reading.status.can.len(), reading.ignored), (0, Some("fences")), "{unsound}");
    }
}
