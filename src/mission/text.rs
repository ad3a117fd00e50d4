//! Text as people save and type it, and as they like to read it.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;
use std::time::Duration;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use super::error::{MissionError, Origin};

const MAX_FILE_BYTES: usize = 1 << 20;
const MAX_ID_BYTES: usize = 64;

pub(super) fn read_file(path: &Path) -> Result<Vec<u8>, MissionError> {
    read_at_most(path, MAX_FILE_BYTES)
        .map_err(|cause| whole(path).error(format!("cannot be read: {cause}; check the path")))
}

/// Reads one byte past `limit`, so that a file which is over it shows as that.
pub(super) fn read_at_most(path: &Path, limit: usize) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// And the length of its byte order mark.
fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [0, 1..=255, ..] => (UTF_16BE, 0),
        [1..=255, 0, ..] => (UTF_16LE, 0),
        _ if std::str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    })
}

/// For a file in which a letter that is misread can only make a name harder to find.
pub(super) fn decode_any(bytes: &[u8]) -> Cow<'_, str> {
    encoding_of(bytes).0.decode(bytes).0
}

/// Decodes a file, with a warning if its encoding had to be assumed.
pub(super) fn decode(path: &Path, bytes: &[u8]) -> Result<(String, Option<String>), MissionError> {
    if bytes.len() > MAX_FILE_BYTES {
        return Err(whole(path).error("is larger than 1 MiB; is it really a mission file?"));
    }
    let (encoding, mark) = encoding_of(bytes);
    if encoding == WINDOWS_1252
        && let Some(line) = bytes.split(|&byte| byte == b'\n').position(is_not_western)
    {
        let origin = Origin::Line(path.display().to_string().into(), line + 1);
        return Err(
            origin.error("the file is neither UTF-8 nor Windows-1252 throughout; save it as UTF-8")
        );
    }
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
        .filter(|text| !text.contains('\0'))
        .ok_or_else(|| {
            whole(path).error(format!("is not valid {} text; save it as UTF-8", encoding.name()))
        })?;
    let warning = (encoding == WINDOWS_1252).then(|| {
        format!(
            "{} is not UTF-8 and was read as Windows-1252; if names look wrong, save it as UTF-8",
            path.display()
        )
    });
    // A DOS end-of-file mark and bare carriage returns are not TOML, but mean only one thing.
    let text = text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n");
    Ok((text, warning))
}

/// Western text has its accents one or two at a time, and they never happen to spell UTF-8.
fn is_not_western(line: &[u8]) -> bool {
    line.split(u8::is_ascii).any(|run| run.len() > 2)
        || line.utf8_chunks().any(|chunk| !chunk.valid().is_ascii())
}

fn whole(path: &Path) -> Origin {
    Origin::Elsewhere(path.display().to_string())
}

/// The form in which words are compared: case, spacing, `-` for `_` and the way an accent is
/// encoded make no difference.
pub(crate) fn fold(word: &str) -> String {
    let dash = |c: char| if c == '_' || c.is_whitespace() { '-' } else { c };
    word.trim().nfc().flat_map(char::to_lowercase).map(dash).collect()
}

/// Checks that a fleet's or asset's id can be one level of a topic.
pub(crate) fn check_id(id: &str) -> Result<(), &'static str> {
    // MQTT lets a broker drop the connection of a client that uses a Unicode non-character.
    let non_character =
        |c: char| ('\u{fdd0}'..='\u{fdef}').contains(&c) || u32::from(c) & 0xfffe == 0xfffe;
    if id.is_empty() || id.len() > MAX_ID_BYTES {
        Err("must be 1 to 64 bytes long")
    } else if id.contains(|c: char| "/+#".contains(c) || c.is_control() || non_character(c)) {
        Err("must not contain /, +, # or control characters")
    } else {
        Ok(())
    }
}

/// `1h 30m`, to the second unless the duration is short.
pub(crate) fn show_duration(duration: Duration) -> String {
    let rounded = if duration < Duration::from_secs(10) {
        Duration::from_millis((duration.as_secs_f64() * 1e3).round() as u64)
    } else {
        Duration::from_secs(duration.as_secs_f64().round() as u64)
    };
    humantime::format_duration(rounded).to_string()
}

/// `1.5 GB`.
pub(crate) fn show_bytes(bytes: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    match units.into_iter().find(|(size, _)| bytes >= *size) {
        _ if bytes >= 1e15 => "more than 1000 TB".to_owned(),
        Some((size, unit)) => format!("{:.1} {unit}", bytes / size),
        None => format!("{bytes:.0} B"),
    }
}
