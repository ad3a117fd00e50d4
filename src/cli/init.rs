//! `onstation init`.

use std::fs::OpenOptions;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::json;

use super::check::level_ground;
use super::common::BadCall;
use super::output::{Out, count};
use crate::geometry::{LatLon, Located, vector};
use crate::mission::{Area, Drawing, Mission, RELAY_NAME, fold, parse_place};

const SEARCH_HEIGHT_METRES: f64 = 60.0;
const SWATH_METRES: f64 = 40.0;
/// The metres from the base that the aircraft in the file can work at.
const REACH_METRES: f64 = 8_000.0;
/// A base that has to be guessed is these metres south of the first area.
const STAND_OFF_METRES: f64 = 200.0;
const MOST_AREAS: usize = 20;
const GUESSED_RANGE_METRES: f64 = 2_500.0;
/// What a marker for the base is called.
const BASES: [&str; 8] = ["base", "home", "launch", "icp", "command", "staging", "lz", "takeoff"];
/// What a marker for the last known position is called.
const LAST_SEEN: [&str; 7] =
    ["lkp", "ipp", "pls", "last-seen", "last-known", "initial-planning", "last-position"];
/// Koester's distances for a hiker, in mountains and on the flat.
const HIKER_METRES: [[u32; 4]; 2] = [[1_100, 3_100, 5_800, 18_300], [600, 1_800, 3_200, 9_900]];
const CALL_SIGNS: [&str; 8] =
    ["alpha", "bravo", "charlie", "delta", "echo", "foxtrot", "golf", "hotel"];
const EXAMPLE: LatLon = LatLon { lat: 47.0, lon: 8.0 };

#[derive(clap::Args)]
pub(super) struct Args {
    /// The areas to search: GeoJSON, KML, KMZ or a QGroundControl plan [default: an example]
    map: Option<PathBuf>,
    /// The mission file to write; one that exists is never overwritten
    #[arg(
        long,
        short,
        visible_alias = "output",
        short_alias = 'o',
        value_name = "FILE",
        default_value = "mission.toml"
    )]
    config: PathBuf,
    /// Where the aircraft take off, such as "47.0, 8.0" [default: a marker in the map named Base]
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true, value_parser = parse_place)]
    base: Option<LatLon>,
    /// How many aircraft there are
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u8).range(1..=100))]
    aircraft: u8,
    /// How many battery packs, besides those in the aircraft
    #[arg(long, default_value_t = 10)]
    spare_packs: u16,
    /// Keep one aircraft half way out, to relay the others' radio
    #[arg(long)]
    relay: bool,
    /// An elevation file, or a folder of them. Routes then follow the ground, and the relay is
    /// placed by line of sight
    #[arg(long, value_name = "FILE", conflicts_with = "relay")]
    terrain: Vec<PathBuf>,
    /// The coordinates of an elevation file that does not name its own, such as EPSG:27700
    #[arg(long, requires = "terrain")]
    crs: Option<String>,
    /// How far the radio reaches with a clear line of sight
    #[arg(long, value_name = "METRES", requires = "terrain")]
    range: Option<f64>,
}

/// A task that is to be written.
struct Draft {
    name: String,
    /// The keys of its `area` that say where it is.
    place: String,
    middle: LatLon,
}

/// What is to be written.
struct Outline {
    base: LatLon,
    tasks: Vec<Draft>,
    last_seen: Option<LatLon>,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mut notes = Vec::new();
    let outline = match &args.map {
        Some(map) => from_map(map, args, &mut notes)?,
        None => example(args.base, &mut notes),
    };
    let text = write(args, &outline) + &zone_of_exclusions(args).unwrap_or_default();
    let mission = Mission::read(&args.config, text.as_bytes(), &[], None).map_err(|fault| {
        BadCall(format!("nothing was written, since it would not be valid: {fault}"))
    })?;
    notes.extend(about_the_ground(&mission, args));

    let path = args.config.display();
    let mut file =
        OpenOptions::new().write(true).create_new(true).open(&args.config).map_err(|cause| {
            BadCall(match cause.kind() {
                ErrorKind::AlreadyExists => {
                    format!("{path} exists, and is left as it is; name another with --config")
                }
                _ => format!("{path} cannot be written: {cause}"),
            })
        })?;
    file.write_all(text.as_bytes()).with_context(|| format!("{path} cannot be written"))?;

    let Outline { base, tasks, last_seen } = outline;
    let names = Vec::from_iter(tasks.iter().map(|task| task.name.as_str()));
    out.object(&json!({
        "file": path.to_string(), "tasks": names, "base": base, "last_seen": last_seen, "notes": notes,
    }))?;
    let notes: String = notes.iter().map(|note| format!("{note}\n")).collect();
    Ok(out.text(format!(
        "Wrote {path}, to search {}.\n{notes}Put your aircraft's own figures in it, and then run `onstation check --config {path}`.",
        names.join(", ")
    ))?)
}

/// Over terrain, what a plan's fence excludes is kept out of on the way too.
fn zone_of_exclusions(args: &Args) -> Option<String> {
    let map = args.map.as_ref().filter(|_| !args.terrain.is_empty())?;
    Drawing::load(map).ok().filter(Drawing::has_exclusions)?;
    let file = quoted(&beside(map, &args.config).to_string_lossy());
    Some(format!("\n[[zone]]\nname = \"exclusions\"\nfile = {file}\n"))
}

fn about_the_ground(Mission { scenario, warnings, .. }: &Mission, args: &Args) -> Vec<String> {
    if scenario.terrain().is_none() {
        let note = |level| format!("The ground is {level}. Give such a file with --terrain.");
        return Vec::from_iter(level_ground(scenario).map(note));
    }
    let relay = match scenario.required {
        0 => "No relay is placed; `check` says how much of each area the base hears.".to_owned(),
        stations => format!("The relay has {}.", count(stations, "station", "stations")),
    };
    let guess = args.range.is_none().then(|| {
        format!("THE RADIO'S RANGE IS A GUESS of {GUESSED_RANGE_METRES} m: measure it, and correct it in the file.")
    });
    warnings.iter().map(|warning| format!("Note: {warning}.")).chain([relay]).chain(guess).collect()
}

fn example(base: Option<LatLon>, notes: &mut Vec<String>) -> Outline {
    notes.push(format!(
        "The area{} only an example.",
        if base.is_some() { " is" } else { " and the base are" }
    ));
    let base = base.unwrap_or(EXAMPLE);
    let corners = [(-500.0, 600.0), (600.0, 700.0), (500.0, 1_600.0), (-400.0, 1_400.0)];
    let points =
        corners.map(|(east, north)| format!("\n  {},", show(base.shifted(vector(east, north)))));
    let place = format!("points = [{}\n]", points.concat());
    let north = Draft { name: "north".into(), place, middle: base.shifted(vector(0.0, 1_100.0)) };
    Outline { base, tasks: vec![north], last_seen: None }
}

fn from_map(map: &Path, args: &Args, notes: &mut Vec<String>) -> Result<Outline, BadCall> {
    let about_map = |why: String| BadCall(format!("{} {why}", map.display()));
    if map.extension().is_some_and(|extension| extension == "toml") {
        return Err(about_map("is no map file; to name the mission file, give --config".into()));
    }
    let drawing = Drawing::load(map).map_err(about_map)?;
    let mut areas = Vec::new();
    for (shape, name) in drawing.shapes.iter().zip(drawing.names()).take(MOST_AREAS) {
        match shape.area(SEARCH_HEIGHT_METRES, SWATH_METRES) {
            Ok(area) => areas.push((name, area)),
            Err(why) => notes.push(format!("Left out: {why}")),
        }
    }
    if drawing.shapes.len() > MOST_AREAS {
        notes.push(format!(
            "Left out: all after the first {MOST_AREAS} of its {} shapes.",
            drawing.shapes.len()
        ));
    }
    let nothing = |notes: &[String]| {
        about_map(format!("has no area that can be searched.\n{}", notes.join("\n")).trim().into())
    };
    let (_, first) = areas.first().ok_or_else(|| nothing(notes))?;
    let base = args.base.unwrap_or_else(|| find_base(&drawing, first, notes));

    let (file, mut tasks) =
        (quoted(&beside(map, &args.config).to_string_lossy()), Vec::<Draft>::new());
    for (shape, area) in areas {
        let metres = base.distance_to(&area.middle);
        if metres > REACH_METRES {
            let slip = base.slip_from(&area.middle).map(|slip| format!("; of the base, {slip}"));
            notes.push(format!(
                "Left out: {shape:?} is {:.0} km from the base{}.",
                metres / 1e3,
                slip.unwrap_or_default()
            ));
            continue;
        }
        let mut name = shape[..shape.floor_char_boundary(56)].replace(char::is_control, " ");
        while fold(&name) == RELAY_NAME || tasks.iter().any(|task| fold(&task.name) == fold(&name))
        {
            name += &format!(" {}", tasks.len() + 1);
        }
        tasks.push(Draft {
            name,
            place: format!("file = {file}, name = {}", quoted(&shape)),
            middle: area.middle.place(),
        });
    }
    if tasks.is_empty() {
        return Err(nothing(notes));
    }
    Ok(Outline { base, tasks, last_seen: find_last_seen(&drawing, notes) })
}

fn find_last_seen(drawing: &Drawing, notes: &mut Vec<String>) -> Option<LatLon> {
    let says_so = |name: &str| {
        let words = format!("-{}-", fold(name));
        LAST_SEEN.iter().any(|word| words.contains(&format!("-{word}-")))
    };
    let (name, (lon, lat)) = drawing.markers.iter().find(|(name, _)| says_so(name))?;
    notes.push(format!(
        "The person was last seen at the marker {name:?}. The rings are those of a hiker: correct them for anyone else."
    ));
    Some(LatLon::wrapped(*lat, *lon))
}

fn find_base(drawing: &Drawing, first: &Area, notes: &mut Vec<String>) -> LatLon {
    let markers =
        drawing.markers.iter().map(|(name, (lon, lat))| (name, LatLon::wrapped(*lat, *lon)));
    let is_base = |(name, at): &(&String, LatLon)| {
        fold(name).split('-').any(|word| BASES.contains(&word))
            && at.distance_to(&first.middle) <= REACH_METRES
    };
    if let Some((name, base)) = markers.into_iter().find(is_base) {
        notes.push(format!("The base is the marker {name:?}."));
        return base;
    }
    notes.push(
        "The map has no marker named Base, so THE BASE IS A GUESS: correct it in the file.".into(),
    );
    let south = first.corners().map(|corner| corner.lat).fold(f64::MAX, f64::min);
    let guess =
        LatLon { lat: south, lon: first.middle.lon }.shifted(vector(0.0, -STAND_OFF_METRES));
    if guess.distance_to(&first.middle) <= REACH_METRES { guess } else { first.middle.place() }
}

/// The path of `map` from the folder of `mission` if it is in that, so that they can move together.
fn beside(map: &Path, mission: &Path) -> PathBuf {
    let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let (map, mission) = (whole(map), whole(mission));
    mission.parent().and_then(|folder| map.strip_prefix(folder).ok()).unwrap_or(&map).to_owned()
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

fn show(at: LatLon) -> String {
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

fn write(args: &Args, &Outline { base, ref tasks, last_seen }: &Outline) -> String {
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
    text
}
