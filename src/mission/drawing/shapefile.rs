//! Esri's shapefiles: the shapes are in one file, their names in a table, and the coordinate system
//! in a third.

use std::io::Cursor;

use shapefile::dbase::{self, FieldValue};
use shapefile::record::polygon::GenericPolygon;
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, Shape, ShapeReader};

use super::{Drawing, Figure, NAME_KEYS};
use crate::geometry::Projection;

pub(super) const FIRST_BYTES: [u8; 4] = [0, 0, 0x27, 0x0a];

/// An error continues a sentence that starts with the file's name.
pub(super) fn read(
    shapes: &[u8],
    table: Option<&[u8]>,
    coordinates: Option<&str>,
    drawing: &mut Drawing,
) -> Result<(), String> {
    let coordinates = coordinates.ok_or("has no .prj beside it to say where it is; add that")?;
    let projection = Projection::of_wkt(coordinates)?;
    let shapes = ShapeReader::new(Cursor::new(shapes)).and_then(ShapeReader::read);
    let shapes = shapes.map_err(|cause| format!("is damaged: {cause}"))?;
    let names = table.map(|table| names_in(table, shapes.len())).transpose();
    let mut names =
        names.map_err(|cause| format!("has a damaged .dbf: {cause}"))?.into_iter().flatten();
    for shape in shapes {
        drawing
            .add(names.next().flatten().as_deref(), figure(&shape).in_degrees(Some(&projection)));
    }
    Ok(())
}

fn names_in(table: &[u8], count: usize) -> Result<Vec<Option<String>>, dbase::Error> {
    let name = |record: dbase::Record| {
        let fields = Vec::from_iter(record);
        NAME_KEYS.into_iter().find_map(|wanted| {
            match &fields.iter().find(|(key, _)| key.eq_ignore_ascii_case(wanted))?.1 {
                FieldValue::Character(text) => text.clone(),
                FieldValue::Numeric(number) => number.map(|it| it.to_string()),
                _ => None,
            }
        })
    };
    dbase::Reader::new(Cursor::new(table))?
        .iter_records()
        .take(count)
        .map(|it| it.map(name))
        .collect()
}

fn figure(shape: &Shape) -> Figure {
    let markers = |points: Vec<(f64, f64)>| Figure {
        points: points.into_iter().map(|point| (point, None)).collect(),
        ..Figure::default()
    };
    match shape {
        Shape::Point(it) => markers(vec![(it.x, it.y)]),
        Shape::PointM(it) => markers(vec![(it.x, it.y)]),
        Shape::PointZ(it) => markers(vec![(it.x, it.y)]),
        Shape::Multipoint(it) => markers(pairs(it.points())),
        Shape::MultipointM(it) => markers(pairs(it.points())),
        Shape::MultipointZ(it) => markers(pairs(it.points())),
        Shape::Polyline(it) => lines(it.parts()),
        Shape::PolylineM(it) => lines(it.parts()),
        Shape::PolylineZ(it) => lines(it.parts()),
        Shape::Polygon(it) => polygon(it),
        Shape::PolygonM(it) => polygon(it),
        Shape::PolygonZ(it) => polygon(it),
        Shape::NullShape | Shape::Multipatch(_) => Figure::default(),
    }
}

fn pairs(points: &[impl HasXY]) -> Vec<(f64, f64)> {
    points.iter().map(|point| (point.x(), point.y())).collect()
}

fn lines(parts: &[Vec<impl HasXY>]) -> Figure {
    let mut figure = Figure::default();
    parts.iter().for_each(|part| figure.add_line(pairs(part)));
    figure
}

/// Each hole comes after its outline.
fn polygon(polygon: &GenericPolygon<impl HasXY>) -> Figure {
    let mut figure = Figure::default();
    for ring in polygon.rings() {
        match (ring, figure.parts.last_mut()) {
            (PolygonRing::Inner(hole), Some(part)) => part.push(pairs(hole)),
            _ => figure.parts.push(vec![pairs(ring.points())]),
        }
    }
    figure
}
