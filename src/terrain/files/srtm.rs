//! SRTM `.hgt`: one degree square, as rows of big-endian samples from north to south. Only its name
//! says where it is.

use std::io::BufRead;

use super::tile::{Layout, Part, Tile};
use super::{skip, unreadable};
use crate::geometry::projection::DEGREES;
use crate::geometry::{Vector, vector};

/// Three arc-seconds, and one.
const SIDES: [usize; 2] = [1_201, 3_601];

pub(super) fn read(
    name: &str,
    size: u64,
    input: &mut dyn BufRead,
    part: &Part<'_>,
) -> Result<Tile, String> {
    let corner = south_west(name)
        .ok_or("does not say where it is; give it back its first name, such as N54W004.hgt")?;
    let side =
        SIDES.into_iter().find(|side| (2 * side * side) as u64 == size).ok_or_else(|| {
            format!("has {size} bytes, which is not a whole SRTM tile; download it again")
        })?;
    let step = 1.0 / (side - 1) as f64;
    let layout = Layout {
        columns: side,
        rows: side,
        first: corner + vector(0.0, 1.0),
        step: vector(step, -step),
        crs: Some(DEGREES.into()),
        nodata: None,
    };
    let (mut tile, mut line) = (Tile::new(layout, part)?, vec![0; 2 * side]);
    if tile.is_empty() {
        return Ok(tile);
    }
    skip(input, line.len() * tile.rows.start)?;
    for row in tile.rows.clone() {
        input.read_exact(&mut line).map_err(unreadable)?;
        for column in tile.columns.clone() {
            tile.put(column, row, i16::from_be_bytes(line.as_chunks().0[column]).into());
        }
    }
    Ok(tile)
}

/// From a name in lower case that has such as `n54w004` in it.
fn south_west(name: &str) -> Option<Vector> {
    let signed = |text: &str, [plus, minus]: [char; 2], most: u8| {
        let degrees = text.get(1..)?.parse::<u8>().ok().filter(|degrees| *degrees <= most)?;
        let sign =
            text.starts_with(plus).then_some(1.0).or(text.starts_with(minus).then_some(-1.0));
        Some(sign? * f64::from(degrees))
    };
    (0..name.len()).find_map(|at| {
        let (lat, lon) = (name.get(at..at + 3)?, name.get(at + 3..at + 7)?);
        Some(vector(signed(lon, ['e', 'w'], 180)?, signed(lat, ['n', 's'], 90)?))
    })
}
