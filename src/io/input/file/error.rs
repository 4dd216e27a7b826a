//! A refusal of a model file, with its place.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::io::label::printable;

/// How much of a long line is shown on either side of the fault.
const CONTEXT: usize = 70;

/// Why a model file was refused. It prints the cause, the place and the line itself.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct InputError {
    /// The model file.
    pub path: PathBuf,
    /// The line, counted from 1, unless the fault lies in an override or in the whole file.
    pub line: Option<usize>,
    /// The key, such as `rod.spring.elements`; empty if there is none.
    pub key: String,
    /// The cause, and the mend where one is known.
    pub reason: String,
    /// The line with the fault underlined, or the override.
    pub(super) excerpt: Box<str>,
}

impl InputError {
    pub(crate) fn in_file(path: &Path, reason: String) -> Self {
        Self { path: path.into(), line: None, key: String::new(), reason, excerpt: "".into() }
    }

    /// Points it at these bytes of the file's text.
    pub(super) fn pointing(self, text: &str, span: Range<usize>) -> Self {
        let start = text.floor_char_boundary(span.start.min(text.trim_end().len()));
        let (before, after) = text.split_at(start);
        let line = before.matches('\n').count() + 1;
        let (before, after) =
            (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""));
        let before = printable(
            &before[before.floor_char_boundary(before.len().saturating_sub(CONTEXT))..],
            CONTEXT + 4,
        );
        let marked = after[..after.floor_char_boundary(span.len())].chars().count().clamp(1, CONTEXT);
        let margin = " ".repeat(line.to_string().len());
        let underline = " ".repeat(before.chars().count()) + &"^".repeat(marked);
        let excerpt = format!("\n{line} | {before}{}\n{margin} | {underline}", printable(after, CONTEXT));
        Self { line: Some(line), excerpt: excerpt.into(), ..self }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let line = self.line.map_or(String::new(), |line| format!(", line {line}"));
        let key = if self.key.is_empty() { String::new() } else { printable(&self.key, 200) + ": " };
        write!(out, "{}{line}: {key}{}{}", self.path.display(), printable(&self.reason, 1000), self.excerpt)
    }
}

impl std::error::Error for InputError {}
