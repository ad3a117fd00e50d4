//! The shapes in a file from a mapping program. Its kind is told by its contents, not its name.

mod json;
mod kml;
mod obstructions;

use std::io::{Cursor, Read};
use std::path::Path;

pub(super) use obstructions::Obstruction;

use super::area::{Area, Rings};
use super::text::{self, fold};

/// The most that a file may be, and that the KML in a KMZ may be once unpacked.
const MAX_BYTES: usize = 32 << 20;
const MAX_NESTING: usize = 64;
/// The names that an error lists.
const LISTED: usize = 20;

#[derive(Debug, Default)]
pub(crate) struct Drawing {
    pub shapes: Vec<Shape>,
    /// Single points, by name, as longitude and latitude.
    pub markers: Vec<(String, (f64, f64))>,
    /// The names of whatever else it has, such as lines.
    others: Vec<String>,
    /// All that it has, for the zones to choose from.
    obstructions: Vec<Obstruction>,
    /// What its fence excludes, if it is a plan.
    exclusions: Option<Vec<Obstruction>>,
}

#[derive(Debug)]
pub(crate) struct Shape {
    pub name: String,
    /// A shape that cannot be read is a fault only if it is asked for.
    parts: Result<Vec<Rings>, String>,
}

impl Shape {
    pub(crate) fn area(&self, alt: f64, swath: f64) -> Result<Area, String> {
        let parts = self.parts.as_ref().map_err(|why| format!("is broken: {why}"));
        let area = parts.and_then(|parts| Area::new(parts, alt, swath));
        area.map_err(|why| format!("the shape {:?} {why}", self.name))
    }
}

/// What one feature or placemark holds.
#[derive(Default)]
struct Figure {
    parts: Vec<Rings>,
    /// Each with its radius in metres, if it is the centre of a circle.
    points: Vec<((f64, f64), Option<f64>)>,
    lines: Vec<Vec<(f64, f64)>>,
    fault: Option<String>,
}

impl Figure {
    /// A line that ends where it began is an outline.
    fn add_line(&mut self, line: Vec<(f64, f64)>) {
        match line.len() > 3 && line.first() == line.last() {
            true => self.parts.push(vec![line]),
            false => self.lines.push(line),
        }
    }
}

impl Drawing {
    /// An error continues a sentence that starts with the file's name.
    pub(crate) fn load(path: &Path) -> Result<Self, String> {
        let bytes = text::read_at_most(path, MAX_BYTES);
        Self::read(&bytes.map_err(|cause| format!("cannot be read: {cause}; check the path"))?)
    }

    fn read(bytes: &[u8]) -> Result<Self, String> {
        if bytes.len() > MAX_BYTES {
            return Err(format!(
                "is over the limit of {} MiB; save only the areas",
                MAX_BYTES >> 20
            ));
        }
        let mut drawing = Self::default();
        if bytes.starts_with(b"PK") {
            kml::read(&text::decode_any(&unpack(bytes)?), &mut drawing)?;
            return Ok(drawing);
        }
        let text = text::decode_any(bytes);
        match text.trim_start().chars().next() {
            Some('<') => kml::read(&text, &mut drawing)?,
            Some('{' | '[') => json::read(&text, &mut drawing)?,
            None => return Err("is empty".into()),
            Some(_) => {
                return Err("does not begin as GeoJSON, KML, KMZ or a QGroundControl plan does; \
                            save it as one of those"
                    .into());
            }
        }
        Ok(drawing)
    }

    /// One with no name is called `shape 1`, `shape 2`, and so on.
    fn add(&mut self, name: Option<&str>, figure: Figure) {
        let name = name.map(|name| Vec::from_iter(name.split_whitespace()).join(" "));
        let name = name.filter(|name| !name.is_empty());
        let unnamed = || format!("shape {}", self.obstructions.len() + 1);
        self.obstructions.push(Obstruction::of(name.clone().unwrap_or_else(unnamed), &figure));
        match figure {
            Figure { parts, fault, .. } if !parts.is_empty() || fault.is_some() => {
                let name = name.unwrap_or_else(|| format!("shape {}", self.shapes.len() + 1));
                self.shapes.push(Shape { name, parts: fault.map_or(Ok(parts), Err) });
            }
            Figure { points, lines, .. } if lines.is_empty() && points.len() < 2 => {
                self.markers.extend(name.zip(points.first().map(|(point, _)| *point)));
            }
            _ => self.others.extend(name),
        }
    }

    /// The shape with this name, or with none the only one. Of several that share a name, `name #2`
    /// is the second.
    pub(crate) fn find(&self, name: Option<&str>) -> Result<&Shape, String> {
        let names = self.names();
        let matching = |is_match: &dyn Fn(usize) -> bool| {
            Vec::from_iter((0..names.len()).filter(|&nth| is_match(nth)))
        };
        let found = match name {
            None => matching(&|_| true),
            Some(name) => match matching(&|nth| names[nth] == name) {
                exact if exact.len() == 1 => exact,
                _ => matching(&|nth| {
                    [&names[nth], &self.shapes[nth].name].iter().any(|own| fold(own) == fold(name))
                }),
            },
        };
        let list = || {
            let shown =
                Vec::from_iter(names.iter().take(LISTED).map(|name| format!("{name:.80?}")));
            let more = names.len().checked_sub(LISTED).filter(|more| *more > 0);
            shown.join(", ") + &more.map(|more| format!(" and {more} more")).unwrap_or_default()
        };
        let is_other = |name: &str| {
            let mut others = self.others.iter().chain(self.markers.iter().map(|(name, _)| name));
            others.any(|other| fold(other) == fold(name))
        };
        let fault = match (found.as_slice(), name) {
            (&[only], _) => return Ok(&self.shapes[only]),
            ([], Some(name)) if is_other(name) => {
                format!("has {name:?} as a line or a point, not an area")
            }
            ([], Some(name)) => format!("has no shape named {name:?}"),
            ([], None) => "has no area".to_owned(),
            (several, Some(name)) => format!("has {} shapes named {name:?}", several.len()),
            (several, None) => format!("has {} shapes, and no name is given", several.len()),
        };
        Err(match names.is_empty() {
            true => format!("{fault}; draw a polygon in it"),
            false => format!("{fault}; its shapes are {}", list()),
        })
    }

    /// A name for each shape by which [`Self::find`] finds it.
    pub(crate) fn names(&self) -> Vec<String> {
        let mut counts = std::collections::HashMap::<&str, (usize, usize)>::new();
        self.shapes.iter().for_each(|shape| counts.entry(&shape.name).or_default().0 += 1);
        let name = |shape: &Shape| match counts.get_mut(shape.name.as_str()) {
            Some((2.., nth)) => {
                *nth += 1;
                format!("{} #{nth}", shape.name)
            }
            _ => shape.name.clone(),
        };
        self.shapes.iter().map(name).collect()
    }
}

/// The KML in a KMZ: `doc.kml`, or else the first.
fn unpack(bytes: &[u8]) -> Result<Vec<u8>, String> {
    let damaged = |cause: &dyn std::fmt::Display| format!("is not a KMZ that can be read: {cause}");
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(&cause))?;
    let name = |nth: usize| Some((archive.name_for_index(nth)?.ok()?.to_lowercase(), nth));
    let kmls = (0..archive.len()).filter_map(name);
    let kmls = kmls.filter(|(name, _)| name.ends_with(".kml") && !name.starts_with("__macosx"));
    let (_, nth) = kmls.min_by_key(|(name, _)| name != "doc.kml").ok_or("has no KML file in it")?;
    let mut kml = Vec::new();
    let packed = archive.by_index(nth).map_err(|cause| damaged(&cause))?;
    packed.take(MAX_BYTES as u64 + 1).read_to_end(&mut kml).map_err(|cause| damaged(&cause))?;
    if kml.len() > MAX_BYTES {
        return Err(format!(
            "unpacks to over the limit of {} MiB; save only the areas",
            MAX_BYTES >> 20
        ));
    }
    Ok(kml)
}

#[cfg(test)]
#[path = "../../../tests/unit/mission/drawing/mod.rs"]
mod tests;
