//! GPX, as a handheld GPS writes it. A waypoint is a marker. A route or a track is a line, or an
//! outline if it ends where it began.

use quick_xml::events::BytesStart;

use super::xml::{self, Visitor};
use super::{Drawing, Figure};

/// The waypoint, route or track so far.
struct Walk<'a> {
    drawing: &'a mut Drawing,
    name: Option<String>,
    figure: Figure,
    points: Vec<(f64, f64)>,
}

pub(super) fn read(text: &str, drawing: &mut Drawing) -> Result<(), String> {
    xml::walk(
        text,
        &mut Walk { drawing, name: None, figure: Figure::default(), points: Vec::new() },
    )
}

impl Visitor for Walk<'_> {
    fn open(&mut self, path: &[&str], tag: &BytesStart<'_>) -> Result<(), String> {
        if let [_, "wpt"] | [_, "rte", "rtept"] | [_, "trk", "trkseg", "trkpt"] = path {
            let degrees = |key: &str| tag.try_get_attribute(key).ok()??.value.trim().parse().ok();
            match degrees("lon").zip(degrees("lat")) {
                Some(point) => self.points.push(point),
                None => self.figure.fault = Some("a point has no lat and lon".into()),
            }
        }
        Ok(())
    }

    fn close(&mut self, path: &[&str], text: String) {
        match path {
            [_, "wpt" | "rte" | "trk", "name"] => self.name = Some(text),
            [_, "wpt"] => self.figure.points.extend(self.points.drain(..).map(|it| (it, None))),
            [_, "rte"] | [_, "trk", "trkseg"] => {
                self.figure.add_line(std::mem::take(&mut self.points))
            }
            _ => {}
        }
        if let [_, "wpt" | "rte" | "trk"] = path {
            self.drawing.add(self.name.take().as_deref(), std::mem::take(&mut self.figure));
        }
    }
}
