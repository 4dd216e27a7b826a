//! The text of a model file and its overrides: their values, and where each key came from.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::error::InputError;
use super::key;
use super::normalise::{normalise, normalise_at};
use super::words::{same_word, unknown};
use crate::error::{Error, Result};
use crate::io::label::printable;

#[derive(Clone)]
pub(super) struct Source {
    pub path: PathBuf,
    /// Where the files that it names are looked for.
    pub folder: PathBuf,
    text: Arc<str>,
    /// Each override's key, and the whole of it if it came from the command line.
    overrides: Vec<(String, String)>,
    /// The parts that overrides made, each with what to say if it turns out incomplete.
    misspelt: Vec<(String, String)>,
    /// A table: normalised, with the overrides applied.
    pub tables: Value,
    /// Texts that stand in for files, by the names that the model gives those.
    pub attached: BTreeMap<String, String>,
}

impl Source {
    pub fn new(text: &str, path: &Path, overrides: &[String]) -> Result<Self, InputError> {
        let table = text.parse().map_err(|error| syntax_error(text, path, &error))?;
        let mut source = Self::from_table(table, text, path)?;
        for assignment in overrides {
            source.apply(assignment).map_err(|error| source.blame(source.locate(&error), assignment))?;
        }
        Ok(source)
    }

    /// `text` is what the table was read from, or empty.
    pub fn from_table(table: Table, text: &str, path: &Path) -> Result<Self, InputError> {
        let mut source = Self::empty(text, path);
        source.tables = normalise(table).map_err(|error| source.locate(&error))?.into();
        Ok(source)
    }

    pub fn empty(text: &str, path: &Path) -> Self {
        Self {
            path: path.into(),
            folder: path.parent().unwrap_or(Path::new("")).into(),
            text: text.into(),
            overrides: Vec::new(),
            misspelt: Vec::new(),
            tables: Table::new().into(),
            attached: BTreeMap::new(),
        }
    }

    /// Where a file that the model names lies. A model written on Windows should run anywhere.
    pub fn beside(&self, file: &str) -> PathBuf {
        let folder = &self.folder;
        Some(folder.join(file.replace('\\', "/")))
            .filter(|path| path.exists())
            .unwrap_or_else(|| folder.join(file))
    }

    /// The name that the model would give a `file` which `owner`, another of its files, names. One from Windows may differ in case.
    pub fn named_by(&self, owner: &str, file: &str) -> String {
        let name = Path::new(&owner.replace('\\', "/")).with_file_name("").join(file.replace('\\', "/"));
        let (text, wanted) = (name.to_string_lossy(), name.file_name().unwrap_or_default());
        if self.attached.contains_key(&*text) || self.beside(&text).exists() {
            return text.into();
        }
        let folder = Path::new(".").join(&self.folder).join(name.with_file_name(""));
        let mut siblings =
            std::fs::read_dir(folder).into_iter().flatten().flatten().map(|own| own.file_name());
        let on_disk =
            siblings.find(|own| own.eq_ignore_ascii_case(wanted)).map(|own| name.with_file_name(own));
        let attached = self.attached.keys().find(|own| own.eq_ignore_ascii_case(&text)).cloned();
        attached.or(on_disk.map(|own| own.to_string_lossy().into())).unwrap_or(text.into())
    }

    fn apply(&mut self, assignment: &str) -> Result<()> {
        let malformed =
            || Error::invalid("", "an override must be KEY=VALUE, such as rod.spring.elements=150");
        let (key, value) = assignment.split_once('=').ok_or_else(malformed)?;
        let value = value.trim().parse().unwrap_or_else(|_| Value::String(value.trim().into()));
        self.set(&key::split(key).map_err(|_| malformed())?, value, assignment)
    }

    /// Sets a value, as the `assignment` of a command line says, if it is not empty.
    pub fn set(&mut self, path: &[String], value: Value, assignment: &str) -> Result<()> {
        let (value, part) = (normalise_at(path, value)?, key::part(path));
        if let [kind, name] = part
            && path.len() > 2
            && kind != "probe"
            && key::get(&self.tables, part, 0).is_err()
        {
            let known = self.tables.get(kind).and_then(Value::as_table).into_iter().flat_map(Table::keys);
            self.misspelt
                .push((part.join("."), unknown(kind, name, &known.map(String::as_str).collect::<Vec<_>>())));
        }
        *key::slot(&mut self.tables, path, 0)? = value;
        self.overrides.retain(|own| own.0 != path.join("."));
        self.overrides.push((path.join("."), assignment.into()));
        Ok(())
    }

    fn blame(&self, error: InputError, assignment: &str) -> InputError {
        InputError {
            line: None,
            excerpt: if assignment.is_empty() {
                "".into()
            } else {
                format!("\n  in --set {}", printable(assignment, 200)).into()
            },
            ..error
        }
    }

    /// The error for a key that a program gave, which no line is to blame for.
    pub fn refuse(&self, error: &Error) -> InputError {
        self.blame(self.locate(error), "")
    }

    /// The error with the line or the override that gave its key; or, for a missing key, its table.
    pub fn locate(&self, error: &Error) -> InputError {
        let Error::Invalid { key, reason } = error else {
            return InputError::in_file(&self.path, error.to_string());
        };
        let made =
            self.misspelt.iter().find(|(part, _)| is_within(key, part) && reason.starts_with("is missing"));
        let reason =
            made.map_or(reason.clone(), |(_, doubt)| format!("{reason}. The file has no such part: {doubt}"));
        let error = InputError { key: key.clone(), ..InputError::in_file(&self.path, reason) };
        let document = DeTable::parse(&self.text).map(|table| DeValue::Table(table.into_inner()));
        let found = document.ok().and_then(|document| find(&document, key));
        // An override is the source of its own key, of all within it, and of the tables that it made.
        let depth = found.as_ref().map_or(0, |(_, rest)| key.len() - rest);
        let is_source = |own: &str| {
            is_within(key, own)
                || key[depth..].split('.').nth(usize::from(depth > 0)).is_some_and(|next| {
                    !next.is_empty()
                        && is_within(own, format!("{}.{next}", &key[..depth]).trim_start_matches('.'))
                })
        };
        match (self.overrides.iter().rfind(|(own, _)| is_source(own)), found) {
            (Some((_, assignment)), _) => self.blame(error, assignment),
            (None, Some((span, _))) => error.pointing(&self.text, span),
            (None, None) => error,
        }
    }
}

fn is_within(inner: &str, outer: &str) -> bool {
    inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// The place of the deepest name on the dotted `key`, and how many bytes of it were left over.
fn find(value: &DeValue, key: &str) -> Option<(Range<usize>, usize)> {
    // Names may hold dots, so every split is tried.
    let splits = || key.match_indices('.').map(|(at, _)| (&key[..at], &key[at + 1..])).chain([(key, "")]);
    let child = |name: &str, is_exact: bool| match value {
        DeValue::Table(table) => {
            let found = table.iter().find(|(own, _)| {
                if is_exact { own.get_ref() == name } else { same_word(own.get_ref(), name) }
            });
            found.map(|(own, child)| (own.span(), child.get_ref()))
        }
        DeValue::Array(items) => {
            items.get(name.parse::<usize>().ok()?).map(|item| (item.span(), item.get_ref()))
        }
        _ => None,
    };
    [true, false].into_iter().find_map(|is_exact| {
        splits().find_map(|(name, rest)| {
            let (span, child) = child(name, is_exact)?;
            Some(find(child, rest).unwrap_or((span, key.len() - name.len())))
        })
    })
}

fn syntax_error(text: &str, path: &Path, error: &toml::de::Error) -> InputError {
    let span = error.span().unwrap_or(0..0);
    let line = text
        .split('\n')
        .nth(text[..text.floor_char_boundary(span.start)].matches('\n').count())
        .unwrap_or("");
    let value =
        line.split('#').next().unwrap_or("").split_once('=').map_or("", |(_, value)| value).as_bytes();
    let has = |test: fn(&[u8]) -> bool| [b" ", value, b" "].concat().windows(3).any(test);
    let mend = if line.contains(['“', '”', '‘', '’', '„']) {
        "; use straight quotes, \"like these\""
    } else if line.contains(['−', '–', '—']) {
        "; use the plain minus sign -"
    } else if has(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit()) {
        "; write decimals with a point, like 0.5, and no separator of thousands"
    } else if has(|w| w[1] == b'.' && w[0].is_ascii_digit() != w[2].is_ascii_digit()) {
        "; a decimal point needs a digit on each side, like 0.5 or 5.0"
    } else if line.contains('\\') {
        "; write a path with / or in single quotes"
    } else if has(|w| {
        w[0].is_ascii_digit()
            && (matches!(w[1], b'*' | b'/')
                || w[1] == b' ' && (w[2].is_ascii_alphabetic() || matches!(w[2], b'*' | b'/')))
    }) {
        "; write a plain number, without units or arithmetic"
    } else {
        ""
    };
    InputError::in_file(path, format!("this is not valid TOML: {}{mend}", error.message().trim_end()))
        .pointing(text, span)
}
