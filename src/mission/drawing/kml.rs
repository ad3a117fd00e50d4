//! KML, which has the longitude first.
//!
//! Only names and coordinates are wanted, so they are picked from a stream of XML. The `kml` crate
//! (0.15) recurses without a limit, and never returns from a file that is cut short in a placemark.

use quick_xml::events::BytesStart;

use super::xml::{self, Visitor};
use super::{Drawing, Figure};

/// The placemark so far.
struct Walk<'a> {
    drawing: &'a mut Drawing,
    name: Option<String>,
    figure: Figure,
    outline: Option<Vec<(f64, f64)>>,
    holes: Vec<Vec<(f64, f64)>>,
    links: Vec<String>,
}

/// Returns the other files that it links to.
pub(super) fn read(text: &str, drawing: &mut Drawing) -> Result<Vec<String>, String> {
    let (figure, holes, links) = Default::default();
    let mut walk = Walk { drawing, name: None, figure, outline: None, holes, links };
    xml::walk(text, &mut walk)?;
    walk.end_placemark();
    Ok(walk.links)
}

impl Walk<'_> {
    fn end_placemark(&mut self) {
        let (name, figure) = (self.name.take(), std::mem::take(&mut self.figure));
        self.drawing.add(name.as_deref(), figure);
    }
}

impl Visitor for Walk<'_> {
    fn open(&mut self, path: &[&str], _: &BytesStart<'_>) -> Result<(), String> {
        match path {
            [.., "Placemark"] => self.end_placemark(),
            [root] if !["kml", "Document", "Folder", "Polygon"].contains(root) => {
                return Err(format!("is XML, but not KML or GPX: it begins with <{root:.40}>"));
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, path: &[&str], text: String) {
        let read = match path {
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
            [.., "NetworkLink", _, "href"] => {
                self.links.push(text.trim().to_owned());
                Ok(())
            }
            [.., "GroundOverlay" | "PhotoOverlay", "name"] => {
                self.drawing.unread.push(format!("the picture {:.80?}", text.trim()));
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
        if let [.., "Placemark"] = path {
            self.end_placemark();
        }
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
