//! GeoJSON, which has the longitude first, and QGroundControl's plans, which have it second.

use geojson::{Geometry, GeometryValue, Position};
use serde::Deserialize;
use serde_json::Value;

use super::{Drawing, Figure, MAX_NESTING, NAME_KEYS, Obstruction};
use crate::geometry::Projection;

pub(super) fn read(text: &str, drawing: &mut Drawing) -> Result<(), String> {
    let too_deep = || format!("is nested more than {MAX_NESTING} deep, which is the limit");
    let root: Value = serde_json::from_str(text).map_err(|fault| match fault.to_string() {
        cause if cause.starts_with("recursion limit") => too_deep(),
        cause => format!("is not valid JSON: {cause}"),
    })?;
    if depth(&root) > MAX_NESTING {
        return Err(too_deep());
    }
    if root["fileType"] == "Plan" {
        read_plan(&root, drawing);
        return Ok(());
    }
    let projection = projection_of(&root["crs"])?;
    let mut add = |name: Option<String>, geometry: &Value| {
        if !geometry.is_null() {
            drawing.add(name.as_deref(), figure(geometry).in_degrees(projection.as_ref()));
        }
    };
    match (root["features"].as_array(), root["type"].as_str()) {
        (Some(features), _) => features.iter().for_each(|it| add(name_of(it), &it["geometry"])),
        (None, Some("Feature")) => add(name_of(&root), &root["geometry"]),
        (None, Some(kind)) if kind != "FeatureCollection" => add(None, &root),
        _ => return Err("is JSON, but neither GeoJSON nor a QGroundControl plan".into()),
    }
    Ok(())
}

/// Before RFC 7946, a file could name coordinates of its own. `None` if they are the usual ones.
fn projection_of(crs: &Value) -> Result<Option<Projection>, String> {
    let properties = &crs["properties"];
    let name = match (properties["name"].as_str(), properties["code"].as_u64()) {
        _ if crs.is_null() => return Ok(None),
        (Some(name), _) => name.to_owned(),
        (None, Some(code)) => format!("EPSG:{code}"),
        (None, None) => crs.as_str().map_or_else(|| crs.to_string(), str::to_owned),
    };
    let code = name.rsplit([':', '/']).next().unwrap_or_default();
    if ["CRS84", "4326", "4979"].contains(&code) {
        return Ok(None);
    }
    let projection =
        Projection::new(&format!("EPSG:{code}")).ok().filter(Projection::agrees_with_gps);
    let fault = || format!("has the crs {name:.80?}, which cannot be converted; save it in WGS 84");
    projection.map(Some).ok_or_else(fault)
}

/// The parser's own limit bounds this recursion.
fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// CalTopo has the name in `title`, and its folders are features with no geometry. ED-318 has a
/// list of names, one for each language.
fn name_of(feature: &Value) -> Option<String> {
    let properties = feature["properties"].as_object()?;
    let under = |wanted: &'static str| {
        properties.iter().rev().filter(move |(key, _)| key.eq_ignore_ascii_case(wanted))
    };
    let mut names = NAME_KEYS.into_iter().flat_map(under);
    names.find_map(|(_, name)| match name.pointer("/0/text").unwrap_or(name) {
        Value::String(name) if !name.trim().is_empty() => Some(name.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    })
}

fn figure(geometry: &Value) -> Figure {
    let mut figure = Figure::default();
    let read =
        Geometry::deserialize(geometry).map_err(|fault| format!("{:.200}", fault.to_string()));
    figure.fault = read.and_then(|geometry| gather(&geometry, &mut figure)).err();
    figure
}

/// In ED-318, a circle is a point with an `extent`.
fn gather(geometry: &Geometry, figure: &mut Figure) -> Result<(), String> {
    let radius =
        geometry.foreign_members.as_ref().and_then(|more| more.get("extent")?["radius"].as_f64());
    let point = |position: &Position| match *position.as_slice() {
        [lon, lat, ..] => Ok((lon, lat)),
        _ => Err("a position has fewer than two numbers".to_owned()),
    };
    let line = |line: &Vec<Position>| line.iter().map(point).collect::<Result<Vec<_>, _>>();
    let part = |rings: &Vec<Vec<Position>>| rings.iter().map(line).collect::<Result<Vec<_>, _>>();
    match &geometry.value {
        GeometryValue::Point { coordinates } => figure.points.push((point(coordinates)?, radius)),
        GeometryValue::LineString { coordinates } => figure.add_line(line(coordinates)?),
        GeometryValue::Polygon { coordinates } => figure.parts.push(part(coordinates)?),
        GeometryValue::MultiPolygon { coordinates } => {
            figure.parts.extend(coordinates.iter().map(part).collect::<Result<Vec<_>, _>>()?);
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().try_for_each(|member| gather(member, figure))?;
        }
        GeometryValue::MultiPoint { coordinates } => {
            figure.points.extend(line(coordinates)?.into_iter().map(|point| (point, radius)));
        }
        GeometryValue::MultiLineString { coordinates } => {
            part(coordinates)?.into_iter().for_each(|line| figure.add_line(line));
        }
    }
    Ok(())
}

/// A plan names nothing, so its shapes are `survey 1`, `structure 1` and `fence 1`, and so on. The
/// polygons that the fence excludes are its holes. With the circles that it excludes, they are also
/// `exclusion 1` and so on, for the zones.
fn read_plan(plan: &Value, drawing: &mut Drawing) {
    let list = |value: &'_ Value| value.as_array().cloned().unwrap_or_default();
    let point = |pair: &Value| pair[1].as_f64().zip(pair[0].as_f64());
    let ring =
        |item: &Value| item["polygon"].as_array()?.iter().map(point).collect::<Option<Vec<_>>>();
    let (items, fences) = (list(&plan["mission"]["items"]), list(&plan["geoFence"]["polygons"]));
    let of_type =
        |kind: &'static str| items.iter().filter(move |item| item["complexItemType"] == kind);
    let (excluded, included): (Vec<_>, Vec<_>) =
        fences.iter().partition(|fence| fence["inclusion"] == false);
    let kinds = [
        ("survey", Vec::from_iter(of_type("survey"))),
        ("structure", Vec::from_iter(of_type("StructureScan"))),
        ("fence", included),
    ];
    for (kind, items) in kinds {
        for (nth, outline) in items.into_iter().map(ring).enumerate() {
            let fault = outline.is_none().then(|| "its polygon is not pairs of numbers".into());
            let part = |outline: Vec<(f64, f64)>| {
                let ground = geo::Polygon::new(outline.clone().into(), Vec::new());
                let is_inside = |hole: &Vec<(f64, f64)>| {
                    hole.iter().all(|&at| geo::Contains::contains(&ground, &geo::Point::from(at)))
                };
                let holes = excluded.iter().filter_map(|fence| ring(fence)).filter(is_inside);
                [outline].into_iter().chain(holes).collect()
            };
            let figure =
                Figure { parts: Vec::from_iter(outline.map(part)), fault, ..Figure::default() };
            drawing.add(Some(&format!("{kind} {}", nth + 1)), figure);
        }
    }
    let home = point(&plan["mission"]["plannedHomePosition"]).map(|home| (home, None));
    drawing.add(Some("home"), Figure { points: Vec::from_iter(home), ..Figure::default() });

    let circles = list(&plan["geoFence"]["circles"]);
    let others = [
        (
            "other mission items",
            items.len() - of_type("survey").chain(of_type("StructureScan")).count(),
        ),
        (
            "circles that its fence includes",
            circles.iter().filter(|it| it["inclusion"] != false).count(),
        ),
        ("rally points", list(&plan["rallyPoints"]["points"]).len()),
    ];
    let others = others.into_iter().filter(|(_, count)| *count > 0);
    drawing.unread.extend(others.map(|(what, count)| format!("{what} ({count})")));
    let fences =
        excluded.into_iter().chain(circles.iter().filter(|fence| fence["inclusion"] == false));
    let exclusion = |(nth, fence): (usize, &Value)| {
        let circle =
            point(&fence["circle"]["center"]).zip(fence["circle"]["radius"].as_f64().map(Some));
        let outline = ring(fence).map(|outline| vec![outline]);
        let fault =
            (circle.is_none() && outline.is_none()).then(|| "it is not made of numbers".into());
        let (parts, points) = (Vec::from_iter(outline), Vec::from_iter(circle));
        Obstruction::of(
            format!("exclusion {}", nth + 1),
            &Figure { parts, points, fault, ..Figure::default() },
        )
    };
    let exclusions = Vec::from_iter(fences.enumerate().map(exclusion));
    drawing.obstructions.extend(exclusions.iter().cloned());
    drawing.exclusions = Some(exclusions);
}
