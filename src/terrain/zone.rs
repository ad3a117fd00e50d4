//! Ground that nobody is sent over, or only above some height.

use geo::{BoundingRect, Distance, Euclidean, Polygon, Rect};
use serde::{Deserialize, Serialize};

use crate::geometry::{Frame, Ground, Height, LatLon, Vector};

/// Its fields are a stored format.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Zone {
    pub name: String,
    /// The corners of each of its parts. A hole in a part is closed too.
    pub outlines: Vec<Vec<LatLon>>,
    /// It may be flown over at this height or more.
    pub top: Option<Height<Ground>>,
}

/// One part of a zone, on the land's frame.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct PlottedZone {
    /// Its place in the land's list.
    pub zone: usize,
    pub bounds: Rect,
    polygon: Polygon,
}

impl PlottedZone {
    pub(super) fn all(zones: &[Zone], frame: &Frame) -> Vec<Self> {
        let plot = |(zone, outline): (usize, &Vec<LatLon>)| {
            let polygon = polygon(outline.iter().map(|corner| frame.plot(corner)));
            Some(Self { zone, bounds: polygon.bounding_rect()?, polygon })
        };
        let parts = zones.iter().enumerate();
        parts
            .flat_map(|(nth, zone)| zone.outlines.iter().map(move |it| (nth, it)))
            .filter_map(plot)
            .collect()
    }

    /// Whether any of it is within `margin` metres of an `outline`, which may be a point or a line.
    pub(super) fn is_near(&self, outline: &[Vector], margin: f64) -> bool {
        let (least, most) = (self.bounds.min(), self.bounds.max());
        let is_all = |is_beyond: &dyn Fn(&Vector) -> bool| outline.iter().all(is_beyond);
        let is_far = is_all(&|at| at.x < least.x - margin)
            || is_all(&|at| at.x > most.x + margin)
            || is_all(&|at| at.y < least.y - margin)
            || is_all(&|at| at.y > most.y + margin);
        !is_far
            && match *outline {
                [point] => Euclidean.distance(&geo::Point(point), &self.polygon) <= margin,
                [from, to] => {
                    Euclidean.distance(&geo::Line::new(from, to), &self.polygon) <= margin
                }
                _ => Euclidean.distance(&polygon(outline.iter().copied()), &self.polygon) <= margin,
            }
    }
}

fn polygon(corners: impl Iterator<Item = Vector>) -> Polygon {
    Polygon::new(corners.collect(), Vec::new())
}
