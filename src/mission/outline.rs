//! Makes a sound shape of one that was drawn by hand.

use geo::algorithm::validation::{InvalidPolygon, RingRole};
use geo::{
    Area, BooleanOps, BoundingRect, Coord, Intersects, LineString, MultiPolygon, Polygon,
    RemoveRepeatedPoints, Validation,
};

use crate::geometry::{LatLon, METRES_PER_DEGREE};

/// The points of its holes count too.
pub(super) const MAX_POINTS: usize = 10_000;
/// Each part and each hole is a ring.
const MAX_RINGS: usize = 200;
pub(super) const MAX_SPAN_METRES: f64 = 50_000.0;
/// A ring that crosses itself is repaired if the ground in doubt is under this share of its own.
const NEGLIGIBLE_SHARE: f64 = 0.02;

/// One part of a shape as it was drawn: its outline, and then its holes. Points are longitude and
/// latitude.
pub(super) type Rings = Vec<Vec<(f64, f64)>>;

/// An error, and each of the `repairs`, continues a sentence that starts with the shape's name.
pub(super) fn shape_of(parts: &[Rings], repairs: &mut Vec<String>) -> Result<MultiPolygon, String> {
    let (rings, points) = (parts.iter().flatten(), parts.iter().flatten().flatten());
    for (count, limit, what) in [
        (points.clone().count(), MAX_POINTS, "points"),
        (rings.count(), MAX_RINGS, "parts and holes"),
    ] {
        if count > limit {
            return Err(format!("has {count} {what}, and the limit is {limit}; simplify it"));
        }
    }
    let is_on_earth = |(lon, lat): &&(f64, f64)| lon.abs() <= 360.0 && lat.abs() <= 90.0;
    if let Some((lon, lat)) = points.clone().find(|point| !is_on_earth(point)) {
        return Err(format!(
            "has a point at latitude {lat}, longitude {lon}, which is not on the earth; \
             are the two swapped, or are they not in degrees?"
        ));
    }
    let &(lon, lat) = points.clone().next().ok_or("has no points")?;
    let first = LatLon::wrapped(lat, lon);
    let corner = |&(x, y): &(f64, f64)| {
        let turns = ((x - first.lon) / 360.0).round();
        Coord { x: x - 360.0 * turns, y }
    };
    let polygon = |rings: &Rings| {
        let mut rings = rings.iter().map(|ring| LineString::from_iter(ring.iter().map(corner)));
        let outer = rings.next().unwrap_or_else(LineString::empty);
        Polygon::new(outer, rings.collect()).remove_repeated_points()
    };
    let shape = MultiPolygon::from_iter(parts.iter().map(polygon));
    if span(&shape) > MAX_SPAN_METRES {
        return Err(format!(
            "is {:.0} km across, and the limit is {} km; is one of its points wrong?",
            span(&shape) / 1e3,
            MAX_SPAN_METRES / 1e3
        ));
    }
    let mut sound = Vec::new();
    for (nth, part) in shape.into_iter().enumerate() {
        let which = if parts.len() > 1 { format!(" in part {}", nth + 1) } else { String::new() };
        let Some(fault) = fault_of(&part) else {
            sound.push(part);
            continue;
        };
        let repaired = repair(&part);
        sound.extend(repaired.ok_or_else(|| format!("is broken{which}: {fault}; draw it again"))?);
        repairs.push(format!("has been repaired{which}: {fault}"));
    }
    Ok(if sound.len() > 1 { union(&MultiPolygon(sound)) } else { MultiPolygon(sound) })
}

/// The ground inside its outline and outside its holes, if there is little doubt which that is.
fn repair(part: &Polygon) -> Option<MultiPolygon> {
    let outline = untangled(part.exterior())?;
    let holes =
        part.interiors().iter().map(|hole| untangled(hole).filter(|it| it.intersects(&outline)));
    let holes = union(&holes.collect::<Option<MultiPolygon>>()?);
    Some(outline.difference(&holes))
}

/// The ring without its spurs and its small loops. `None` if a large loop leaves its meaning open.
fn untangled(ring: &LineString) -> Option<Polygon> {
    let drawn = Polygon::new(ring.clone(), Vec::new());
    // This splits it wherever it crosses itself.
    let loops = drawn.union(&MultiPolygon(Vec::new()));
    let filled = loops.iter().map(|it| Polygon::new(it.exterior().clone(), Vec::new()));
    let largest = filled.max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area()))?;
    let in_doubt = largest.xor(&loops).unsigned_area();
    (in_doubt < NEGLIGIBLE_SHARE * largest.unsigned_area()).then_some(largest)
}

fn union(shape: &MultiPolygon) -> MultiPolygon {
    geo::unary_union(&geo::Orient::orient(shape, geo::orient::Direction::Default))
}

/// The metres across the box round it.
pub(super) fn span(shape: &MultiPolygon) -> f64 {
    shape.bounding_rect().map_or(0.0, |rect| {
        let east = rect.width() * rect.center().y.to_radians().cos();
        east.max(rect.height()) * METRES_PER_DEGREE
    })
}

fn fault_of(part: &Polygon) -> Option<String> {
    let name = |ring: RingRole| match ring {
        RingRole::Exterior => "its outline".to_owned(),
        RingRole::Interior(nth) => format!("hole {}", nth + 1),
    };
    if part.exterior().0.is_empty() {
        return Some("its outline has no points".into());
    }
    Some(match part.check_validation().err()? {
        InvalidPolygon::TooFewPointsInRing(ring) => {
            format!("{} has fewer than 3 points", name(ring))
        }
        InvalidPolygon::SelfIntersection(ring) => {
            let line = match ring {
                RingRole::Exterior => part.exterior(),
                RingRole::Interior(nth) => &part.interiors()[nth],
            };
            let near = crossing(line).map(|at| format!(" near {:.5}, {:.5}", at.y, at.x));
            format!("{} crosses itself{}", name(ring), near.unwrap_or_default())
        }
        InvalidPolygon::NonFiniteCoord(ring, _) => format!("{} has a bad number", name(ring)),
        InvalidPolygon::InteriorRingNotContainedInExteriorRing(ring) => {
            format!("{} is not inside its outline", name(ring))
        }
        InvalidPolygon::IntersectingRingsOnALine(one, other)
        | InvalidPolygon::IntersectingRingsOnAnArea(one, other)
        | InvalidPolygon::InteriorNotSimplyConnected(one, other) => {
            format!("{} and {} run into each other", name(one), name(other))
        }
    })
}

fn crossing(ring: &LineString) -> Option<Coord> {
    geo::sweep::Intersections::from_iter(ring.lines()).find_map(|(_, _, meeting)| match meeting {
        geo::LineIntersection::SinglePoint { intersection, is_proper } => {
            is_proper.then_some(intersection)
        }
        geo::LineIntersection::Collinear { intersection } => Some(intersection.start),
    })
}
