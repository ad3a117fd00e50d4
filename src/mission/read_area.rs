//! Reads a task's `area`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::angle::{Latitude, Longitude};
use super::area::{Area, SWATHS};
use super::document::{Node, Table, Value};
use super::drawing::{Drawing, Obstruction};
use super::error::MissionError;
use super::read_scenario::read_place;
use super::read_settings::path;
use super::value::FromNode;

const EXAMPLE: &str = "[{ lat = 47.01, lon = 8.0 }, ...]";

/// What comes to light as the areas are read.
#[derive(Default)]
pub(super) struct Findings {
    pub warnings: Vec<String>,
    /// By plan, what its fence keeps aircraft out of.
    pub exclusions: BTreeMap<PathBuf, Vec<Obstruction>>,
}

/// `folder` is the mission's.
pub(super) fn read(
    node: &Node,
    task: &str,
    folder: &Path,
    findings: &mut Findings,
) -> Result<Area, MissionError> {
    let table = node.table("area", &["file", "name", "points", "holes", "alt", "swath"])?;
    let metres = |key: &str, (least, most): (f64, f64), example: &str| {
        let wanted = format!("{least} to {most} metres");
        let metres = table.get_if(key, &wanted, |metres| (least..=most).contains(metres))?;
        metres.ok_or_else(|| table.missing(key, example))
    };
    let (alt, swath) = (metres("alt", (1.0, 20_000.0), "60")?, metres("swath", SWATHS, "40")?);
    let is_given = |key: &&str| table.node(key).is_some();
    let Some(file) = path(&table, "file", folder)? else {
        return match (is_given(&"points"), is_given(&"name")) {
            (true, false) => {
                let mut repairs = Vec::new();
                let area = from_points(&table, alt, swath, &mut repairs);
                findings
                    .warnings
                    .extend(repairs.iter().map(|it| format!("the area of {task} {it}")));
                area
            }
            (true, true) => Err(table.error("name", "name is for a shape in a file; remove it")),
            (false, _) => Err(table.missing("file", "\"areas.kml\", or points = [...]")),
        };
    };
    if let Some(key) = ["points", "holes"].into_iter().find(is_given) {
        return Err(table.error(key, format!("the area has both file and {key}; remove one")));
    }
    let name: Option<String> = table.get("name")?;
    let about_file = |why: String| table.error("file", format!("{} {why}", file.display()));
    let drawing = Drawing::load(&file).map_err(about_file)?;
    let area =
        drawing.find(name.as_deref()).map_err(about_file)?.area(alt, swath, &mut findings.warnings);
    if !drawing.exclusions().is_empty() {
        findings.exclusions.insert(file.clone(), drawing.exclusions().to_vec());
    }
    area.map_err(|why| table.error("file", format!("in {}, {why}", file.display())))
}

fn from_points(
    table: &Table<'_>,
    alt: f64,
    swath: f64,
    repairs: &mut Vec<String>,
) -> Result<Area, MissionError> {
    let ring = |nodes: &[Node]| nodes.iter().map(read_point).collect::<Result<Vec<_>, _>>();
    let mut rings = vec![ring(table.list("points", EXAMPLE)?)?];
    for hole in table.list("holes", &format!("[{EXAMPLE}]"))? {
        let Value::List(nodes) = &hole.value else {
            return Err(hole.origin.error(format!("a hole must be a list; write {EXAMPLE}")));
        };
        rings.push(ring(nodes)?);
    }
    Area::new(&[rings], alt, swath, repairs)
        .map_err(|why| table.error("points", format!("the area {why}")))
}

/// `{ lat = 47.01, lon = 8.0 }` or `[47.01, 8.0]`, as longitude and latitude.
pub(super) fn read_point(node: &Node) -> Result<(f64, f64), MissionError> {
    if let Value::List(pair) = &node.value
        && let [lat, lon] = pair.as_slice()
    {
        let fault = |key: &'static str| move |why| node.origin.error(format!("{key} {why}"));
        let Latitude(lat) = FromNode::from_node(lat).map_err(fault("lat"))?;
        let Longitude(lon) = FromNode::from_node(lon).map_err(fault("lon"))?;
        return Ok((lon, lat));
    }
    let table = node.table("a point", &["lat", "lon"])?;
    let point = read_place(&table)?;
    Ok((point.lon, point.lat))
}
