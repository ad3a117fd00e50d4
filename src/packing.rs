//! Bytes that are packed with zlib and written in base64, to go inside JSON.

use std::io::{Read, Write};

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use flate2::Compression;

pub(crate) fn pack(bytes: &[u8], effort: Compression) -> String {
    let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), effort);
    let packed = packer.write_all(bytes).and_then(|()| packer.finish());
    BASE64_STANDARD.encode(packed.expect("memory takes every write"))
}

/// No more than the first `most` bytes. `None` if the text is damaged.
pub(crate) fn unpack(text: &str, most: usize) -> Option<Vec<u8>> {
    let (packed, mut bytes) = (BASE64_STANDARD.decode(text).ok()?, Vec::new());
    flate2::read::ZlibDecoder::new(&packed[..]).take(most as u64).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
