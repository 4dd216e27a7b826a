//! Brings the ways that people write one thing to one form, and refuses numbers out of range.

use toml::{Table, Value};

use super::words::canonical;
use crate::error::{Result, require};

/// The tables whose keys are the user's own names.
pub(super) const NAMED: [&str; 11] =
    ["rod", "network", "body", "mass", "joint", "spring", "load", "tendon", "obstacle", "contact", "probe"];
/// The keys whose values are our words, whatever their letter case and hyphens.
const WORDS: [&str; 9] =
    ["kind", "joints", "frame", "reference", "quadrature", "quadratures", "rigid", "hold", "iteration"];
/// No physical quantity comes near it in any units, and its cube is still a finite number.
const LARGEST: f64 = 1e100;

/// Keys in lower case with underscores, our words in lower case with hyphens, and whole floats as integers.
pub(super) fn normalise(table: Table) -> Result<Table> {
    entries(table, "", false)
}

/// One of our own keys, as we spell it.
pub(super) fn spelling(key: &str) -> String {
    canonical(key).replace('-', "_")
}

/// The same for the value at a key.
pub(super) fn normalise_at(key: &[String], own: Value) -> Result<Value> {
    value(own, &key.join("."), key.last().is_some_and(|last| WORDS.contains(&last.as_str())))
}

fn entries(table: Table, path: &str, are_names: bool) -> Result<Table> {
    let mut clean = Table::new();
    for (key, entry) in table {
        let key = if are_names { key } else { spelling(&key) };
        let own = if path.is_empty() { key.clone() } else { format!("{path}.{key}") };
        let entry = value(entry, &own, !are_names && WORDS.contains(&key.as_str()))?;
        require(clean.insert(key, entry).is_none(), &own, || {
            "is given twice, in two spellings; remove one".into()
        })?;
    }
    Ok(clean)
}

fn value(value: Value, path: &str, is_word: bool) -> Result<Value> {
    Ok(match value {
        Value::Table(table) => entries(table, path, NAMED.contains(&path))?.into(),
        Value::Array(items) => {
            items.into_iter().map(|item| self::value(item, path, is_word)).collect::<Result<Vec<_>>>()?.into()
        }
        Value::String(word) if is_word => canonical(&word).into(),
        Value::Float(number) => {
            require(number.abs() <= LARGEST, path, || {
                format!("must be a finite number of at most {LARGEST:e}, not {number:?}")
            })?;
            if number.fract() == 0.0 && number.abs() < 9e15 { (number as i64).into() } else { number.into() }
        }
        other => other,
    })
}
