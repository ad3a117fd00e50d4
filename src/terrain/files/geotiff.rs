//! GeoTIFF. The `tiff` crate reads the tags, and [`super::chunks`] reads the samples.

use std::io::{Read, Seek};

use tiff::decoder::{ChunkType, Decoder};
use tiff::tags::{ByteOrder, Tag};
use tiff::{TiffError, TiffResult};

use super::chunks::{Chunks, Compression, Predictor, SampleType};
use super::geokeys::GeoKeys;
use super::tile::{Layout, Part, Tile};
use super::unreadable;
use crate::geometry::{Vector, vector};

/// GDAL's own notes, in XML. They may give a scale for the samples.
const GDAL_METADATA: Tag = Tag::Unknown(42_112);

pub(super) fn begins(start: &[u8]) -> bool {
    matches!(start, [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..])
}

pub(super) fn read(input: impl Read + Seek, part: &Part<'_>) -> Result<Tile, String> {
    let mut tags = Tags(Decoder::new(input).map_err(broken)?);
    let keys = GeoKeys::new(
        &tags.0.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag).map_err(broken)?.unwrap_or_default(),
        &tags.numbers(Tag::GeoDoubleParamsTag)?,
    );
    let (chunks, (corner, step)) = (tags.chunks()?, tags.position()?);
    let layout = Layout {
        columns: chunks.columns,
        rows: chunks.rows,
        first: if keys.has_points() { corner } else { corner + step / 2.0 },
        step,
        crs: keys.crs()?,
        nodata: None,
    };
    let mut tile = Tile::new(layout, part)?;
    tile.says_feet = keys.says_feet();
    chunks.read_into(&mut tile, tags.0.inner())?;
    Ok(tile)
}

fn broken(cause: TiffError) -> String {
    match cause {
        TiffError::IoError(cause) => unreadable(cause),
        cause => format!("is a TIFF that cannot be read: {:.200}", cause.to_string()),
    }
}

struct Tags<R: Read + Seek>(Decoder<R>);

impl<R: Read + Seek> Tags<R> {
    /// Empty if the file has no such tag.
    fn numbers(&mut self, tag: Tag) -> Result<Vec<f64>, String> {
        let value = self.0.find_tag(tag).map_err(broken)?;
        value.map_or(TiffResult::Ok(Vec::new()), |value| value.into_f64_vec()).map_err(broken)
    }

    fn text(&mut self, tag: Tag) -> String {
        self.0.get_tag_ascii_string(tag).unwrap_or_default()
    }

    fn code(&mut self, tag: Tag, usual: u16) -> Result<u16, String> {
        let codes = self.0.find_tag_unsigned_vec(tag).map_err(broken)?;
        Ok(codes.and_then(|codes| codes.first().copied()).unwrap_or(usual))
    }

    /// The coordinates at the start of the image, and the step to the next column and row.
    fn position(&mut self) -> Result<(Vector, Vector), String> {
        let (matrix, tie, scale) = (
            self.numbers(Tag::ModelTransformationTag)?,
            self.numbers(Tag::ModelTiepointTag)?,
            self.numbers(Tag::ModelPixelScaleTag)?,
        );
        match (&matrix[..], &tie[..], &scale[..]) {
            (_, &[column, row, _, x, y, ..], &[width, height, ..]) => {
                Ok((vector(x - column * width, y + row * height), vector(width, -height)))
            }
            (&[width, 0.0, _, x, 0.0, height, _, y, ..], ..) => {
                Ok((vector(x, y), vector(width, height)))
            }
            ([_, ..], ..) => Err("is rotated; turn it north-up with gdalwarp".into()),
            _ => Err("is a TIFF that does not say where it is; use a GeoTIFF".into()),
        }
    }

    fn chunks(&mut self) -> Result<Chunks, String> {
        let bands = self.code(Tag::SamplesPerPixel, 1)?;
        if bands != 1 {
            return Err(format!("has {bands} bands, so it is a picture and not heights"));
        }
        let (offsets, sizes) = match self.0.get_chunk_type() {
            ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
            ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
        };
        let (columns, rows) = self.0.dimensions().map_err(broken)?;
        let (width, height) = self.0.chunk_dimensions();
        let notes = self.text(GDAL_METADATA);
        let noted = |role: &str| {
            let (_, rest) = notes.split_once(&format!("role=\"{role}\">"))?;
            rest.split_once('<')?.0.trim().parse::<f64>().ok()
        };
        Ok(Chunks {
            columns: columns as usize,
            rows: rows as usize,
            width: width as usize,
            height: height as usize,
            offsets: self.0.get_tag_u64_vec(offsets).map_err(broken)?,
            sizes: self.0.get_tag_u64_vec(sizes).map_err(broken)?,
            compression: Compression::of(self.code(Tag::Compression, 1)?)?,
            predictor: Predictor::of(self.code(Tag::Predictor, 1)?)?,
            sample: SampleType::of(
                self.code(Tag::SampleFormat, 1)?,
                self.code(Tag::BitsPerSample, 1)?,
            )?,
            is_big_endian: matches!(self.0.byte_order(), ByteOrder::BigEndian),
            nodata: self.text(Tag::GdalNodata).trim().parse::<f64>().ok().map(|value| value as f32),
            scale: noted("scale").unwrap_or(1.0),
            offset: noted("offset").unwrap_or(0.0),
        })
    }
}
