//! Matching of names, and suggestions for misspelt ones.

use crate::error::{Error, Result};
use crate::io::label::printable;
use crate::study::Entry;

/// In lower case, with hyphens between its words.
pub(super) fn canonical(word: &str) -> String {
    word.trim().to_lowercase().replace(['_', ' '], "-")
}

pub(crate) fn same_word(a: &str, b: &str) -> bool {
    canonical(a) == canonical(b)
}

/// Says that `word` is no known `kind`, and suggests the nearest or lists them.
pub(crate) fn unknown(kind: &str, word: &str, known: &[&str]) -> String {
    let word = printable(word, 60);
    let likeness = |other: &str| {
        let (word, other) = (canonical(&word), canonical(other));
        let is_part = word.len().min(other.len()) >= 3 && (word.contains(&other) || other.contains(&word));
        strsim::normalized_damerau_levenshtein(&word, &other) + if is_part { 0.3 } else { 0.0 }
    };
    let nearest = known.iter().map(|other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0));
    let mend = match nearest {
        Some((likeness, other)) if likeness >= 0.6 => format!("did you mean `{other}`?"),
        Some(_) => format!(
            "use one of `{}`{}",
            known[..known.len().min(24)].join("`, `"),
            if known.len() > 24 { ", ..." } else { "" }
        ),
        None => "there is none".into(),
    };
    format!("unknown {kind} `{word}`; {mend}")
}

pub(super) fn names<Value>(entries: &[Entry<Value>]) -> Vec<&str> {
    entries.iter().map(|entry| entry.name.as_str()).collect()
}

/// The registered `kind` of this name, which stands at `key`.
pub(super) fn registered<'a, Value>(
    key: &str,
    kind: &str,
    name: &str,
    entries: &'a [Entry<Value>],
) -> Result<&'a Entry<Value>> {
    let found = entries
        .iter()
        .find(|entry| entry.name == name)
        .or_else(|| entries.iter().find(|entry| same_word(&entry.name, name)));
    found.ok_or_else(|| Error::invalid(key, unknown(kind, name, &names(entries))))
}
