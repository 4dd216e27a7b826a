//! Why a file's values do not fit its keys, in the words of the file.

use std::fmt::Display;

use serde_path_to_error::Segment;

use crate::error::Error;
use crate::io::input::file::words::unknown;

/// The keys that TOML takes for a table's own if they are written below it.
const TOP_KEYS: [&str; 3] = ["gravity", "title", "format"];

/// What serde found wrong.
#[derive(Debug, thiserror::Error)]
pub(super) enum Refusal {
    #[error("`{0}` belongs at the top of the file, above the first [table]; move it there")]
    Misplaced(String),
    #[error("{}", unknown(kind, word, known))]
    Unknown { kind: &'static str, word: String, known: &'static [&'static str] },
    #[error("is missing; add it")]
    Missing(&'static str),
    #[error("found {found}, expected {expected}")]
    Mismatch { found: String, expected: String },
    /// What a value of several forms says that it expects.
    #[error("{0}")]
    Other(String),
}

impl serde::de::Error for Refusal {
    fn custom<Message: Display>(message: Message) -> Self {
        Self::Other(message.to_string())
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        if TOP_KEYS.contains(&key) {
            return Self::Misplaced(key.into());
        }
        Self::Unknown { kind: "key", word: key.into(), known }
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        Self::Unknown { kind: "value", word: word.into(), known }
    }

    fn missing_field(key: &'static str) -> Self {
        Self::Missing(key)
    }

    fn invalid_length(length: usize, expected: &dyn serde::de::Expected) -> Self {
        Self::Mismatch { found: format!("a list of {length}"), expected: expected.to_string() }
    }
}

/// The refusal at its key.
pub(super) fn placed(error: serde_path_to_error::Error<Refusal>) -> Error {
    let name = |segment: &Segment| match segment {
        Segment::Seq { index } => index.to_string(),
        named => named.to_string(),
    };
    let mut path: Vec<_> = error.path().iter().map(name).collect();
    if let Refusal::Missing(key) = error.inner() {
        path.push((*key).into());
    }
    Error::invalid(path.join("."), error.inner().to_string())
}
