//! KML, which has the longitude first.
//!
//! Only names and coordinates are wanted, so they are picked from a stream of XML. The `kml` crate
//! (0.15) recurses without a limit, and never returns from a file that is cut short in a placemark.

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::Event;

use super::{Drawing, Figure, MAX_NESTING};

/// The elements that are open, and the placemark so far.
#[derive(Default)]
struct Walk {
    path: Vec<String>,
    text: String,
    name: Option<String>,
    figure: Figure,
    outline: Option<Vec<(f64, f64)>>,
    holes: Vec<Vec<(f64, f64)>>,
    has_link: bool,
}

pub(super) fn read(text: &str, drawing: &mut Drawing) -> Result<(), String> {
    let (mut reader, mut walk) = (Reader::from_str(text), Walk::default());
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    loop {
        let event = reader.read_event().map_err(|fault| {
            let before = text.as_bytes().iter().take(reader.error_position() as usize);
            let line = 1 + before.filter(|&&byte| byte == b'\n').count();
            format!("is not valid XML at line {line}: {:.200}", fault.to_string())
        })?;
        match event {
            Event::Start(_) if walk.path.len() == MAX_NESTING => {
                return Err(format!("is nested more than {MAX_NESTING} deep, which is the limit"));
            }
            Event::Start(tag) => walk.open(tag.local_name().as_ref(), drawing)?,
            Event::End(_) => walk.close(drawing),
            Event::Text(text) => walk.text += &text.xml10_content(),
            Event::CData(text) => walk.text += &text.xml10_content(),
            Event::GeneralRef(name) => {
                let written = format!("&{};", &*name);
                walk.text += &unescape(&written).unwrap_or(written.as_str().into());
            }
            Event::Eof => return walk.finish(drawing),
            _ => {}
        }
    }
}

impl Walk {
    fn open(&mut self, name: &str, drawing: &mut Drawing) -> Result<(), String> {
        if self.path.is_empty()
            && !["kml", "Document", "Folder", "Placemark", "Polygon"].contains(&name)
        {
            return Err(format!("is XML, but not KML: it begins with <{name:.40}>"));
        }
        if name == "Placemark" {
            self.end_placemark(drawing);
        }
        self.has_link |= name == "NetworkLink";
        self.path.push(name.to_owned());
        self.text.clear();
        Ok(())
    }

    fn close(&mut self, drawing: &mut Drawing) {
        let text = std::mem::take(&mut self.text);
        let path = Vec::from_iter(self.path.iter().map(String::as_str));
        let read = match path.as_slice() {
            [.., "Placemark", "name"] => {
                self.name = Some(text);
                Ok(())
            }
            [.., "outerBoundaryIs", "LinearRing", "coordinates"] => {
                points(&text).map(|ring| self.outline = Some(ring))
            }
            [.., "innerBoundaryIs", "LinearRing", "coordinates"] => {
                points(&text).map(|ring| self.holes.push(ring))
            }
            [.., "outerBoundaryIs" | "innerBoundaryIs", "coordinates"] => {
                Err("its coordinates are not in a <LinearRing>".to_owned())
            }
            [.., "LinearRing" | "LineString", "coordinates"] => {
                self.figure.add_line(points(&text).unwrap_or_default());
                Ok(())
            }
            [.., "Point", "coordinates"] => {
                let point = points(&text).unwrap_or_default().first().copied();
                self.figure.points.extend(point.map(|point| (point, None)));
                Ok(())
            }
            [.., "Polygon"] => {
                let holes = std::mem::take(&mut self.holes);
                let part = self.outline.take().map(|outline| [vec![outline], holes].concat());
                let missing = || "its polygon has no <outerBoundaryIs> with coordinates".to_owned();
                part.map(|part| self.figure.parts.push(part)).ok_or_else(missing)
            }
            _ => Ok(()),
        };
        self.figure.fault = self.figure.fault.take().or(read.err());
        if self.path.pop().is_some_and(|name| name == "Placemark") {
            self.end_placemark(drawing);
        }
    }

    fn end_placemark(&mut self, drawing: &mut Drawing) {
        drawing.add(self.name.take().as_deref(), std::mem::take(&mut self.figure));
    }

    fn finish(mut self, drawing: &mut Drawing) -> Result<(), String> {
        if let Some(name) = self.path.last() {
            return Err(format!("is cut short: <{name:.40}> is never closed"));
        }
        self.end_placemark(drawing);
        if self.has_link && drawing.shapes.is_empty() {
            return Err(
                "only links to other files, which are not followed; save the shapes themselves"
                    .into(),
            );
        }
        Ok(())
    }
}

/// Google Earth also reads a space after a comma.
fn points(text: &str) -> Result<Vec<(f64, f64)>, String> {
    let tight = Vec::from_iter(text.split(',').map(str::trim)).join(",");
    let point = |tuple: &str| {
        let numbers = tuple.split(',').map(|number| number.parse::<f64>().ok());
        match *Vec::from_iter(numbers.take(5)) {
            [Some(lon), Some(lat)] | [Some(lon), Some(lat), _] | [Some(lon), Some(lat), _, _] => {
                Ok((lon, lat))
            }
            _ => Err(format!("\"{tuple:.40}\" is not longitude,latitude")),
        }
    };
    tight.split_whitespace().map(point).collect()
}
