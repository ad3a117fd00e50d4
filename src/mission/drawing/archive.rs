//! A zip file, which is a KMZ or holds shapefiles.

use std::collections::{BTreeMap, VecDeque};
use std::fmt::Display;
use std::io::{Cursor, Read};

use super::{Drawing, MAX_BYTES, kml, shapefile};
use crate::mission::text;

struct Archive<'a> {
    zip: zip::ZipArchive<Cursor<&'a [u8]>>,
    /// The place of each file that has not been read, by its name in lower case.
    unread: BTreeMap<String, usize>,
    /// The bytes that may still be unpacked.
    room: usize,
}

fn damaged(cause: impl Display) -> String {
    format!("is not a KMZ or a zip file that can be read: {cause}")
}

pub(super) fn read(bytes: &[u8], drawing: &mut Drawing) -> Result<(), String> {
    let zip = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let named = |nth: usize| Some((zip.name_for_index(nth)?.ok()?.to_lowercase(), nth));
    let files = (0..zip.len()).filter_map(named).filter(|(name, _)| !name.starts_with("__macosx"));
    let mut archive = Archive { unread: files.collect(), zip, room: MAX_BYTES };

    let (kmls, shapefiles) = (archive.ending_in(".kml"), archive.ending_in(".shp"));
    match kmls.iter().min_by_key(|name| (*name != "doc.kml", archive.unread[*name])) {
        Some(first) => archive.read_kml(first, drawing)?,
        None if shapefiles.is_empty() => {
            return Err("has no KML file and no shapefile in it".into());
        }
        None => shapefiles.iter().try_for_each(|name| archive.read_shapefile(name, drawing))?,
    }
    let left = [archive.ending_in(".kml"), archive.ending_in(".shp")].concat();
    drawing.unread.extend(left.iter().map(|name| format!("the file {name:.80?}")));
    Ok(())
}

impl Archive<'_> {
    fn ending_in(&self, ending: &str) -> Vec<String> {
        self.unread.keys().filter(|name| name.ends_with(ending)).cloned().collect()
    }

    /// `None` if it has no such file, or that has been taken before.
    fn take(&mut self, name: &str) -> Result<Option<Vec<u8>>, String> {
        let Some(nth) = self.unread.remove(name) else { return Ok(None) };
        let (packed, mut bytes) = (self.zip.by_index(nth).map_err(damaged)?, Vec::new());
        packed.take(self.room as u64 + 1).read_to_end(&mut bytes).map_err(damaged)?;
        self.room = self.room.checked_sub(bytes.len()).ok_or_else(|| {
            format!("unpacks to over the limit of {} MiB; save only the areas", MAX_BYTES >> 20)
        })?;
        Ok(Some(bytes))
    }

    /// It follows the links to other files in the archive, and no others.
    fn read_kml(&mut self, first: &str, drawing: &mut Drawing) -> Result<(), String> {
        let (inside, mut outside) = (self.ending_in(".kml"), Vec::new());
        let mut linked = VecDeque::from([first.to_owned()]);
        while let Some(name) = linked.pop_front() {
            let Some(bytes) = self.take(&name)? else { continue };
            let folder = &name[..name.rfind('/').map_or(0, |slash| slash + 1)];
            for link in kml::read(&text::decode_any(&bytes), drawing)? {
                let decoded = percent_encoding::percent_decode_str(&link).decode_utf8_lossy();
                let file = format!("{folder}{}", decoded.trim_start_matches("./").to_lowercase());
                if inside.contains(&file) { linked.push_back(file) } else { outside.push(link) }
            }
        }
        drawing.note_unfollowed(outside)
    }

    fn read_shapefile(&mut self, name: &str, drawing: &mut Drawing) -> Result<(), String> {
        let stem = name.trim_end_matches(".shp");
        let [shapes, table, coordinates] =
            ["shp", "dbf", "prj"].map(|it| self.take(&format!("{stem}.{it}")));
        let coordinates = coordinates?.map(|bytes| text::decode_any(&bytes).to_string());
        shapefile::read(
            &shapes?.unwrap_or_default(),
            table?.as_deref(),
            coordinates.as_deref(),
            drawing,
        )
        .map_err(|why| format!("has {name:.80?}, which {why}"))
    }
}
