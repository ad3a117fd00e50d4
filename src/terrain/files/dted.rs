//! DTED (MIL-PRF-89020B): headers in text, and then one record for each longitude, with its samples
//! from south to north.

use std::io::BufRead;

use super::tile::{Layout, Part, Tile};
use super::{skip, unreadable};
use crate::geometry::projection::DEGREES;
use crate::geometry::vector;

const LABEL_BYTES: usize = 80;
/// The records that describe the data set and its accuracy.
const DESCRIPTION_BYTES: usize = 648 + 2_700;
const RECORD_HEAD_BYTES: usize = 8;
const CHECKSUM_BYTES: usize = 4;
const RECORD_BEGINS: u8 = 0xAA;
const TENTHS_OF_SECONDS_PER_DEGREE: f64 = 36_000.0;

pub(super) fn begins(start: &[u8]) -> bool {
    [b"UHL1", b"VOL1", b"HDR1"].iter().any(|label| start.starts_with(*label))
}

pub(super) fn read(input: &mut dyn BufRead, part: &Part<'_>) -> Result<Tile, String> {
    // A file from a tape has up to two labels before its own.
    let mut label = [0; LABEL_BYTES];
    for _ in 0..3 {
        if !label.starts_with(b"UHL1") {
            input.read_exact(&mut label).map_err(unreadable)?;
        }
    }
    let layout = layout(&label).ok_or("is broken: its DTED header cannot be read")?;
    let mut record = vec![0; RECORD_HEAD_BYTES + 2 * layout.rows + CHECKSUM_BYTES];
    let mut tile = Tile::new(layout, part)?;
    if tile.is_empty() {
        return Ok(tile);
    }
    skip(input, DESCRIPTION_BYTES + record.len() * tile.columns.start)?;
    for column in tile.columns.clone() {
        input.read_exact(&mut record).map_err(unreadable)?;
        let (data, checksum) = record.split_at(record.len() - CHECKSUM_BYTES);
        let sum: u32 = data.iter().copied().map(u32::from).sum();
        if data[0] != RECORD_BEGINS || checksum != sum.to_be_bytes() {
            return Err(format!(
                "is broken: column {column} fails its checksum; download it again"
            ));
        }
        for row in tile.rows.clone() {
            tile.put(column, row, height(data[RECORD_HEAD_BYTES..].as_chunks().0[row]));
        }
    }
    Ok(tile)
}

/// The top bit is the sign, and the rest is the size.
fn height(bytes: [u8; 2]) -> f32 {
    let size = f32::from(u16::from_be_bytes(bytes) & 0x7FFF);
    if bytes[0] < 0x80 { size } else { -size }
}

fn layout(label: &[u8; LABEL_BYTES]) -> Option<Layout> {
    let number = |at: usize, digits: usize| {
        std::str::from_utf8(&label[at..at + digits]).ok()?.parse::<u16>().ok()
    };
    let angle = |at: usize| {
        let [degrees, minutes, seconds] =
            [number(at, 3)?, number(at + 3, 2)?, number(at + 5, 2)?].map(f64::from);
        let size = degrees + minutes / 60.0 + seconds / 3_600.0;
        Some(if b"SW".contains(&label[at + 7]) { -size } else { size })
    };
    Some(Layout {
        columns: number(47, 4)?.into(),
        rows: number(51, 4)?.into(),
        first: vector(angle(4)?, angle(12)?),
        step: vector(number(20, 4)?.into(), number(24, 4)?.into()) / TENTHS_OF_SECONDS_PER_DEGREE,
        crs: Some(DEGREES.into()),
        nodata: None,
    })
}
