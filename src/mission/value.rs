//! Single values: numbers, durations, sizes and words.

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use unicode_normalization::UnicodeNormalization;

use super::document::{Node, Value};
use super::error::suggest;
use super::text::fold;

pub(super) const LONGEST: Duration = Duration::from_secs(10 * 365 * 24 * 3600);

/// A type that a key can hold. An error continues a sentence that starts with the key.
pub(super) trait FromNode: Sized {
    fn from_node(node: &Node) -> Result<Self, String>;
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Value::Text(text) => write!(f, "{text:?}"),
            Value::Number(number) => write!(f, "{number}"),
            Value::Flag(flag) => write!(f, "{flag}"),
            Value::List(_) => f.write_str("[...]"),
            Value::Table(_) => f.write_str("{...}"),
        }
    }
}

impl FromNode for String {
    fn from_node(node: &Node) -> Result<Self, String> {
        match &node.value {
            Value::Text(text) => Ok(text.trim().nfc().collect()),
            _ => Err(format!("{node} is not text; put it in quotes")),
        }
    }
}

impl FromNode for f64 {
    fn from_node(node: &Node) -> Result<Self, String> {
        let number = match &node.value {
            Value::Number(number) => Some(*number),
            Value::Text(text) => text.trim().parse().ok(),
            _ => None,
        };
        number
            .filter(|number: &f64| number.is_finite())
            .ok_or_else(|| format!("{node} is not a number; write one such as 2 or 0.5"))
    }
}

/// `25` or `"25%"`.
pub(super) struct Percent(pub f64);

/// `0.25` or `"25%"`.
pub(super) struct Share(pub f64);

fn before_percent_sign(node: &Node) -> Option<f64> {
    let text = String::from_node(node).ok()?;
    text.strip_suffix(['%', '％'])?.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

impl FromNode for Percent {
    fn from_node(node: &Node) -> Result<Self, String> {
        before_percent_sign(node).map_or_else(|| f64::from_node(node), Ok).map(Self)
    }
}

impl FromNode for Share {
    fn from_node(node: &Node) -> Result<Self, String> {
        let share = before_percent_sign(node).map(|percent| percent / 100.0);
        share.map_or_else(|| f64::from_node(node), Ok).map(Self)
    }
}

impl FromNode for usize {
    fn from_node(node: &Node) -> Result<Self, String> {
        f64::from_node(node)
            .ok()
            .filter(|number| *number >= 0.0 && number.fract() == 0.0)
            .map(|number| number as usize)
            .ok_or_else(|| format!("{node} is not a count; write a whole number such as 12"))
    }
}

impl FromNode for bool {
    fn from_node(node: &Node) -> Result<Self, String> {
        match node.value {
            Value::Flag(flag) => Ok(flag),
            _ => word(node, &[("true", true), ("false", false)]),
        }
    }
}

impl FromNode for Duration {
    fn from_node(node: &Node) -> Result<Self, String> {
        match &node.value {
            Value::Text(text) => parse_duration(text),
            Value::Number(number) => parse_duration(&number.to_string()),
            _ => Err(format!("{node} is not a duration; write one such as \"30m\"")),
        }
    }
}

/// Reads `90s`, `45 min`, `1.5h` or `1h 30m`.
pub(crate) fn parse_duration(text: &str) -> Result<Duration, String> {
    // humantime reads "45M" as months, which nobody who writes it means.
    let plain = text.trim().to_lowercase().replace(char::is_whitespace, " ");
    match (plain.parse::<f64>(), humantime::parse_duration(&plain)) {
        (Ok(0.0), _) => Ok(Duration::ZERO),
        (Ok(bare), _) if bare > 0.0 && bare.is_finite() => {
            Err(format!("{text:?} has no unit; write \"{plain}m\" or \"{plain}s\""))
        }
        (_, Ok(duration)) if duration <= LONGEST => Ok(duration),
        (_, Ok(_)) => Err(format!("{text:?} is longer than ten years; check its unit")),
        _ => Err(format!(
            "{text:?} is not a duration; write one such as \"90s\", \"45m\" or \"1.5h\""
        )),
    }
}

impl FromNode for SocketAddr {
    fn from_node(node: &Node) -> Result<Self, String> {
        let text = String::from_node(node).unwrap_or_default();
        text.replace("localhost", &Ipv4Addr::LOCALHOST.to_string())
            .parse()
            .map_err(|_| format!("{node} is not an address and port; write \"127.0.0.1:9464\""))
    }
}

/// An amount of memory.
pub(super) struct Bytes(pub(super) f64);

impl FromNode for Bytes {
    fn from_node(node: &Node) -> Result<Self, String> {
        const MIB: f64 = (1 << 20) as f64;
        let text = String::from_node(node).unwrap_or_default().to_lowercase();
        [
            ("kb", 1e3),
            ("mb", 1e6),
            ("gb", 1e9),
            ("kib", 1024.0),
            ("mib", MIB),
            ("gib", MIB * 1024.0),
        ]
        .into_iter()
        .find_map(|(unit, size)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size))
        .filter(|bytes| bytes.is_finite() && *bytes > 0.0)
        .map(Self)
        .ok_or_else(|| format!("{node} is not a size; write one such as \"500MB\" or \"2GB\""))
    }
}

/// One of a fixed set of words, in any case.
pub(super) fn word<T: Clone>(node: &Node, words: &[(&str, T)]) -> Result<T, String> {
    let text = fold(&String::from_node(node).unwrap_or_default());
    let found = words.iter().find(|(word, _)| *word == text);
    found.map(|(_, value)| value.clone()).ok_or_else(|| {
        let known: Vec<&str> = words.iter().map(|(word, _)| *word).collect();
        format!("{node} is unknown; {}", suggest(&text, &known))
    })
}
