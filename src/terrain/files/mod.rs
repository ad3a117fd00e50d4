//! Elevation files as they are downloaded. Each reader takes only the [`Part`] that is asked for.
//!
//! Every error here continues a sentence that starts with the file's name.

mod ascii;
mod chunks;
mod dted;
mod geokeys;
mod geotiff;
mod srtm;
mod tile;
mod voids;

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

pub(super) use tile::{Part, Tile};

use crate::geometry::LatLon;

/// In a folder or a zip file, only the files with these endings are looked at.
const ENDINGS: [&str; 8] = ["tif", "tiff", "hgt", "dt0", "dt1", "dt2", "asc", "zip"];
const MOST_FILES: usize = 2_000;
/// DTED comes with a folder for each longitude.
const DEEPEST_FOLDER: usize = 3;
/// A GeoTIFF in a zip file is unpacked into memory.
const MOST_UNPACKED_BYTES: u64 = 64 << 20;

/// The file at `path`, or the elevation files in the folder there, in the order of their names.
pub(super) fn list(path: &Path) -> Result<Vec<PathBuf>, String> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    gather(path, DEEPEST_FOLDER, &mut files).map_err(unreadable)?;
    files.sort();
    match files.len() {
        0 => Err(format!("has no elevation file in it; those end in .{}", ENDINGS.join(", ."))),
        1..=MOST_FILES => Ok(files),
        _ => Err(format!("has over {MOST_FILES} files, which is the limit; name those you need")),
    }
}

fn gather(folder: &Path, depth: usize, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if files.len() > MOST_FILES {
            break;
        } else if path.is_dir() && depth > 0 {
            gather(&path, depth - 1, files)?;
        } else if path.is_file() && is_elevation_file(&path) {
            files.push(path);
        }
    }
    Ok(())
}

/// macOS leaves a hidden file of the same name beside each one that it copies.
fn is_elevation_file(path: &Path) -> bool {
    let name = name_of(path);
    !name.starts_with('.') && name.rsplit_once('.').is_some_and(|(_, end)| ENDINGS.contains(&end))
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The tiles in one file. Only a zip file has more than one.
pub(super) fn read(path: &Path, part: &Part<'_>) -> Result<Vec<Tile>, String> {
    let file = File::open(path).map_err(|cause| unreadable(cause) + "; check the path")?;
    let size = file.metadata().map_err(unreadable)?.len();
    read_any(&name_of(path), size, BufReader::new(file), part)
}

/// Reads a file from memory, for the fuzzers.
#[cfg(feature = "internals")]
pub(crate) fn read_bytes(name: &str, bytes: &[u8], around: LatLon) -> Result<usize, String> {
    let part = Part::around(&super::Extent::around([around]), Some("EPSG:32632"), 10.0);
    Ok(read_any(name, bytes.len() as u64, Cursor::new(bytes), &part)?.len())
}

fn read_any(
    name: &str,
    size: u64,
    mut input: impl BufRead + Seek,
    part: &Part<'_>,
) -> Result<Vec<Tile>, String> {
    match input.fill_buf().map_err(unreadable)? {
        [b'P', b'K', 3 | 5, ..] => read_zip(input, part),
        start if geotiff::begins(start) => Ok(vec![geotiff::read(input, part)?]),
        _ => Ok(vec![read_stream(name, size, &mut input, part)?]),
    }
}

/// The formats that are read from start to end.
fn read_stream(
    name: &str,
    size: u64,
    input: &mut dyn BufRead,
    part: &Part<'_>,
) -> Result<Tile, String> {
    match input.fill_buf().map_err(unreadable)? {
        [] => Err("is empty".into()),
        _ if name.ends_with(".hgt") => srtm::read(name, size, input, part),
        start if dted::begins(start) => dted::read(input, part),
        start if ascii::begins(start) => ascii::read(input, part),
        start if start.trim_ascii_start().starts_with(b"<") => {
            Err("is a web page, and not an elevation file; download it again".into())
        }
        _ => Err("is not GeoTIFF, SRTM .hgt, DTED or ESRI ASCII; save it as one of those".into()),
    }
}

fn read_zip(input: impl Read + Seek, part: &Part<'_>) -> Result<Vec<Tile>, String> {
    let damaged = |cause| format!("is a zip file that cannot be read: {cause}; download it again");
    let mut archive = zip::ZipArchive::new(input).map_err(damaged)?;
    let mut tiles = Vec::new();
    for nth in 0..archive.len().min(MOST_FILES) {
        let member = archive.by_index(nth).map_err(damaged)?;
        let path = PathBuf::from(&*member.name().map_err(damaged)?);
        let (name, size) = (name_of(&path), member.size());
        if is_elevation_file(&path) && !name.ends_with(".zip") {
            let tile = read_member(&name, size, &mut BufReader::new(member), part);
            tiles.push(tile.map_err(|why| format!("holds {name:.80}, which {why}"))?);
        }
    }
    if tiles.is_empty() { Err("has no elevation file in it".into()) } else { Ok(tiles) }
}

fn read_member(
    name: &str,
    size: u64,
    input: &mut dyn BufRead,
    part: &Part<'_>,
) -> Result<Tile, String> {
    if !geotiff::begins(input.fill_buf().map_err(unreadable)?) {
        return read_stream(name, size, input, part);
    }
    if size > MOST_UNPACKED_BYTES {
        return Err(format!("is over {} MiB; unzip it first", MOST_UNPACKED_BYTES >> 20));
    }
    let mut bytes = Vec::new();
    input.take(MOST_UNPACKED_BYTES).read_to_end(&mut bytes).map_err(unreadable)?;
    geotiff::read(Cursor::new(bytes), part)
}

fn unreadable(cause: io::Error) -> String {
    match cause.kind() {
        io::ErrorKind::UnexpectedEof => CUT_SHORT.into(),
        _ => format!("cannot be read: {cause}"),
    }
}

const CUT_SHORT: &str = "is cut short; download it again";

fn skip(input: &mut dyn BufRead, bytes: usize) -> Result<(), String> {
    let skipped = io::copy(&mut input.take(bytes as u64), &mut io::sink()).map_err(unreadable)?;
    if skipped == bytes as u64 { Ok(()) } else { Err(CUT_SHORT.into()) }
}

/// The names of the free Copernicus GLO-30 tiles that cover `places`.
pub(crate) fn free_tiles(places: impl IntoIterator<Item = LatLon>) -> Vec<String> {
    let name = |LatLon { lat, lon }: LatLon| {
        let (lat, lon) = (lat.floor(), lon.floor());
        let (north, east) = (if lat < 0.0 { 'S' } else { 'N' }, if lon < 0.0 { 'W' } else { 'E' });
        format!(
            "Copernicus_DSM_COG_10_{north}{:02}_00_{east}{:03}_00_DEM.tif",
            lat.abs(),
            lon.abs()
        )
    };
    let mut names = Vec::from_iter(places.into_iter().map(name));
    names.sort();
    names.dedup();
    names
}
