//! The search as GeoJSON (RFC 7946): areas, covered ground, sightings, tracks and last known positions.

use std::collections::BTreeMap;

use geo::orient::Direction;
use geo::{BooleanOps, MultiPolygon, Orient, Polygon};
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

pub(super) fn collection(snapshot: &Snapshot, searches: &Searches, fixes: &[TrackPoint]) -> Value {
    let mut features = Vec::new();
    for (task, coverage) in searches {
        let (area, share) = (&coverage.area, coverage.share());
        let mut about = json!({ "task": task, "swath": area.swath, "alt": area.middle.alt, "square_metres": area.size() });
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
    let mut last_known = BTreeMap::new();
    for (asset, tracks) in tracks(fixes) {
        features.extend(tracks.iter().filter_map(|track| line(track)));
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
    json!({ "type": "FeatureCollection", "fleet": snapshot.fleet, "time": snapshot.time, "features": features })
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

fn polygons(shape: &MultiPolygon) -> Value {
    json!({ "type": "MultiPolygon", "coordinates": rings(shape) })
}

fn covered(coverage: &Coverage) -> MultiPolygon {
    let strips = Vec::from_iter(coverage.stretches().map(|stretch| strip(stretch, &coverage.area)));
    geo::unary_union(&strips).intersection(&coverage.area.shape)
}

fn strip(Stretch { ends: [from, to], swath, .. }: Stretch, area: &Area) -> Polygon {
    let (east, north) = from.bearing_to(&to).to_radians().sin_cos();
    let corner = |(end, ahead, left): (LatLon, f64, f64)| {
        let (ahead, left) = (ahead * OVERLAP_METRES, left * (swath / 2.0 + OVERLAP_METRES));
        area.point(&end.shifted(vector(ahead * east - left * north, ahead * north + left * east)))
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
