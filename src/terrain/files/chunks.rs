//! The samples of a TIFF, which are packed in strips or tiles.
//!
//! The `tiff` crate (0.11) rejects some valid LZW tiles, and the empty tiles that stand for a void.
//! It also unpacks a whole strip, which may be the whole file. So the samples are read here, a row
//! at a time.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use weezl::decode::{Configuration, Decoder};
use weezl::{BitOrder, LzwStatus};

use super::tile::Tile;
use super::unreadable;

const WIDEST_CHUNK: usize = 1 << 20;

pub(super) struct Chunks {
    /// Of the whole image.
    pub columns: usize,
    pub rows: usize,
    /// Of one chunk.
    pub width: usize,
    pub height: usize,
    pub offsets: Vec<u64>,
    pub sizes: Vec<u64>,
    pub compression: Compression,
    pub predictor: Predictor,
    pub sample: SampleType,
    pub is_big_endian: bool,
    /// The sample that marks a void.
    pub nodata: Option<f32>,
    /// A height is its sample times `scale`, plus `offset`.
    pub scale: f64,
    pub offset: f64,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Compression {
    None,
    Lzw,
    Deflate,
}

impl Compression {
    pub(super) fn of(code: u16) -> Result<Self, String> {
        match code {
            1 => Ok(Self::None),
            5 => Ok(Self::Lzw),
            8 | 32_946 => Ok(Self::Deflate),
            _ => Err(format!(
                "uses TIFF compression {code}, and only LZW and deflate are read; \
                 save it again with gdal_translate -co COMPRESS=DEFLATE"
            )),
        }
    }
}

/// What was taken from each sample before it was packed.
#[derive(Clone, Copy)]
pub(super) enum Predictor {
    None,
    /// The sample before it.
    Horizontal,
    /// The bytes of a row are sorted by their weight, and each has the byte before it taken off.
    FloatingPoint,
}

impl Predictor {
    pub(super) fn of(code: u16) -> Result<Self, String> {
        match code {
            1 => Ok(Self::None),
            2 => Ok(Self::Horizontal),
            3 => Ok(Self::FloatingPoint),
            _ => Err(format!("uses TIFF predictor {code}, which is not known")),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct SampleType {
    bytes: usize,
    value: fn(u64) -> f64,
}

impl SampleType {
    pub(super) fn of(format: u16, bits: u16) -> Result<Self, String> {
        let value: fn(u64) -> f64 = match (format, bits) {
            (1, 16) => |bits| (bits as u16).into(),
            (1, 32) => |bits| (bits as u32).into(),
            (2, 16) => |bits| (bits as i16).into(),
            (2, 32) => |bits| (bits as i32).into(),
            (3, 32) => |bits| f32::from_bits(bits as u32).into(),
            (3, 64) => f64::from_bits,
            (_, ..=8) => {
                return Err(
                    "has samples of 8 bits or fewer, so it is a picture and not heights".into()
                );
            }
            _ => return Err(format!("has {bits}-bit samples of a kind that is not read")),
        };
        Ok(Self { bytes: usize::from(bits / 8), value })
    }
}

impl Chunks {
    pub(super) fn read_into(
        &self,
        tile: &mut Tile,
        file: &mut (impl Read + Seek),
    ) -> Result<(), String> {
        if !(1..=WIDEST_CHUNK).contains(&self.width) || self.height == 0 {
            return Err("is broken: the size of its tiles makes no sense".into());
        }
        if tile.is_empty() {
            return Ok(());
        }
        for down in tile.rows.start / self.height..tile.rows.end.div_ceil(self.height) {
            for across in tile.columns.start / self.width..tile.columns.end.div_ceil(self.width) {
                self.read_chunk(across, down, tile, file).map_err(|cause| match cause.kind() {
                    io::ErrorKind::UnexpectedEof => unreadable(cause),
                    _ => format!("is broken: {cause}; download it again"),
                })?;
            }
        }
        Ok(())
    }

    fn read_chunk(
        &self,
        across: usize,
        down: usize,
        tile: &mut Tile,
        file: &mut (impl Read + Seek),
    ) -> io::Result<()> {
        let index = down * self.columns.div_ceil(self.width) + across;
        let (&offset, &size) = (self.offsets.get(index).zip(self.sizes.get(index)))
            .ok_or_else(|| io::Error::other("it lists too few tiles"))?;
        if size == 0 {
            return Ok(());
        }
        let (left, top) = (across * self.width, down * self.height);
        let mut line = vec![0; self.width * self.sample.bytes];
        let first =
            if self.compression == Compression::None { top.max(tile.rows.start) } else { top };
        let skipped = ((first - top) * line.len()) as u64;
        file.seek(SeekFrom::Start(offset.saturating_add(skipped)))?;
        let packed = BufReader::new(file.take(size.saturating_sub(skipped)));
        let mut unpacked: Box<dyn Read> = match self.compression {
            Compression::None => Box::new(packed),
            Compression::Lzw => Box::new(Lzw::new(packed)),
            Compression::Deflate => Box::new(flate2::bufread::ZlibDecoder::new(packed)),
        };

        let (columns, mut samples) =
            (tile.columns.start.max(left)..tile.columns.end.min(left + self.width), Vec::new());
        for row in first..tile.rows.end.min(top + self.height) {
            unpacked.read_exact(&mut line)?;
            if row >= tile.rows.start {
                self.decode(&mut line, columns.end - left, &mut samples);
                for column in columns.clone() {
                    let sample = (self.sample.value)(samples[column - left]);
                    if Some(sample as f32) != self.nodata {
                        tile.put(column, row, (sample * self.scale + self.offset) as f32);
                    }
                }
            }
        }
        Ok(())
    }

    /// Puts the bits of the first `count` samples of `line` into `samples`.
    fn decode(&self, line: &mut [u8], count: usize, samples: &mut Vec<u64>) {
        let (bytes, append) =
            (self.sample.bytes, |bits: u64, byte: &u8| bits << 8 | u64::from(*byte));
        samples.clear();
        if let Predictor::FloatingPoint = self.predictor {
            for nth in 1..line.len() {
                line[nth] = line[nth].wrapping_add(line[nth - 1]);
            }
            let sample = |nth: usize| line[nth..].iter().step_by(self.width).fold(0, append);
            return samples.extend((0..count).map(sample));
        }
        let plain = line.chunks_exact(bytes).take(count).map(|sample| match self.is_big_endian {
            true => sample.iter().fold(0, append),
            false => sample.iter().rfold(0, append),
        });
        samples.extend(plain);
        if let Predictor::Horizontal = self.predictor {
            for nth in 1..samples.len() {
                samples[nth] = samples[nth].wrapping_add(samples[nth - 1]);
            }
        }
    }
}

struct Lzw<R> {
    packed: R,
    decoder: Decoder,
}

impl<R> Lzw<R> {
    fn new(packed: R) -> Self {
        let tiff = Configuration::with_tiff_size_switch(BitOrder::Msb, 8);
        Self { packed, decoder: tiff.build() }
    }
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let step = self.decoder.decode_bytes(self.packed.fill_buf()?, buffer);
            self.packed.consume(step.consumed_in);
            match step.status {
                // What follows the last sample is not wanted, and some writers leave rubbish there.
                _ if step.consumed_out > 0 => return Ok(step.consumed_out),
                Ok(LzwStatus::Ok) => {}
                Ok(LzwStatus::NoProgress) if step.consumed_in > 0 => {}
                Ok(_) => return Ok(0),
                Err(cause) => return Err(io::Error::other(cause)),
            }
        }
    }
}
