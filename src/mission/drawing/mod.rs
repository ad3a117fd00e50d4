//! The shapes in a file from a mapping program. Its kind is told by its contents, not its name.

mod archive;
mod gpx;
mod json;
mod kml;
mod obstructions;
mod shapefile;
mod xml;

use std::path::Path;

pub(super) use obstructions::Obstruction;

use super::area::Area;
use super::outline::Rings;
use super::text::{self, fold};
use crate::geometry::{Projection, vector};

/// The most that a file may be, and that what is read from an archive may be once unpacked.
const MAX_BYTES: usize = 32 << 20;
const MAX_NESTING: usize = 64;
/// The names that an error lists.
const LISTED: usize = 20;
/// The properties in which a feature may have its name, the likeliest first.
const NAME_KEYS: [&str; 4] = ["name", "title", "label", "identifier"];

#[derive(Debug, Default)]
pub(crate) struct Drawing {
    pub shapes: Vec<Shape>,
    /// Single points, by name, as longitude and latitude.
    pub markers: Vec<(String, (f64, f64))>,
    /// The names of its lines that do not close.
    pub lines: Vec<String>,
    /// What it has that is of no use here, such as pictures, each in a few words.
    pub unread: Vec<String>,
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
    /// Whatever had to be repaired is added to the `notes`.
    pub(crate) fn area(
        &self,
        alt: f64,
        swath: f64,
        notes: &mut Vec<String>,
    ) -> Result<Area, String> {
        let (about, mut repairs) = (|what| format!("the shape {:?} {what}", self.name), Vec::new());
        let parts = self.parts.as_ref().map_err(|why| format!("is broken: {why}"));
        let area =
            parts.and_then(|parts| Area::new(parts, alt, swath, &mut repairs)).map_err(about)?;
        notes.extend(repairs.into_iter().map(about));
        Ok(area)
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

    /// The same figure in longitude and latitude, if it is in another `projection`.
    fn in_degrees(mut self, projection: Option<&Projection>) -> Self {
        let Some(projection) = projection else { return self };
        let lines = self.parts.iter_mut().flatten().chain(&mut self.lines).flatten();
        for point in lines.chain(self.points.iter_mut().map(|(point, _)| point)) {
            match projection.place(vector(point.0, point.1)) {
                Some(place) => *point = (place.lon, place.lat),
                None => self.fault = Some("a point is off the map of its coordinate system".into()),
            }
        }
        self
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
            archive::read(bytes, &mut drawing)?;
            return Ok(drawing);
        } else if bytes.starts_with(&shapefile::FIRST_BYTES) {
            return Err("is one part of a shapefile; zip it with its .dbf and its .prj".into());
        }
        let text = text::decode_any(bytes);
        match text.trim_start().chars().next() {
            Some('<') if xml::root_of(&text).is_some_and(|root| root == "gpx") => {
                gpx::read(&text, &mut drawing)?
            }
            Some('<') => {
                let links = kml::read(&text, &mut drawing)?;
                drawing.note_unfollowed(links)?;
            }
            Some('{' | '[') => json::read(&text, &mut drawing)?,
            None => return Err("is empty".into()),
            Some(_) => {
                return Err("does not begin as GeoJSON, KML, KMZ, GPX, a zipped shapefile or a \
                            QGroundControl plan does; save it as one of those"
                    .into());
            }
        }
        Ok(drawing)
    }

    fn note_unfollowed(&mut self, links: Vec<String>) -> Result<(), String> {
        if !links.is_empty() && self.shapes.is_empty() {
            return Err(
                "only links to other files, which are not followed; save the shapes themselves"
                    .into(),
            );
        }
        self.unread.extend(links.iter().map(|link| format!("the link to {link:.80?}")));
        Ok(())
    }

    /// How many places its fence excludes, if it is a plan.
    pub(crate) fn count_exclusions(&self) -> usize {
        self.exclusions().len()
    }

    /// One with no name is called `shape 1`, `shape 2`, and so on.
    fn add(&mut self, name: Option<&str>, figure: Figure) {
        let name = name.map(|name| Vec::from_iter(name.split_whitespace()).join(" "));
        let name = name.filter(|name| !name.is_empty());
        let label =
            name.clone().unwrap_or_else(|| format!("shape {}", self.obstructions.len() + 1));
        self.obstructions.push(Obstruction::of(label.clone(), &figure));
        match figure {
            Figure { parts, fault, .. } if !parts.is_empty() || fault.is_some() => {
                let name = name.unwrap_or_else(|| format!("shape {}", self.shapes.len() + 1));
                self.shapes.push(Shape { name, parts: fault.map_or(Ok(parts), Err) });
            }
            Figure { lines, .. } if !lines.is_empty() => self.lines.push(label),
            Figure { points, .. } if points.is_empty() => {
                self.unread.extend(
                    name.map(|name| format!("{name:.80?}, which has no shape that is read")),
                );
            }
            Figure { points, .. } => {
                let name = name.unwrap_or_else(|| format!("marker {}", self.markers.len() + 1));
                self.markers.extend(points.into_iter().map(|(point, _)| (name.clone(), point)));
            }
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
            let mut others = self.lines.iter().chain(self.markers.iter().map(|(name, _)| name));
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

#[cfg(test)]
#[path = "../../../tests/unit/mission/drawing/mod.rs"]
mod tests;
