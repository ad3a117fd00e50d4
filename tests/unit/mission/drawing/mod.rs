use std::io::{Cursor, Write};

use super::*;

const SQUARE: &str = "8,47,0 8.01,47,0 8.01,47.01,0 8,47.01,0 8,47,0";
const HOLE: &str = "8.002,47.002 8.004,47.002 8.004,47.004 8.002,47.004";
/// In square metres.
const SIZE: f64 = 843_200.0;

fn ring(boundary: &str, points: &str) -> String {
    format!("<{boundary}><LinearRing><coordinates>{points}</coordinates></LinearRing></{boundary}>")
}

fn polygon(outline: &str, holes: &[&str]) -> String {
    let holes: String = holes.iter().map(|hole| ring("innerBoundaryIs", hole)).collect();
    format!("<Polygon><extrude/>{}{holes}</Polygon>", ring("outerBoundaryIs", outline))
}

fn kml(placemarks: &[(&str, String)]) -> String {
    let placemark = |(name, geometry): &(&str, String)| {
        format!("<Placemark><name>{name}</name><Style><name>x</name></Style>{geometry}</Placemark>")
    };
    let all: String = placemarks.iter().map(placemark).collect();
    format!(
        "<?xml version=\"1.0\"?>\n<kml><Document><Folder><name>All</name>{all}</Folder></Document></kml>"
    )
}

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, contents) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(contents).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn kmz(name: &str, contents: &[u8]) -> Vec<u8> {
    zipped(&[(name, contents)])
}

/// The shapes and the table of a shapefile that has the square, which is called Gully.
fn square_as_a_shapefile() -> [Vec<u8>; 2] {
    use ::shapefile::{Point, Polygon, PolygonRing, ShapeWriter, Writer, dbase};
    let [mut shapes, mut table] = [(); 2].map(|()| Cursor::new(Vec::new()));
    let columns =
        dbase::TableWriterBuilder::new().add_character_field("NAME".try_into().unwrap(), 10);
    let mut writer =
        Writer::new(ShapeWriter::new(&mut shapes), columns.build_with_dest(&mut table));
    let corners = [(8.0, 47.0), (8.0, 47.01), (8.01, 47.01), (8.01, 47.0)];
    let square = Polygon::new(PolygonRing::Outer(corners.map(|(x, y)| Point::new(x, y)).into()));
    let mut record = dbase::Record::default();
    record.insert("NAME".into(), dbase::FieldValue::Character(Some("Gully".into())));
    writer.write_shape_and_record(&square, &record).unwrap();
    drop(writer);
    [shapes, table].map(Cursor::into_inner)
}

fn zipped_shapefile([shapes, table]: &[Vec<u8>; 2]) -> Vec<u8> {
    let degrees = br#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;
    zipped(&[("a.shp", shapes), ("a.dbf", table), ("a.prj", degrees)])
}

fn area(file: impl AsRef<[u8]>, name: Option<&str>) -> Result<Area, String> {
    Drawing::read(file.as_ref())?.find(name)?.area(60.0, 40.0, &mut Vec::new())
}

#[track_caller]
fn assert_size(file: impl AsRef<[u8]>, name: &str, squares: f64) {
    let area = area(file, Some(name)).unwrap();
    assert!((area.size() / SIZE - squares).abs() < 0.002, "{}", area.size() / SIZE);
    assert!(area.contains(&area.middle) && (area.middle.lat - 47.0).abs() < 0.02);
}

#[track_caller]
fn assert_fault(file: impl AsRef<[u8]>, name: Option<&str>, words: &str) {
    let fault = area(file, name).unwrap_err();
    assert!(fault.contains(words), "{fault}");
}

#[test]
fn kml_and_kmz_have_holes_and_parts_and_overlaps_count_once() {
    let shifted = "8.005, 47 8.015, 47 8.015, 47.01 8.005, 47.01";
    let both =
        format!("<MultiGeometry>{}{}</MultiGeometry>", polygon(SQUARE, &[]), polygon(shifted, &[]));
    let file =
        kml(&[("<![CDATA[Gully]]>", polygon(SQUARE, &[HOLE])), ("Ried &amp; H&#246;he", both)]);
    assert_size(&file, "gully", 0.96);
    assert_size(&file, "Ried & Höhe", 1.5);
    assert_size(kmz("files/Areas.KML", file.as_bytes()), "Gully", 0.96);
    let wide =
        format!("\u{feff}{file}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    assert_size(wide, "Gully", 0.96);
}

#[test]
fn caltopo_has_titles_long_positions_and_folders() {
    let file = r#"{"type": "FeatureCollection", "features": [
        {"type": "Feature", "geometry": null, "properties": {"title": "Gully", "class": "Folder"}},
        {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": "?"}, "properties": null},
        {"type": "Feature", "properties": {"title": "ICP"}, "geometry": {"type": "Point", "coordinates": [8, 46.99, 0, 0]}},
        {"type": "Feature", "properties": {"title": "Gully "}, "geometry": {"type": "Polygon",
         "coordinates": [[[8, 47, 0, 0], [8.01, 47, 0, 0], [8.01, 47.01, 0, 0, 1], [8, 47.01, 0, 0]]]}}]}"#;
    assert_size(file, "Gully", 1.0);
    assert_fault(file, Some("icp"), "as a line or a point");
    assert_fault(file, Some("shape 1"), "is broken");
    assert_eq!(Drawing::read(file.as_bytes()).unwrap().markers, [("ICP".into(), (8.0, 46.99))]);
}

#[test]
fn a_plan_has_the_latitude_first_and_holes_in_its_fence() {
    let file = r#"{"fileType": "Plan", "mission": {"items": [{"type": "SimpleItem"}, {"complexItemType": "survey",
        "polygon": [[47, 8], [47, 8.01], [47.01, 8.01], [47.01, 8]]}]}, "geoFence": {"polygons": [{"inclusion": false,
        "polygon": [[47.002, 8.002], [47.002, 8.004], [47.004, 8.004], [47.004, 8.002]]}]}}"#;
    assert_size(file, "Survey 1", 0.96);
    assert!(area(file, None).is_ok());
}

#[test]
fn a_name_that_is_missing_or_ambiguous_lists_those_found() {
    let half = polygon("8,47 8.01,47 8.01,47.01", &[]);
    let file = kml(&[("A", polygon(SQUARE, &[])), ("A", half), ("B", polygon(SQUARE, &[]))]);
    for name in [None, Some("A"), Some("C")] {
        assert_fault(&file, name, r#"its shapes are "A #1", "A #2", "B""#);
    }
    assert_size(&file, "A #2", 0.5);
}

#[test]
fn a_broken_shape_names_its_fault() {
    for (outline, holes, words) in [
        ("8,47 8.01,47.01 8.01,47 8,47.01", &[][..], "crosses itself near 47.00500, 8.00500"),
        ("8,47 8.01,47 8,47", &[], "fewer than 3 points"),
        ("", &[], "has no points"),
        ("8,47 8.01;47 8,47.01", &[], "\"8.01;47\" is not longitude,latitude"),
        ("47,122 47.1,122 47,122.1", &[], "are the two swapped"),
        ("8,47 8.01,nan 8,47.01", &[], "not on the earth"),
        ("8,47 -8.01,47 8,47.01", &[], "km across"),
        (SQUARE, &["8.02,47 8.03,47 8.03,47.01"], "hole 1 is not inside its outline"),
    ] {
        assert_fault(kml(&[("A", polygon(outline, holes))]), None, words);
    }
}

#[test]
fn a_negligible_fault_is_repaired_with_a_note() {
    let spur = "8,47 8.01,47 8.01005,47 8.01,47 8.01,47.01 8,47.01";
    let closing_loop = "8,47 8.01,47 8.01,47.01 8,47.01 8.00003,46.99997 8,47";
    for (outline, holes, squares) in
        [(spur, &[][..], 1.0), (closing_loop, &[], 1.0), (SQUARE, &[HOLE, HOLE], 0.96)]
    {
        let (file, mut notes) = (kml(&[("A", polygon(outline, holes))]), Vec::new());
        assert_size(&file, "A", squares);
        Drawing::read(file.as_bytes()).unwrap().shapes[0].area(60.0, 40.0, &mut notes).unwrap();
        assert!(notes[0].starts_with("the shape \"A\" has been repaired"), "{notes:?}");
    }
}

#[test]
fn the_square_is_the_same_from_every_program() {
    let link = b"<kml><NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink></kml>";
    let layer = kml(&[("Gully", polygon(SQUARE, &[]))]);
    assert_size(zipped(&[("doc.kml", link), ("layers/a.kml", layer.as_bytes())]), "Gully", 1.0);
    assert_size(zipped_shapefile(&square_as_a_shapefile()), "Gully", 1.0);
    let lines = r#"{"type": "Feature", "properties": {"label": "Gully"}, "geometry": {"type": "MultiLineString",
        "coordinates": [[[8, 47], [8.01, 47], [8.01, 47.01], [8, 47.01], [8, 47]]]}}"#;
    assert_size(lines, "Gully", 1.0);
    let gpx = r#"<gpx><rte><name>Gully</name><rtept lat="47" lon="8"><name>1</name></rtept><rtept lat="47" lon="8.01"/>
        <rtept lat="47.01" lon="8.01"/><rtept lat="47.01" lon="8"/><rtept lat="47" lon="8"/></rte></gpx>"#;
    assert_size(gpx, "Gully", 1.0);
}

#[test]
fn a_legacy_crs_is_converted_or_refused_by_its_name() {
    // GDAL's OSGB36 coordinates for 54.499, -3.
    let file = |crs: &str| {
        format!(
            r#"{{"type": "FeatureCollection", "crs": {{"type": "name", "properties": {{"name": "{crs}"}}}}, "features": [
            {{"type": "Feature", "geometry": {{"type": "Point", "coordinates": [-2.99861227, 54.49888253]}}}}]}}"#
        )
    };
    let (_, (lon, lat)) =
        Drawing::read(file("urn:ogc:def:crs:EPSG::4277").as_bytes()).unwrap().markers[0];
    assert!((lon + 3.0).abs() < 2e-5 && (lat - 54.499).abs() < 2e-5, "{lat}, {lon}");
    assert_fault(file("the parish grid"), None, "the parish grid");
}

#[test]
fn a_shapefile_with_any_byte_damaged_is_read_or_refused() {
    let sound = square_as_a_shapefile();
    let mut refused = 0;
    for (part, at) in (0..2).flat_map(|part| (0..sound[part].len()).map(move |at| (part, at))) {
        for byte in [0, 1, 0x7f, 0x80, 0xff, b'M', b'D', b'I'] {
            let mut damaged = sound.clone();
            damaged[part][at] = byte;
            let drawing = Drawing::read(&zipped_shapefile(&damaged));
            refused += usize::from(drawing.is_err());
        }
    }
    assert!(refused > 100, "{refused}");
}

#[test]
fn an_area_may_lie_across_the_date_line() {
    let file = kml(&[("A", polygon("179.995,47 -179.995,47 -179.995,47.01 179.995,47.01", &[]))]);
    assert_size(file, "A", 1.0);
}

#[test]
fn a_file_that_is_cut_short_anywhere_is_refused() {
    let file = kml(&[("A", polygon(SQUARE, &[HOLE]))]);
    for whole in [kmz("doc.kml", file.as_bytes()), file.into_bytes()] {
        assert!((0..whole.len()).all(|end| area(&whole[..end], None).is_err()));
    }
}

#[test]
fn size_nesting_and_unpacked_size_have_limits() {
    let spaces = vec![b' '; MAX_BYTES + 1];
    assert_fault(&spaces, None, "over the limit of 32 MiB");
    assert_fault(kmz("doc.kml", &spaces), None, "unpacks to over the limit of 32 MiB");
    for deep in ["<Folder>".repeat(100_000), "[".repeat(100_000), "[".repeat(65) + &"]".repeat(65)]
    {
        assert_fault(deep, None, "nested more than 64 deep");
    }
    assert_fault(kml(&[("A", polygon(&"8,47 ".repeat(10_001), &[]))]), None, "limit is 10000");
}
