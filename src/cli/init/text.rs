//! The text of a new mission file.

use std::path::{Path, PathBuf};

use super::{
    Args, Draft, EXAMPLE, GUESSED_RANGE_METRES, Outline, SEARCH_HEIGHT_METRES, SWATH_METRES,
    ZoneDraft,
};
use crate::geometry::{LatLon, Located};

/// Koester's distances for a hiker, in mountains and on the flat.
const HIKER_METRES: [[u32; 4]; 2] = [[1_100, 3_100, 5_800, 18_300], [600, 1_800, 3_200, 9_900]];
const CALL_SIGNS: [&str; 8] =
    ["alpha", "bravo", "charlie", "delta", "echo", "foxtrot", "golf", "hotel"];

/// The path of `map` from the folder of `mission` if it is in that, so that they can move together.
pub(super) fn beside(map: &Path, mission: &Path) -> PathBuf {
    let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let (map, mission) = (whole(map), whole(mission));
    mission.parent().and_then(|folder| map.strip_prefix(folder).ok()).unwrap_or(&map).to_owned()
}

pub(super) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub(super) fn show(at: LatLon) -> String {
    format!("{{ lat = {:.6}, lon = {:.6} }}", at.lat, at.lon)
}

fn relay_half_way(args: &Args, base: LatLon, tasks: &[Draft]) -> String {
    let LatLon { lat, lon } = tasks.iter().zip(2..).fold(base, |mean, (task, count)| {
        mean.shifted(mean.offset_to(&task.middle) / f64::from(count))
    });
    let off = if args.relay { "" } else { "# " };
    format!(
        "# One aircraft stays here, to relay the radio of those beyond the base's range.
{off}[relay]
{off}required = 1
{off}stations = [{{ lat = {lat:.6}, lon = {lon:.6}, alt = 100 }}]
"
    )
}

fn terrain_and_radio(args: &Args) -> String {
    let files =
        args.terrain.iter().map(|file| quoted(&beside(file, &args.config).to_string_lossy()));
    let crs = args.crs.as_deref().map(|crs| format!("crs = {}\n", quoted(crs))).unwrap_or_default();
    let (files, range) =
        (Vec::from_iter(files).join(", "), args.range.unwrap_or(GUESSED_RANGE_METRES));
    format!(
        r#"[terrain]
files = [{files}]
{crs}
[radio]
range = {range:<16} # as measured, with a clear line of sight
mast = 2                 # the base's antenna, above the ground

[relay]
stations = "auto"        # the fewest that link the areas to the base, which may be none

# Nobody is sent through a zone. It may also be `points`, or a `file` as for an area.
# [[zone]]
# name = "village"
# centre = {{ lat = 47.01, lon = 8.0 }}
# radius = 200
"#
    )
}

fn search(args: &Args, last_seen: Option<LatLon>) -> String {
    let (off, place) = last_seen.map_or(("# ", EXAMPLE), |place| ("", place));
    let (place, within) = (show(place), HIKER_METRES[usize::from(args.terrain.is_empty())]);
    format!(
        r#"[search]                 # aircraft go where the person is likeliest to be found
detection = "70%"        # your own estimate of the chance that one pass sees someone who is there
{off}last_seen = {place}
{off}within = {within:?}  # 25%, 50%, 75% and 95% of such people are found this near
"#
    )
}

pub(super) fn write(
    args: &Args,
    &Outline { base, ref tasks, last_seen, ref zones }: &Outline,
) -> String {
    let call_sign =
        |nth: usize| CALL_SIGNS.get(nth).map_or(format!("quad-{}", nth + 1), ToString::to_string);
    let assets = Vec::from_iter((0..args.aircraft.into()).map(call_sign));
    let (packs, chargers) = (
        u32::from(args.aircraft) + u32::from(args.spare_packs),
        args.spare_packs.div_ceil(2).max(1),
    );
    let (datum, relay) = match args.terrain.is_empty() {
        true => ("base", relay_half_way(args, base, tasks)),
        false => ("ground", terrain_and_radio(args)),
    };
    let (place, search) = (show(base), search(args, last_seen));
    let mut text = format!(
        r#"# An onstation mission. Lengths are metres, and heights are above the {datum}.

[fleet]
id = "team"
base = {place}  # where they take off; "47°00.600'N" works too
landing_reserve = "25%"  # still in the battery on landing
ends = "6h"              # everyone has landed by then; or "sunset", or a date and time

[[model]]
name = "quad"
assets = {assets:?}
speed = 12               # through the air, in metres a second
hover_time = "35m"       # a new battery, from full to empty
charge_time = "50m"      # from the landing reserve to full
batteries = {packs:<12} # packs, with those in the aircraft
chargers = {chargers}
swap_time = "3m"         # from landing to ready with a full pack

{relay}
[airspace]               # nobody is launched without a route that is clear of the others
max_height = 120

{search}
# `swath` is the width of ground that the camera sees from `alt`.
# A task may give the chance that the person is in its area, as probability = "45%".
"#
    );
    let task = |Draft { name, place, .. }: &Draft| {
        format!(
            "[[task]]\nname = {}\narea = {{ alt = {SEARCH_HEIGHT_METRES}, swath = {SWATH_METRES}, {place} }}\n",
            quoted(name)
        )
    };
    text += &Vec::from_iter(tasks.iter().map(task)).join("\n");
    text.extend(args.map.iter().flat_map(|map| zones.iter().map(|it| zone(it, map, args))));
    text
}

fn zone(ZoneDraft { name, is_line }: &ZoneDraft, map: &Path, args: &Args) -> String {
    let (file, shape) = (quoted(&beside(map, &args.config).to_string_lossy()), quoted(name));
    let width = if *is_line { "width = 60\n" } else { "" };
    format!("\n[[zone]]\nname = {}\nfile = {file}\nshape = {shape}\n{width}", quoted(&short(name)))
}

/// As much of a shape's name as a mission allows in a name of its own.
pub(super) fn short(name: &str) -> String {
    name[..name.floor_char_boundary(56)].replace(char::is_control, " ")
}
