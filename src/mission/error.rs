//! Faults in a mission, each with its place.

use std::fmt;
use std::sync::Arc;

/// Why a mission was refused: `harbour.toml:14: endurance "30" has no unit; write "30m"`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{origin}: {message}")]
pub struct MissionError {
    origin: Origin,
    message: String,
}

/// Where a value was written.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    Line(Arc<str>, usize),
    /// An environment variable, a flag, or a file as a whole.
    Elsewhere(String),
}

impl Origin {
    pub(crate) fn error(&self, message: impl Into<String>) -> MissionError {
        MissionError { origin: self.clone(), message: message.into() }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(file, line) => write!(f, "{file}:{line}"),
            Self::Elsewhere(place) => f.write_str(place),
        }
    }
}

/// The way out of a misspelling: the nearest known word, or else all of them.
pub(super) fn suggest(word: &str, known: &[&str]) -> String {
    let word = word.to_lowercase();
    let nearest = known.iter().map(|k| (strsim::damerau_levenshtein(&word, k), k)).min();
    match nearest {
        Some((distance, k)) if distance <= 1 + k.len() / 5 => format!("did you mean \"{k}\"?"),
        _ => format!("use one of {}", known.join(", ")),
    }
}
