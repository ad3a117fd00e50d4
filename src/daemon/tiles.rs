//! A raster map in an MBTiles file, which is SQLite (github.com/mapbox/mbtiles-spec, 1.3).

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail};
use rusqlite::{Connection, OpenFlags, OptionalExtension};
use serde::Serialize;

const MAX_ZOOM: u8 = 30;
const MAX_TILE_BYTES: i64 = 4 << 20;
const MAX_ATTRIBUTION_CHARS: usize = 1_000;

pub(crate) struct Tiles {
    connection: Mutex<Connection>,
    pub about: About,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct About {
    min_zoom: u8,
    max_zoom: u8,
    /// As the file has it, which may be HTML.
    attribution: Option<String>,
}

/// By what the tile begins with, since a file may mix kinds.
fn media_type(tile: &[u8]) -> Option<&'static str> {
    match tile {
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xff, 0xd8, ..] => Some("image/jpeg"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("image/webp"),
        _ => None,
    }
}

impl Tiles {
    /// It never writes to the file.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        Self::read(path).with_context(|| format!("[http] map: {} cannot be used", path.display()))
    }

    fn read(path: &Path) -> Result<Self> {
        std::fs::metadata(path)?;
        let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        // Apart, so that each can use the index.
        let zoom = |which: &str| {
            let sql = format!("SELECT {which}(zoom_level) FROM tiles");
            connection
                .query_row(&sql, [], |row| row.get::<_, Option<u8>>(0))
                .context("it is not an MBTiles file")
        };
        let Some((min_zoom, max_zoom)) = zoom("min")?.zip(zoom("max")?) else {
            bail!("it has no tiles")
        };
        let first: Vec<u8> =
            connection
                .query_row("SELECT substr(tile_data, 1, 16) FROM tiles", [], |row| row.get(0))?;
        if media_type(&first).is_none() {
            bail!(
                "its tiles are not PNG, JPEG or WebP; export the map as a raster, not as vectors"
            );
        }
        let sql = "SELECT value FROM metadata WHERE name = 'attribution'";
        let attribution = connection.query_row(sql, [], |row| row.get::<_, String>(0)).ok();
        let attribution =
            attribution.map(|text| text.chars().take(MAX_ATTRIBUTION_CHARS).collect());
        let about = About { min_zoom, max_zoom: max_zoom.min(MAX_ZOOM), attribution };
        Ok(Self { connection: Mutex::new(connection), about })
    }

    /// Rows count from the north, as on the web. In the file they count from the south.
    pub(super) fn get(
        &self,
        (zoom, column, row): (u8, u32, u32),
    ) -> Result<Option<(&'static str, Vec<u8>)>> {
        let Some(row) =
            (zoom <= MAX_ZOOM).then(|| ((1_u32 << zoom) - 1).checked_sub(row)).flatten()
        else {
            return Ok(None);
        };
        let sql = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ? \
                   AND length(tile_data) <= ?";
        let connection = self.connection.lock().unwrap_or_else(PoisonError::into_inner);
        let tile: Option<Vec<u8>> = connection
            .query_row(sql, (zoom, column, row, MAX_TILE_BYTES), |row| row.get(0))
            .optional()?;
        Ok(tile.and_then(|tile| Some((media_type(&tile)?, tile))))
    }
}
