//! Reads `[[zone]]`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use geo::{Buffer, LineString};

use super::document::{Node, Table};
use super::drawing::{Drawing, Obstruction};
use super::error::MissionError;
use super::read_area::read_point;
use super::read_scenario::read_name;
use super::read_settings::path;
use crate::geometry::{Frame, Height, LatLon, Located, vector};
use crate::terrain::{Extent, Zone};

const MOST_ZONES: usize = 1_000;
/// Of all the zones near the mission together.
const MOST_POINTS: usize = 20_000;
const WIDEST_METRES: f64 = 100_000.0;
const CIRCLE_CORNERS: usize = 32;
const KEYS: [&str; 8] = ["name", "points", "file", "shape", "centre", "radius", "width", "top"];

/// The zones that come near `extent`. One that is given by hand and does not is added to `warnings`.
/// The `exclusions` of a plan that gives an area are zones too, unless a `[[zone]]` has its own say
/// on that plan.
pub(super) fn read(
    root: &Table<'_>,
    folder: &Path,
    extent: &Extent,
    mut exclusions: BTreeMap<PathBuf, Vec<Obstruction>>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Zone>, MissionError> {
    let mut zones = Vec::new();
    for node in root.list("zone", "[[zone]], with two brackets")? {
        let table = node.table("[[zone]]", &KEYS)?;
        let (name, before) = (read_name(&table, "\"village\"")?, zones.len());
        if let Some(file) = path(&table, "file", folder)?.filter(|_| table.node("shape").is_none())
        {
            exclusions.remove(&file);
        }
        zones.extend(
            read_one(&table, &name, folder)?.into_iter().filter(|zone| extent.is_near(zone)),
        );
        if zones.len() == before {
            warnings.push(format!("the zone {name:?} is nowhere near the mission, so it changes nothing; check its position"));
        }
        within_limits(&zones).map_err(|why| node.origin.error(why))?;
    }
    for (plan, excluded) in exclusions {
        let fault = |why: String| root.error("task", format!("in {}, {why}", plan.display()));
        for one in excluded {
            let outlines = one.fault.clone().map_or_else(|| outlines(&one, None, None), Err);
            let outlines =
                outlines.map_err(|why| fault(format!("{:?} is broken: {why}", one.name)))?;
            zones.extend(
                Some(Zone { name: one.name, outlines, top: None }).filter(|it| extent.is_near(it)),
            );
        }
        within_limits(&zones).map_err(fault)?;
    }
    Ok(zones)
}

fn within_limits(zones: &[Zone]) -> Result<(), String> {
    let points: usize = zones.iter().flat_map(|zone| &zone.outlines).map(Vec::len).sum();
    (zones.len() <= MOST_ZONES && points <= MOST_POINTS).then_some(()).ok_or_else(|| {
        format!("over {MOST_ZONES} zones or {MOST_POINTS} of their points are near the mission, which is the limit; simplify them")
    })
}

/// A file may give many.
fn read_one(table: &Table<'_>, name: &str, folder: &Path) -> Result<Vec<Zone>, MissionError> {
    let metres = |key: &str, most: f64| {
        table.get_if(key, &format!("1 to {most} metres"), |metres| (1.0..=most).contains(metres))
    };
    let (radius, width) = (metres("radius", WIDEST_METRES)?, metres("width", WIDEST_METRES)?);
    let top = metres("top", 20_000.0)?.map(Height::new);
    let kinds = Vec::from_iter(
        ["points", "file", "centre"].into_iter().filter(|key| table.node(key).is_some()),
    );
    let stray = [("shape", "file"), ("radius", "centre")].into_iter().find(|(key, kind)| {
        table.node(key).is_some() && !kinds.contains(kind) && kinds != ["file"]
    });
    let (key, found) = match (&kinds[..], stray, path(table, "file", folder)?) {
        ([], ..) => {
            return Err(table.missing("points", "[...], or a file, or a centre and a radius"));
        }
        ([one, other, ..], ..) => {
            return Err(
                table.error(other, format!("the zone has both {one} and {other}; remove one"))
            );
        }
        (_, Some((key, kind)), _) => {
            return Err(table.error(key, format!("{key} goes with {kind}; remove it")));
        }
        (.., Some(file)) => {
            let shape: Option<String> = table.get("shape")?;
            let found = Drawing::load(&file)
                .and_then(|drawing| drawing.obstructions(name, shape.as_deref(), radius.is_some()));
            ("file", found.map_err(|why| table.error("file", format!("{} {why}", file.display())))?)
        }
        (&[key], ..) => (key, vec![by_hand(table, name, width.is_some())?]),
    };
    let zone = |obstruction: Obstruction| {
        let outlines = outlines(&obstruction, radius, width)
            .map_err(|why| table.error(key, format!("the zone {:?} {why}", obstruction.name)))?;
        Ok(Zone { name: obstruction.name, outlines, top })
    };
    found.into_iter().map(zone).collect()
}

fn by_hand(table: &Table<'_>, name: &str, is_line: bool) -> Result<Obstruction, MissionError> {
    let points = table.list("points", "[{ lat = 47.01, lon = 8.0 }, ...]")?;
    let points = Vec::from_iter(points.iter().map(read_point).collect::<Result<Vec<_>, _>>()?);
    let mut obstruction = Obstruction { name: name.into(), ..Obstruction::default() };
    match table.node("centre").map(|node: &Node| read_point(node)).transpose()? {
        Some(centre) => obstruction.circles.push((centre, None)),
        None if is_line => obstruction.lines.push(points),
        None => obstruction.outlines.push(points),
    }
    Ok(obstruction)
}

/// An error continues a sentence that starts with the zone's name.
fn outlines(
    of: &Obstruction,
    radius: Option<f64>,
    width: Option<f64>,
) -> Result<Vec<Vec<LatLon>>, String> {
    let place = |&(lon, lat): &(f64, f64)| {
        Some(LatLon::wrapped(lat, lon)).filter(|place| lon.abs() <= 360.0 && place.is_on_earth()).ok_or_else(|| {
            format!("has a point at latitude {lat}, longitude {lon}, which is not on the earth; are the two swapped?")
        })
    };
    let places = |points: &[(f64, f64)], least: usize, remedy: &str| match points.len() {
        count if count < least => Err(format!("has fewer than {least} points{remedy}")),
        _ => points.iter().map(place).collect::<Result<Vec<_>, _>>(),
    };
    let mut outlines = Vec::new();
    for outline in &of.outlines {
        outlines.push(places(outline, 3, "; if it is a line, give it a width")?);
    }
    for (centre, own) in &of.circles {
        let radius = own.or(radius).filter(|it| (0.0..=10.0 * WIDEST_METRES).contains(it));
        outlines.push(circle(place(centre)?, radius.ok_or("needs a radius; add radius = 200")?));
    }
    for line in &of.lines {
        let width = width.ok_or("is a line; give it a width, as in width = 40")?;
        outlines.extend(strip(&places(line, 2, "")?, width));
    }
    Ok(outlines)
}

/// Its sides touch the circle, so that all of the circle is inside it.
fn circle(centre: LatLon, radius: f64) -> Vec<LatLon> {
    let step = std::f64::consts::TAU / CIRCLE_CORNERS as f64;
    let corner = |nth: usize| {
        let (north, east) = (step * nth as f64).sin_cos();
        centre.shifted(vector(east, north) * (radius / (step / 2.0).cos()))
    };
    (0..CIRCLE_CORNERS).map(corner).collect()
}

/// One outline for each leg, so that a line that loops does not close the ground inside it.
fn strip(line: &[LatLon], width: f64) -> impl Iterator<Item = Vec<LatLon>> {
    line.array_windows().flat_map(move |[from, to]| {
        let frame = Frame::around(from);
        let leg = LineString::new(vec![frame.plot(from), frame.plot(to)]).buffer(width / 2.0);
        leg.into_iter()
            .map(move |part| part.exterior().coords().map(|at| frame.place(*at)).collect())
    })
}
