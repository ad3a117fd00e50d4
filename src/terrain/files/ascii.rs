//! ESRI ASCII: a header of names and numbers, and then the samples as text, from north to south.
//! Line ends mean nothing in it.

use std::collections::BTreeMap;
use std::io::BufRead;

use super::tile::{Layout, Part, Tile};
use super::{CUT_SHORT, unreadable};
use crate::geometry::vector;

const NAMES: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];
const LONGEST_WORD: usize = 64;
const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

pub(super) fn begins(start: &[u8]) -> bool {
    let start = start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start).trim_ascii_start();
    let is_first = |name: &&str| {
        start.get(..name.len()).is_some_and(|first| first.eq_ignore_ascii_case(name.as_bytes()))
    };
    NAMES.iter().any(is_first)
}

pub(super) fn read(input: &mut dyn BufRead, part: &Part<'_>) -> Result<Tile, String> {
    let (mut words, mut header) = (Words { input, word: Vec::new() }, BTreeMap::new());
    loop {
        words.advance(1)?;
        let word = words.word.strip_prefix(BYTE_ORDER_MARK).unwrap_or(&words.word);
        let Some(name) = NAMES.iter().find(|name| word.eq_ignore_ascii_case(name.as_bytes()))
        else {
            break;
        };
        words.advance(1)?;
        header.insert(*name, words.number()?);
    }
    let layout = layout(&header).map_err(|name| format!("is broken: its header has no {name}"))?;
    let (columns, mut present) = (layout.columns, 0);
    let mut tile = Tile::new(layout, part)?;
    for row in tile.rows.clone() {
        for column in tile.columns.clone() {
            let index = row * columns + column;
            words.advance(index - std::mem::replace(&mut present, index))?;
            tile.put(column, row, words.number()? as f32);
        }
    }
    Ok(tile)
}

/// An error is the name that is missing.
fn layout(header: &BTreeMap<&str, f64>) -> Result<Layout, &'static str> {
    let get = |name: &'static str| header.get(name).copied().ok_or(name);
    let (columns, rows) = (get("ncols")?, get("nrows")?);
    let (width, height) = (get("dx").or(get("cellsize"))?, get("dy").or(get("cellsize"))?);
    let west = get("xllcenter").or(get("xllcorner").map(|edge| edge + width / 2.0))?;
    let south = get("yllcenter").or(get("yllcorner").map(|edge| edge + height / 2.0))?;
    Ok(Layout {
        columns: columns as usize,
        rows: rows as usize,
        first: vector(west, south + (rows - 1.0) * height),
        step: vector(width, -height),
        crs: None,
        nodata: get("nodata_value").ok().map(|value| value as f32),
    })
}

struct Words<'a> {
    input: &'a mut dyn BufRead,
    word: Vec<u8>,
}

impl Words<'_> {
    /// Moves on by `count` words.
    fn advance(&mut self, mut count: usize) -> Result<(), String> {
        let mut is_in_word = false;
        while count > 0 {
            let bytes = self.input.fill_buf().map_err(unreadable)?;
            if bytes.is_empty() {
                return if is_in_word && count == 1 { Ok(()) } else { Err(CUT_SHORT.into()) };
            }
            let mut used = 0;
            while count > 0 && used < bytes.len() {
                let (byte, was_in_word) = (bytes[used], is_in_word);
                (is_in_word, used) = (byte > b' ', used + 1);
                count -= usize::from(was_in_word && !is_in_word);
                if count == 1 && is_in_word {
                    self.word.truncate(if was_in_word { LONGEST_WORD } else { 0 });
                    self.word.push(byte);
                }
            }
            self.input.consume(used);
        }
        Ok(())
    }

    /// Some programs write a decimal comma.
    fn number(&self) -> Result<f64, String> {
        let text = String::from_utf8_lossy(&self.word);
        text.parse()
            .or_else(|_| text.replace(',', ".").parse())
            .map_err(|_| format!("is broken: it has {text:?} where a number should be"))
    }
}
