//! Why a file's values do not fit its keys, in the words of the file.

use std::fmt::Display;

use crate::error::Error;
use crate::io::input::file::words::unknown;

/// The keys that TOML takes for a table's own if they are written below it.
const TOP_KEYS: [&str; 3] = ["gravity", "title", "format"];

/// What serde found wrong, and where.
#[derive(Debug, thiserror::Error)]
#[error("{fault}")]
pub(super) struct Refusal {
    /// The names on its key, innermost first.
    path: Vec<String>,
    pub fault: Fault,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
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
        Fault::Other(message.to_string()).into()
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        if TOP_KEYS.contains(&key) {
            return Fault::Misplaced(key.into()).into();
        }
        Fault::Unknown { kind: "key", word: key.into(), known }.into()
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        Fault::Unknown { kind: "value", word: word.into(), known }.into()
    }

    fn missing_field(key: &'static str) -> Self {
        Fault::Missing(key).into()
    }

    fn invalid_length(length: usize, expected: &dyn serde::de::Expected) -> Self {
        Fault::Mismatch { found: format!("a list of {length}"), expected: expected.to_string() }.into()
    }
}

impl From<Fault> for Refusal {
    fn from(fault: Fault) -> Self {
        let path = if let Fault::Missing(key) = fault { vec![key.into()] } else { Vec::new() };
        Self { path, fault }
    }
}

impl Refusal {
    /// The refusal of the table or the list that has its value under this `name`.
    pub fn within(mut self, name: &dyn Display) -> Self {
        self.path.push(name.to_string());
        self
    }
}

impl From<Refusal> for Error {
    fn from(Refusal { mut path, fault }: Refusal) -> Self {
        path.reverse();
        Self::invalid(path.join("."), fault.to_string())
    }
}
