//! `onstation init`.

mod from_map;
mod text;

use std::fs::OpenOptions;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use serde_json::json;

use super::check::level_ground;
use super::common::BadCall;
use super::output::{Out, count};
use crate::geometry::{LatLon, Located, vector};
use crate::mission::{Mission, parse_place};
use text::show;

const SEARCH_HEIGHT_METRES: f64 = 60.0;
const SWATH_METRES: f64 = 40.0;
const GUESSED_RANGE_METRES: f64 = 2_500.0;
const EXAMPLE: LatLon = LatLon { lat: 47.0, lon: 8.0 };

#[derive(clap::Args)]
pub(super) struct Args {
    /// The areas to search: GeoJSON, KML, KMZ, GPX, a zipped shapefile or a QGroundControl plan [default: an example]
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
    zones: Vec<ZoneDraft>,
}

/// A shape in the map that aircraft must keep out of.
struct ZoneDraft {
    name: String,
    is_line: bool,
}

pub(super) fn run(args: &Args, out: Out) -> Result<()> {
    let mut notes = Vec::new();
    let outline = match &args.map {
        Some(map) => from_map::outline(map, args, &mut notes)?,
        None => example(args.base, &mut notes),
    };
    let text = text::write(args, &outline);
    let mission = Mission::read(&args.config, text.as_bytes(), &[], None).map_err(|fault| {
        BadCall(format!("nothing was written, since it would not be valid: {fault}"))
    })?;
    notes.extend(mission.warnings.iter().map(|warning| format!("Note: {warning}.")));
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

    let Outline { base, tasks, last_seen, zones } = outline;
    let zones = Vec::from_iter(zones.into_iter().map(|zone| zone.name));
    let names = Vec::from_iter(tasks.iter().map(|task| task.name.as_str()));
    out.object(&json!({
        "file": path.to_string(), "tasks": names, "base": base, "last_seen": last_seen, "zones": zones, "notes": notes,
    }))?;
    let notes: String = notes.iter().map(|note| format!("{note}\n")).collect();
    Ok(out.text(format!(
        "Wrote {path}, to search {}.\n{notes}Put your aircraft's own figures in it, and then run `onstation check --config {path}`.",
        names.join(", ")
    ))?)
}

fn about_the_ground(Mission { scenario, .. }: &Mission, args: &Args) -> Vec<String> {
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
    [relay].into_iter().chain(guess).collect()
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
    Outline { base, tasks: vec![north], last_seen: None, zones: Vec::new() }
}
