//! The search as GeoJSON (RFC 7946): areas, covered ground, sightings, tracks and last known positions.

use std::collections::BTreeMap;

use geo::orient::Direction;
use geo::{
    BooleanOps, BoundingRect, CoordsIter, MapCoords, MultiPolygon, Orient, Polygon, Scale,
    Translate,
};
use serde_json::{Value, json};

use super::Snapshot;
use crate::control::{Sighting, SightingView, TrackPoint};
use crate::geometry::{LatLon, Located, vector};
use crate::mission::Area;
use crate::protocol::AssetId;
use crate::search::{Coverage, Stretch};

/// The metres by which neighbouring lanes overlap, so that rounding leaves no slits between them.
const OVERLAP_METRES: f64 = 0.05;

/// Each task's name, and what has been seen of its area.
pub(super) type Searches = Vec<(String, Coverage)>;

pub(super) struct Ground {
    pub searches: Searches,
    /// Those that have been removed from the mission in this run.
    pub removed: Searches,
    /// All that is stored, whichever area it was in.
    pub swept: Vec<Stretch>,
}

/// The features so far, as text. That takes a tenth of the memory that they would as values.
#[derive(Default)]
struct Features(String);

impl Features {
    fn push(&mut self, feature: Value) {
        self.0 += if self.0.is_empty() { "" } else { "," };
        self.0 += &feature.to_string();
    }
}

pub(super) fn collection(
    snapshot: &Snapshot,
    ground: &Ground,
    fixes: &[TrackPoint],
    incomplete: Option<String>,
) -> String {
    let mut features = Features::default();
    add_ground(ground, snapshot, &mut features);
    add_sightings(snapshot, &mut features);
    add_flights(fixes, snapshot, &mut features);
    let [fleet, time, incomplete] =
        [json!(snapshot.fleet), json!(snapshot.time), json!(incomplete)];
    let head = format!(
        r#"{{"type":"FeatureCollection","fleet":{fleet},"time":{time},"incomplete":{incomplete},"features":["#
    );
    features.0.insert_str(0, &head);
    features.0 + "]}"
}

fn add_ground(
    Ground { searches, removed, swept }: &Ground,
    snapshot: &Snapshot,
    features: &mut Features,
) {
    for (nth, (task, coverage)) in searches.iter().chain(removed).enumerate() {
        let (area, share) = (&coverage.area, coverage.share());
        let mut about = json!({ "task": task, "swath": area.swath, "alt": area.middle.alt, "square_metres": area.size() });
        about["removed"] = json!(nth >= searches.len());
        let figures =
            snapshot.view.tasks.iter().find(|it| it.name == *task).and_then(|it| it.probability);
        if let (Value::Object(figures), Value::Object(about)) = (json!(figures), &mut about) {
            about.extend(figures);
        }
        features.push(feature("area", task, polygons(&area.shape), about));
        if share > 0.0 {
            let about = json!({ "task": task, "share": share });
            features.push(feature(
                "covered",
                &format!("{task}, covered"),
                polygons(&covered(coverage)),
                about,
            ));
        }
    }
    let is_listed = |stretch: &Stretch| {
        let [from, to] = stretch.ends;
        let middle = from.shifted(from.offset_to(&to) / 2.0);
        let is_near = |area: &Area| area.nearest(&middle).distance_to(&middle) <= area.swath;
        searches.iter().chain(removed).any(|(_, coverage)| is_near(&coverage.area))
    };
    let others = Vec::from_iter(swept.iter().filter(|stretch| !is_listed(stretch)));
    if let Some(&&Stretch { ends: [near, _], .. }) = others.first() {
        let shape = geo::unary_union(&Vec::from_iter(others.iter().map(|it| strip(**it, near))));
        let about = json!({ "task": null, "share": null });
        features.push(feature(
            "covered",
            "covered, in areas that have been removed",
            polygons(&shape),
            about,
        ));
    }
}

fn add_sightings(snapshot: &Snapshot, features: &mut Features) {
    for SightingView {
        sighting: Sighting { id, asset, position, text, time, state, .. }, ..
    } in &snapshot.view.sightings
    {
        let point = json!({ "type": "Point", "coordinates": [position.lon, position.lat] });
        let about = json!({ "id": id, "asset": asset, "text": text, "time": time, "state": state });
        features.push(feature(
            "sighting",
            &format!("sighting {id}, {}", state.as_str()),
            point,
            about,
        ));
    }
}

fn add_flights(fixes: &[TrackPoint], snapshot: &Snapshot, features: &mut Features) {
    let mut last_known = BTreeMap::new();
    for (asset, tracks) in tracks(fixes) {
        let is_one_side =
            |a: &&TrackPoint, b: &&TrackPoint| (a.position.lon - b.position.lon).abs() < 180.0;
        let pieces = tracks.iter().flat_map(|track| track.chunk_by(is_one_side));
        pieces.filter_map(line).for_each(|line| features.push(line));
        let last = tracks.last().and_then(|track| track.last());
        last_known.extend(
            last.map(|fix| {
                (asset, (fix.position, json!({ "state": fix.state, "time": fix.time })))
            }),
        );
    }
    for asset in &snapshot.view.assets {
        let heard = asset.silent_seconds.map(|seconds| snapshot.time.offset(-seconds));
        let about = json!({ "state": asset.state, "time": heard, "battery_percent": asset.battery_percent });
        if let Some(position) =
            asset.position.filter(|_| heard.is_some() || !last_known.contains_key(&asset.id))
        {
            last_known.insert(&asset.id, (position, about));
        }
    }
    for (asset, (at, mut about)) in last_known {
        (about["asset"], about["alt"]) = (json!(asset), json!(at.alt));
        let point = json!({ "type": "Point", "coordinates": [at.lon, at.lat] });
        features.push(feature("last_known", &format!("{asset}, last known"), point, about));
    }
}

/// CalTopo shows `title`, and most others `name`.
fn feature(kind: &str, name: &str, geometry: Value, mut properties: Value) -> Value {
    (properties["kind"], properties["name"], properties["title"]) =
        (json!(kind), json!(name), json!(name));
    json!({ "type": "Feature", "geometry": geometry, "properties": properties })
}

/// Its rings, by part, as longitudes and latitudes.
pub(super) fn rings(shape: &MultiPolygon) -> Vec<Vec<Vec<[f64; 2]>>> {
    let point = |at: &geo::Coord| [at.x, at.y].map(|degrees| (degrees * 1e7).round() / 1e7);
    let part = |part: &Polygon| {
        let rings = [part.exterior()].into_iter().chain(part.interiors());
        rings.map(|ring| ring.coords().map(point).collect()).collect()
    };
    shape.orient(Direction::Default).iter().map(part).collect()
}

/// A shape that lies across the 180° meridian is cut there, as RFC 7946 asks.
fn polygons(shape: &MultiPolygon) -> Value {
    let round_the_world = |turns: f64| {
        let side = geo::Rect::new((360.0 * turns - 180.0, -90.0), (360.0 * turns + 180.0, 90.0));
        let near = shape.bounding_rect().map(|it| it.scale(2.0).to_polygon());
        let side = near
            .map(|near| near.intersection(&side.to_polygon()))
            .unwrap_or(MultiPolygon(Vec::new()));
        let part = shape.intersection(&side).translate(-360.0 * turns, 0.0);
        // The cut is rounded, perhaps to the wrong side.
        part.map_coords(|at| geo::Coord { x: at.x.clamp(-180.0, 180.0), ..at })
    };
    let is_within = shape.coords_iter().all(|at| at.x.abs() <= 180.0);
    let cut = (!is_within)
        .then(|| MultiPolygon::from_iter([-1.0, 0.0, 1.0].into_iter().flat_map(round_the_world)));
    json!({ "type": "MultiPolygon", "coordinates": rings(cut.as_ref().unwrap_or(shape)) })
}

fn covered(coverage: &Coverage) -> MultiPolygon {
    let middle = coverage.area.point(&coverage.area.middle);
    let near = LatLon { lat: middle.y(), lon: middle.x() };
    let strips = Vec::from_iter(coverage.stretches().map(|stretch| strip(stretch, near)));
    geo::unary_union(&strips).intersection(&coverage.area.shape)
}

/// Its longitudes run on from that of `near`, past 180° if need be.
fn strip(Stretch { ends: [from, to], swath, .. }: Stretch, near: LatLon) -> Polygon {
    let (east, north) = from.bearing_to(&to).to_radians().sin_cos();
    let corner = |(end, ahead, left): (LatLon, f64, f64)| {
        let (ahead, left) = (ahead * OVERLAP_METRES, left * (swath / 2.0 + OVERLAP_METRES));
        let at = end.shifted(vector(ahead * east - left * north, ahead * north + left * east));
        (near.lon + near.degrees_east_to(&at), at.lat)
    };
    let corners = [(from, -1.0, -1.0), (to, 1.0, -1.0), (to, 1.0, 1.0), (from, -1.0, 1.0)];
    Polygon::new(corners.map(corner).into_iter().collect(), Vec::new())
}

/// Each asset's tracks.
pub(super) fn tracks(fixes: &[TrackPoint]) -> BTreeMap<&AssetId, Vec<Vec<&TrackPoint>>> {
    let mut tracks = BTreeMap::<_, Vec<Vec<&TrackPoint>>>::new();
    for fix in fixes {
        let own = tracks.entry(&fix.asset).or_default();
        match own.last_mut().filter(|_| !fix.is_first) {
            Some(track) => track.push(fix),
            None => own.push(vec![fix]),
        }
    }
    tracks
}

/// GeoJSON's third number is a height above the ellipsoid, so heights above home are a property.
fn line(track: &[&TrackPoint]) -> Option<Value> {
    let [first, .., last] = track else { return None };
    let each = |of: fn(&TrackPoint) -> Value| Value::from_iter(track.iter().map(|fix| of(fix)));
    let about = json!({
        "asset": first.asset, "from": first.time, "to": last.time, "times": each(|fix| json!(fix.time)),
        "alts": each(|fix| json!(fix.position.alt)), "states": each(|fix| json!(fix.state)),
        "task": track.iter().find_map(|fix| fix.task.as_ref()), "tasks": each(|fix| json!(fix.task)),
    });
    let geometry = json!({ "type": "LineString", "coordinates": each(|fix| json!([fix.position.lon, fix.position.lat])) });
    Some(feature("track", &format!("{}, {}", first.asset, first.time), geometry, about))
}
