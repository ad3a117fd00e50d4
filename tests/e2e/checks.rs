//! What `check` makes of a mission that is legal, and probably not meant.

use serde_json::Value;

use crate::support::*;

const TEAM: &str = include_str!("../../config/team.toml");
const MEANS: &str = include_str!("../../config/relay-and-search.toml");

/// Its warnings, or its error.
fn verdict(mission: &str) -> String {
    let site = Site::new(mission, 1883);
    let (code, out, complaint) = Process::run(&mut site.command("check --json"));
    match code {
        0 => {
            let warnings = serde_json::from_str::<Value>(&out).unwrap()["warnings"].take();
            serde_json::from_value::<Vec<String>>(warnings).unwrap().join("\n")
        }
        _ => format!("exit {code}: {complaint}"),
    }
}

#[test]
fn each_slip_is_named() {
    let second =
        "[[task]]\nname = 'far'\nstations = [{ lat = 47.03, lon = 8.0, alt = 60 }]\n[[task]]";
    let linear = TEAM.replace("reward = \"sqrt\"", "");
    for (mission, from, to, words) in [
        (
            TEAM,
            "lat = 47.018, lon = 8.003",
            "lat = 8.003, lon = 47.018",
            "lat and lon look swapped",
        ),
        (TEAM, "lat = 47.018", "lat = \"8°00.2'E\"", "are lat and lon swapped?"),
        (TEAM, "alt = 60", "alt = 400", "gully station 0 is 400 m up, above the limit of 120 m"),
        (TEAM, "landing_reserve = 20", "", "no landing reserve"),
        (TEAM, "base = { lat = 47.0, lon = 8.0 }", "", "add base"),
        (TEAM, "[fleet]", "[fleet]\nends = 2020-01-01T00:00:00Z", "has passed"),
        (TEAM, "[fleet]", "[http]\nmap = 'mission.toml'\n[fleet]", "not an MBTiles file"),
        (&linear, "[[task]]", second, "far would get nobody: under a linear reward"),
        (MEANS, "lon = 8.063", "lon = -8.063", "north station 1 is far from the rest"),
        (
            MEANS,
            "lat = 47.013, lon = 8.058",
            "lat = 8.058, lon = 47.013",
            "lat and lon look swapped",
        ),
        (
            MEANS,
            "[fleet]",
            "[fleet]\nbase = { lat = -47, lon = 8 }",
            "the base is far from the rest",
        ),
        (MEANS, "[fleet]", "[fleet]\nbase = { lat = 46.94, lon = 8 }", "cannot be reached in 2m"),
        (MEANS, "transit = \"5m\"", "", "north has a position and no transit"),
        (MEANS, "[fleet]", "[fleet]\nends = 'sunset'", "sunset is worked out at the base"),
    ] {
        let found = verdict(&mission.replacen(from, to, 1));
        assert!(found.contains(words), "{to}: {found}");
    }
}

#[test]
fn a_local_time_in_an_unknown_zone_draws_a_warning() {
    let site = Site::new(TEAM, 1883).with("FLEET__ENDS", "2099-03-20 18:30");
    let check = |zone: &str| Process::run(site.command("check").env("TZ", zone)).1;
    assert!(check("Europ/Zurich").contains("ends is read as UTC"));
    let sound = check("Europe/Zurich");
    assert!(sound.contains("18:30 CET") && !sound.contains("read as UTC"), "{sound}");
}

#[test]
fn a_task_is_said_to_get_nobody_only_if_it_does() {
    let far = "[[task]]\nname = 'far'\nreward = 'sqrt'\nstations = [{ lat = 47.03, lon = 8.0, alt = 60 }]";
    let scarce = include_str!("../../config/search.toml")
        .replace("chargers = 8", "chargers = 4")
        .replace("\"45m\"", "\"55m\"");
    let mission = scarce + far;
    let flown = Site::new(&mission, 1883)
        .with("CONTROLLER__LOST_AFTER", "")
        .with("CONTROLLER__COMMAND_TIMEOUT", "");
    let (_, text, _) = Process::run(&mut flown.command("simulate --hours 8"));
    let is_idle = |task: &&str| {
        let line = text.lines().find(|line| line.contains(&format!("on {task} "))).unwrap();
        line.contains(" 0.00 ")
    };
    assert_eq!(Vec::from_iter(["gully", "lakeside", "far"].into_iter().filter(is_idle)), ["far"]);
    assert!(verdict(&mission).lines().any(|line| line.starts_with("far would get nobody")));
}

#[test]
fn a_sound_file_draws_no_warning_however_it_is_written() {
    let pasted = TEAM
        .replace("landing_reserve = 20", "landing_reserve\u{a0}=\u{202f}\"20\u{a0}%\"")
        .replace("lat = 47.018, lon = 8.003", "lat = \"N\u{a0}47°01.080'\", lon = \"8°0′10.8″E\"");
    for mission in [TEAM, MEANS, include_str!("../../config/search.toml"), &pasted] {
        assert_eq!(verdict(mission), "");
    }
    let line = |mission: &str| {
        let (_, text, _) = Process::run(&mut Site::new(mission, 1883).command("check"));
        text.lines().find(|line| line.contains("gully station 0")).unwrap().trim().to_owned()
    };
    assert!(
        line(&pasted).ends_with("2.0 km from the base, bearing 006°, 60 m up, 2m 55s each way")
    );
    assert_eq!(line(&pasted), line(TEAM));
}
