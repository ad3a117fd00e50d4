//! What a map says of a mission. The names of its shapes tell what each is for, and whatever is not
//! used is listed.

use std::path::Path;

use super::text::{beside, quoted, short};
use super::{Args, Draft, Outline, SEARCH_HEIGHT_METRES, SWATH_METRES, ZoneDraft};
use crate::cli::common::BadCall;
use crate::cli::output::{count, percent};
use crate::geometry::{LatLon, Located, vector};
use crate::mission::{Area, Drawing, RELAY_NAME, fold};

/// The metres from the base that the aircraft in the file can work at.
const REACH_METRES: f64 = 8_000.0;
/// A base that has to be guessed is these metres south of the first area.
const STAND_OFF_METRES: f64 = 200.0;
const MOST_AREAS: usize = 20;
/// Areas that were drawn to adjoin overlap by less than this share.
const ADJOINING_SHARE: f64 = 0.02;

/// What a marker for the base is called, the surest first. One that is called just "Home" comes last.
const BASES: [&str; 8] =
    ["base", "launch", "takeoff", "take-off", "icp", "command", "staging", "lz"];
const LAST_SEEN: [&str; 6] = ["lkp", "ipp", "pls", "last-seen", "last-known", "initial-planning"];
const ZONES: [&str; 12] = [
    "no-fly",
    "nofly",
    "no-go",
    "nfz",
    "tfr",
    "keep-out",
    "exclusion",
    "restricted",
    "avoid",
    "power-line",
    "power-lines",
    "powerline",
];

/// Whether `name` has these whole words in it.
fn says(name: &str, words: &str) -> bool {
    let plain = fold(name).replace(|letter: char| !letter.is_alphanumeric(), "-");
    format!("-{plain}-").contains(&format!("-{words}-"))
}

fn is_zone(name: &str) -> bool {
    ZONES.iter().any(|words| says(name, words))
}

pub(super) fn outline(
    map: &Path,
    args: &Args,
    notes: &mut Vec<String>,
) -> Result<Outline, BadCall> {
    let about_map = |why: String| BadCall(format!("{} {why}", map.display()));
    if map.extension().is_some_and(|extension| extension == "toml") {
        return Err(about_map("is no map file; to name the mission file, give --config".into()));
    }
    let drawing = Drawing::load(map).map_err(about_map)?;
    let nothing = |notes: &[String]| {
        about_map(format!("has no area that can be searched.\n{}", notes.join("\n")).trim().into())
    };
    let place = |(name, (lon, lat)): &(String, _)| (name.clone(), LatLon::wrapped(*lat, *lon));
    let mut markers = Vec::from_iter(drawing.markers.iter().map(place));

    let mut areas = areas(&drawing, notes);
    let (_, first) = areas.first().ok_or_else(|| nothing(notes))?;
    let base = args.base.unwrap_or_else(|| take_base(&mut markers, first, notes));
    let last_seen = take_last_seen(&mut markers, notes);
    areas.retain(|(name, area)| is_in_reach(name, area, base, notes));
    let beyond = areas.split_off(areas.len().min(MOST_AREAS));
    if areas.is_empty() {
        return Err(nothing(notes));
    }
    notes.extend(overlaps(&areas));

    let zones = zones(&drawing, notes);
    let lines = drawing.lines.iter().filter(|name| !is_zone(name));
    notes.extend(left_out(
        &format!("areas after the first {MOST_AREAS}"),
        beyond.iter().map(|it| &it.0),
    ));
    notes.extend(left_out("markers", markers.iter().map(|(name, _)| name)));
    notes.extend(left_out("lines", lines));
    notes.extend(drawing.unread.iter().map(|what| format!("Left out: {what}.")));
    Ok(Outline { base, tasks: drafts(areas, &beside(map, &args.config)), last_seen, zones })
}

fn left_out<'a>(what: &str, names: impl Iterator<Item = &'a String>) -> Option<String> {
    let names = Vec::from_iter(names.map(|name| format!("{name:.80?}")));
    (!names.is_empty()).then(|| format!("Left out, of its {what}: {}.", names.join(", ")))
}

fn areas(drawing: &Drawing, notes: &mut Vec<String>) -> Vec<(String, Area)> {
    let shapes = drawing.shapes.iter().zip(drawing.names()).filter(|(_, name)| !is_zone(name));
    let read = |(shape, name): (&crate::mission::Shape, String)| {
        // The mission that is written tells of its own repairs.
        let area = shape.area(SEARCH_HEIGHT_METRES, SWATH_METRES, &mut Vec::new());
        Some((name, area.map_err(|why| notes.push(format!("Left out: {why}."))).ok()?))
    };
    shapes.filter_map(read).collect()
}

fn is_in_reach(name: &str, area: &Area, base: LatLon, notes: &mut Vec<String>) -> bool {
    let metres = base.distance_to(&area.middle);
    if metres > REACH_METRES {
        let slip = base.slip_from(&area.middle).map(|slip| format!("; of the base, {slip}"));
        let (kilometres, slip) = (metres / 1e3, slip.unwrap_or_default());
        notes.push(format!("Left out: {name:?} is {kilometres:.0} km from the base{slip}."));
    }
    metres <= REACH_METRES
}

fn overlaps(areas: &[(String, Area)]) -> Vec<String> {
    let pairs = areas
        .iter()
        .enumerate()
        .flat_map(|(nth, one)| areas[..nth].iter().map(move |it| (one, it)));
    let note = |(one, other): (&(String, Area), &(String, Area))| {
        let [small, large] =
            if one.1.size() <= other.1.size() { [one, other] } else { [other, one] };
        let share = Some(small.1.share_in(&large.1)).filter(|share| *share > ADJOINING_SHARE)?;
        let (share, small, large) = (percent(share), &small.0, &large.0);
        Some(format!(
            "{share} of {small:?} is in {large:?} too. That ground counts once, for {small:?}."
        ))
    };
    pairs.filter_map(note).collect()
}

fn zones(drawing: &Drawing, notes: &mut Vec<String>) -> Vec<ZoneDraft> {
    let mut zones = Vec::<ZoneDraft>::new();
    let shapes = drawing.shapes.iter().map(|shape| (&shape.name, false));
    for (name, is_line) in drawing.lines.iter().map(|name| (name, true)).chain(shapes) {
        if is_zone(name) && zones.iter().all(|zone| fold(&zone.name) != fold(name)) {
            notes.push(format!("Aircraft are kept out of {name:?}."));
            zones.push(ZoneDraft { name: name.clone(), is_line });
        }
    }
    if let places @ 1.. = drawing.count_exclusions() {
        let places = count(places, "place", "places");
        notes
            .push(format!("Aircraft are kept out of the {places} that the plan's fence excludes."));
    }
    zones
}

fn drafts(areas: Vec<(String, Area)>, file: &Path) -> Vec<Draft> {
    let (file, mut tasks) = (quoted(&file.to_string_lossy()), Vec::<Draft>::new());
    for (shape, area) in areas {
        let mut name = short(&shape);
        while fold(&name) == RELAY_NAME || tasks.iter().any(|task| fold(&task.name) == fold(&name))
        {
            name += &format!(" {}", tasks.len() + 1);
        }
        let place = format!("file = {file}, name = {}", quoted(&shape));
        tasks.push(Draft { name, place, middle: area.middle.place() });
    }
    tasks
}

fn take_last_seen(markers: &mut Vec<(String, LatLon)>, notes: &mut Vec<String>) -> Option<LatLon> {
    let called = |words: &&str| markers.iter().position(|(name, _)| says(name, words));
    let (name, place) = markers.remove(LAST_SEEN.iter().find_map(called)?);
    notes.push(format!(
        "The person was last seen at the marker {name:?}. The rings are those of a hiker: correct them for anyone else."
    ));
    Some(place)
}

fn take_base(markers: &mut Vec<(String, LatLon)>, first: &Area, notes: &mut Vec<String>) -> LatLon {
    let rank = |name: &str| {
        let said = BASES.iter().position(|words| says(name, words));
        let is_all_of_it = BASES.iter().any(|words| fold(name) == *words);
        Some((!is_all_of_it, said.or((fold(name) == "home").then_some(BASES.len()))?))
    };
    let near = markers
        .iter()
        .enumerate()
        .filter(|(_, (_, at))| at.distance_to(&first.middle) <= REACH_METRES);
    if let Some((_, nth)) = near.filter_map(|(nth, (name, _))| Some((rank(name)?, nth))).min() {
        let (name, base) = markers.remove(nth);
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
