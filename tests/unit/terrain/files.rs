//! Elevation files that are made here. `tests/e2e/terrain.rs` compares real ones with GDAL.

use proptest::prelude::*;
use tiff::encoder::{Compression, TiffEncoder, colortype};
use tiff::tags::Tag;

use super::*;
use crate::support::{cases, elevation_file};

fn slope(at: Vector) -> f64 {
    400.0 + 0.1 * at.x + 0.2 * at.y
}

fn read(files: &[(&str, &[u8])], more: &str) -> Result<Mission, String> {
    let names = Vec::from_iter(files.iter().map(|(name, _)| name));
    mission_with(files, &format!("{}[terrain]\nfiles={names:?}\n{more}", search()))
}

fn read_ground(height: impl Fn(Vector) -> f64, more: &str) -> Result<Mission, String> {
    read(&[("a.asc", elevation_file(height).as_bytes())], more)
}

fn slope_at(lat: f64, lon: f64) -> f64 {
    slope(at(0.0, 0.0, 0.0).offset_to(&crate::geometry::LatLon { lat, lon }))
}

/// One degree square, from its south-west corner. It is level beyond a few kilometres of the base.
fn srtm(south: f64, west: f64) -> Vec<u8> {
    let sample = |nth: usize| {
        let (lat, lon) = (1.0 - (nth / 1_201) as f64 / 1_200.0, (nth % 1_201) as f64 / 1_200.0);
        (slope_at(south + lat, west + lon).clamp(1.0, 1_500.0).round() as i16).to_be_bytes()
    };
    (0..1_201 * 1_201).flat_map(sample).collect()
}

fn geotiff(compression: Compression) -> Vec<u8> {
    const SIDE: usize = 100;
    const CELL: f64 = 0.001;
    let sample = |nth: usize| {
        let [row, column] = [nth / SIDE, nth % SIDE].map(|it| (it as f64 + 0.5) * CELL);
        slope_at(47.05 - row, 7.95 + column) as f32
    };
    let mut bytes = std::io::Cursor::new(Vec::new());
    let mut file = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    let mut image = file.new_image::<colortype::Gray32Float>(SIDE as u32, SIDE as u32).unwrap();
    let (tags, keys) = (image.encoder(), [1_u16, 1, 0, 2, 1024, 0, 1, 2, 2048, 0, 1, 4326]);
    tags.write_tag(Tag::ModelPixelScaleTag, &[CELL, CELL, 0.0][..]).unwrap();
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 7.95, 47.05, 0.0][..]).unwrap();
    tags.write_tag(Tag::GeoKeyDirectoryTag, &keys[..]).unwrap();
    image.write_data(&Vec::from_iter((0..SIDE * SIDE).map(sample))).unwrap();
    bytes.into_inner()
}

#[test]
fn every_format_gives_the_same_slope_and_tiles_join() {
    let (ascii, raw, packed) = (
        elevation_file(slope),
        geotiff(Compression::Uncompressed),
        geotiff(Compression::Deflate(Default::default())),
    );
    let corners = [("N47E008", 47, 8), ("N47E007", 47, 7), ("N46E008", 46, 8), ("N46E007", 46, 7)];
    let tiles =
        corners.map(|(name, lat, lon)| (format!("{name}.hgt"), srtm(lat.into(), lon.into())));
    let tiles = Vec::from_iter(tiles.iter().map(|(name, bytes)| (&name[..], &bytes[..])));
    for files in
        [&[("a.asc", ascii.as_bytes())], &[("a.tif", &raw)], &[("a.tif", &packed)], &tiles[..]]
    {
        let mission = read(files, "").unwrap();
        assert!((land(&mission).base_elevation().unwrap().metres() - 400.0).abs() < 0.6);
        for (east, north) in [(-310.0, -420.0), (455.0, 1_730.0), (0.0, 900.0), (200.0, 0.0)] {
            let error = ground(&mission, east, north).unwrap() + 400.0 - slope(vector(east, north));
            assert!(error.abs() < 1.0, "{} is out by {error} at {east}, {north}", files[0].0);
        }
    }
}

#[test]
fn a_small_void_is_filled_above_its_rim_and_a_large_one_stays_missing() {
    let with_void = |radius: f64| {
        let is_void = |at: Vector| at.x.hypot(at.y - 1_500.0) < radius;
        read_ground(|at| if is_void(at) { -32_768.0 } else { slope(at) }, "").unwrap()
    };
    let (small, large) = (with_void(60.0), with_void(300.0));
    assert!(ground(&small, 0.0, 1_500.0).unwrap() > 0.2 * 1_560.0);
    assert!(small.warnings.iter().any(|it| it.contains("1 small void")), "{:?}", small.warnings);
    assert_eq!(ground(&large, 0.0, 1_500.0), None);
    let shares = large.scenario.ground_shares(crate::mission::TaskId(0)).unwrap();
    assert!((0.25..0.45).contains(&shares.missing), "{}", shares.missing);
}

#[test]
fn heights_that_look_like_feet_need_a_unit() {
    let in_feet = |at: Vector| 9_500.0 + 0.1 * at.y;
    let refusal = read_ground(in_feet, "").unwrap_err();
    assert!(refusal.contains("a.asc look like feet"), "{refusal}");
    let mission = read_ground(in_feet, "unit='feet'").unwrap();
    assert!((ground(&mission, 0.0, 1_000.0).unwrap() - 30.48).abs() < 0.2);
}

#[test]
fn a_file_that_is_no_use_is_named_with_the_cause() {
    let (ascii, tiff, far) = (
        elevation_file(slope),
        geotiff(Compression::Deflate(Default::default())),
        srtm(54.0, -4.0),
    );
    let cases: [(&str, &[u8], &str); 8] = [
        ("a.asc", b"", "a.asc is empty"),
        ("a.asc", &ascii.as_bytes()[..ascii.len() / 3], "a.asc is cut short"),
        ("a.asc", b"ncols 3\ncellsize 1\n1 2 3", "its header has no nrows"),
        ("a.tif", b"<html>Log in</html>", "a.tif is a web page"),
        ("a.tif", &tiff[..tiff.len() / 2], "a.tif is"),
        ("a.hgt", &far, "does not say where it is"),
        ("N47E008.hgt", &far[..9_000], "not a whole SRTM tile"),
        ("N54W004.hgt", &far, "N54W004.hgt has no heights for the mission's ground"),
    ];
    for (name, bytes, expected) in cases {
        let refusal = read(&[(name, bytes)], "").unwrap_err();
        assert!(refusal.contains(expected), "{refusal}");
    }
    let refusal = read(&[("N54W004.hgt", &far)], "").unwrap_err();
    assert!(refusal.contains("Copernicus_DSM_COG_10_N47_00_E008_00_DEM.tif"), "{refusal}");
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn a_damaged_geotiff_is_read_or_named(
        damage in prop::collection::vec((1_usize..400, any::<u8>()), 1..6),
    ) {
        // Its tags are at its end.
        let mut bytes = geotiff(Compression::Deflate(Default::default()));
        let length = bytes.len();
        damage.into_iter().for_each(|(back, byte)| bytes[length - back] = byte);
        if let Err(refusal) = read(&[("a.tif", &bytes)], "") {
            prop_assert!(refusal.contains("a.tif") || refusal.contains("elevation"), "{}", refusal);
        }
    }
}
