mod end;
mod prior;

use std::path::Path;
use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::support::{cases, minutes, mission};

const HARBOUR: &str = r#"[fleet]
id = "harbour"
size = 12
turnaround = "45m"

[relay]
required = 2
endurance = "90m"

[[task]]
name = "côte"
endurance = "30m"
reward = "sqrt"
"#;

fn refusal(text: &str) -> String {
    Mission::parse("harbour.toml", text.as_bytes()).unwrap_err().to_string()
}

fn overridden(name: &str, value: &str) -> Result<Mission, MissionError> {
    let environment =
        [(name.into(), value.into()), ("ONSTATION_MQTT__USERNAME".into(), "u".into())];
    Mission::read(Path::new("harbour.toml"), HARBOUR.as_bytes(), &environment, None)
}

#[test]
fn defaults_follow_the_contract() {
    let mission = mission(HARBOUR);
    assert_eq!(mission.policy.name, PolicyName::Auto);
    assert_eq!(mission.http.listen.to_string(), "127.0.0.1:9464");
    assert_eq!(mission.mqtt.broker, None);
    let timing = mission.controller;
    let seconds = [timing.settle, timing.lost_after, timing.command_timeout].map(|d| d.as_secs());
    assert_eq!(seconds, [3, 10, 5]);
}

#[test]
fn a_fault_names_its_line_cause_and_remedy() {
    for (from, to, expected) in [
        ("\"30m\"", "\"30\"", "harbour.toml:12: endurance \"30\" has no unit; write \"30m\""),
        ("\"30m\"", "30", "harbour.toml:12: endurance \"30\" has no unit"),
        ("\"30m\"", "30m", "harbour.toml:12: not valid TOML"),
        ("\"30m\"", "\"0s\"", ":12: endurance \"0s\" is out of range"),
        ("reward", "rewrad", ":13: unknown key \"rewrad\" in [[task]]; did you mean \"reward\"?"),
        ("[relay]", "[relays]", ":6: unknown key \"relays\" in the file; did you mean \"relay\"?"),
        ("size = 12", "size = 1.6", ":3: size 1.6 is not a count"),
        ("size = 12", "size = 1e9", ":3: size 1000000000 is out of range"),
        ("size = 12\n", "", ":1: [fleet] has no size; add size = 12"),
        ("required = 2", "required = 12", ":7: a relay of 12 leaves none of a fleet of 12"),
        ("\"harbour\"", "\"a/b\"", ":2: id \"a/b\" must not contain /"),
        ("côte", "Relay", ":11: the name \"relay\" belongs to [relay]"),
        ("[[task]]", "[task]", ":10: task must be a list; write [[task]]"),
        ("\"sqrt\"", "[1, -2]", ":13: reward -2 is out of range"),
    ] {
        let message = refusal(&HARBOUR.replace(from, to));
        assert!(message.contains(expected), "{message}");
    }
    for (addition, expected) in [
        ("weight = nan", ":14: weight NaN is not a number"),
        ("transit = \"15m\"", ":14: transit \"15m\" is out of range; it must be under half"),
        ("stations = [{ lat = 1, lon = 2 }]", ":14: a station has no alt"),
        ("[policy]\nname = \"whittle\"", ":15: policy \"whittle\" knows nothing of a relay"),
        ("[http]\nlisten = \"0.0.0.0:80\"", ":15: listening on 0.0.0.0:80 without a token"),
        ("[mqtt]\nlisten = \"0.0.0.0:80\"", ":15: listen \"0.0.0.0:80\" is out of range"),
        ("[mqtt]\nca_file = \"ca.crt\"", ":15: ca_file has no effect without TLS"),
        ("[[task]]\nname = \"CÔTE\"", ":15: two tasks are named"),
    ] {
        let message = refusal(&format!("{HARBOUR}{addition}"));
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        text.encode_utf16().flat_map(bytes).collect()
    };
    let marked = format!("\u{feff}{HARBOUR}");
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(HARBOUR, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(HARBOUR).0.into_owned(),
        HARBOUR.replace('\n', "\r\n").into_bytes(),
        HARBOUR.replace('\n', "\r").into_bytes(),
    ] {
        assert_eq!(Mission::parse("x", &bytes).unwrap().scenario, mission(HARBOUR).scenario);
    }
}

#[test]
fn other_code_pages_and_mixed_encodings_are_refused_and_not_misread() {
    let cyrillic =
        encoding_rs::WINDOWS_1251.encode(&HARBOUR.replace("côte", "берег")).0.into_owned();
    for bytes in [cyrillic, [HARBOUR.as_bytes(), b"# \xe9"].concat()] {
        let message = Mission::parse("x", &bytes).unwrap_err().to_string();
        assert!(message.starts_with("x:11: the file is neither UTF-8 nor"), "{message}");
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_typed() {
    for (from, to) in [
        ("sqrt", "Sqrt"),
        ("45m", "45 min"),
        ("45m", "45M"),
        ("90m", "1h 30m"),
        ("90m", "1.5h"),
        ("size = 12", "size = 12.0"),
        ("size = 12", "size = \"12\""),
        ("ô", "o\u{302}"),
    ] {
        assert_eq!(mission(&HARBOUR.replace(from, to)).scenario, mission(HARBOUR).scenario, "{to}");
    }
}

#[test]
fn theta_plus_has_three_spellings() {
    for spelling in ["theta-plus", "theta+", "θ+", "Theta_Plus"] {
        assert_eq!(spelling.parse(), Ok(PolicyName::ThetaPlus));
    }
}

#[test]
fn the_environment_overrides_keys() {
    assert_eq!(overridden("ONSTATION_FLEET__SIZE", "20").unwrap().scenario.size, 20);
    let timing = overridden("ONSTATION_CONTROLLER__LOST_AFTER", "2s").unwrap().controller;
    assert_eq!(timing.lost_after, Duration::from_secs(2));
    let scenario = overridden("ONSTATION_TASK__ENDURANCE", "7m").unwrap().scenario;
    assert_eq!(scenario.tasks[1].endurance, minutes(7.0));
    assert!(overridden("ONSTATION_LOG", "debug").is_ok());
    let message = overridden("ONSTATION_FLEET__SIZES", "20").unwrap_err().to_string();
    assert!(message.starts_with("ONSTATION_FLEET__SIZES: unknown key"), "{message}");
}

#[test]
fn a_password_is_kept_exactly_and_never_shown() {
    let mission = overridden("ONSTATION_MQTT__PASSWORD", "007007").unwrap();
    assert!(!format!("{mission:?}").contains("007007"));
    assert_eq!(mission.mqtt.password.unwrap().reveal().unwrap(), "007007");
    let message =
        overridden("ONSTATION_MQTT__URL", "mqtt://u:hunter2@host").unwrap_err().to_string();
    assert!(message.contains("holds credentials") && !message.contains("hunter2"), "{message}");
}

#[test]
fn oversize_and_overdeep_files_are_refused() {
    assert!(refusal(&"#".repeat((1 << 20) + 1)).contains("larger than 1 MiB"));
    assert!(refusal(&format!("a = {}", "[".repeat(100_000))).contains("not valid TOML"));
}

proptest! {
    #![proptest_config(cases(2000))]

    #[test]
    fn a_damaged_file_is_read_or_refused_by_name(
        at in 0..HARBOUR.len(), cut in 0..12usize, noise in prop::collection::vec(any::<u8>(), 0..6),
    ) {
        let mut bytes = HARBOUR.as_bytes().to_vec();
        bytes.splice(at..(at + cut).min(HARBOUR.len()), noise);
        match Mission::parse("harbour.toml", &bytes) {
            Ok(mission) => prop_assert!(mission.scenario.size > mission.scenario.required),
            Err(fault) => prop_assert!(fault.to_string().starts_with("harbour.toml")),
        }
    }
}

const TEAM: &str = include_str!("../../../config/team.toml");

#[test]
fn a_mission_s_times_follow_from_its_models_unless_they_are_given() {
    let times = |text: &str| {
        let scenario = Mission::parse("team.toml", text.as_bytes()).unwrap().scenario;
        assert!(scenario.is_sound() && scenario.lifetimes == Lifetimes::Battery);
        let (relay, own) = (&scenario.tasks[0], &scenario.tasks[0].by_model[0]);
        assert_eq!((relay.endurance, relay.transit_to(Some(0))), (own.endurance, own.transits[0]));
        (
            scenario.size,
            [relay.endurance, relay.mean_transit(), scenario.turnaround].map(|time| time.as_secs()),
        )
    };
    // 1,001 m at 13 m/s, and 100 m at 3. Six chargers give each of five aircraft a battery every
    // 37.5 minutes.
    assert_eq!(times(TEAM), (5, [1824, 110, 426]));
    let given = TEAM
        .replace("[fleet]", "[fleet]\nsize = 7\nturnaround = '10m'")
        .replace("[relay]", "[relay]\nendurance = '20m'\ntransit = '4m'");
    assert_eq!(times(&given), (7, [1200, 240, 600]));
}

#[test]
fn a_fault_in_a_model_is_named() {
    let other = "[[model]]\nname='other'\nassets=['bravo']\nspeed=9\nhover_time='9m'\ncharge_time='9m'\n[relay]";
    for (from, to, expected) in [
        ("[relay]", other, "\"bravo\" is in two models, \"quad\" and \"other\""),
        ("\"echo\"", "\"alpha\"", "\"alpha\" is listed twice"),
        ("\"echo\"", "\"a/b\"", "the id \"a/b\""),
        (
            "[relay]",
            "[controller]\nroster=['alpha','zulu']\n[relay]",
            "\"zulu\" is in no [[model]]",
        ),
        ("batteries = 12", "batteries = 4", "those in the aircraft count"),
        ("batteries = 12", "", "chargers is for batteries that are swapped"),
        ("swap_time = \"3m\"", "", "has no swap_time"),
        ("speed = 13", "speed = 0", "speed 0 is out of range"),
        ("base = { lat = 47.0, lon = 8.0 }", "", "add base ="),
        ("lat = 47.0, lon = 8.0", "lat = 8.0, lon = 47.0", "no model can reach station 0 of relay"),
    ] {
        let fault = Mission::parse("team.toml", TEAM.replace(from, to).as_bytes()).unwrap_err();
        assert!(fault.to_string().contains(expected), "{to}: {fault}");
    }
}
