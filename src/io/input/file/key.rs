//! Dotted keys, such as `load.pull.value.2`, and the values at them.

use toml::{Table, Value};

use super::normalise::{NAMED, spelling};
use crate::error::{Error, Result};

/// The names on a key, as we spell them. A place in a list counts from 0, and may be written `[2]`.
pub(super) fn split(key: &str) -> Result<Vec<String>> {
    let malformed = || Error::invalid("", format!("`{key}` is no key such as rod.spring.elements"));
    let dotted = if key.contains('[') && !key.contains(['"', '\'']) {
        &key.replace('[', ".").replace(']', "")
    } else {
        key
    };
    let mut names: Vec<String> = dotted.split('.').map(|name| name.trim().into()).collect();
    if key.contains(['"', '\'']) {
        // TOML's own parser knows how names are quoted.
        let mut table: Table = format!("{key} = 0").parse().map_err(|_| malformed())?;
        names.clear();
        while let Some((name, value)) = table.into_iter().next() {
            names.push(name);
            table = if let Value::Table(inner) = value { inner } else { Table::new() };
        }
    }
    if names.is_empty() || names.iter().any(String::is_empty) {
        return Err(malformed());
    }
    for i in 0..names.len() {
        if !(i == 1 && NAMED.contains(&names[0].as_str())) {
            names[i] = spelling(&names[i]);
        }
    }
    Ok(names)
}

/// The names of the part that a key lies in: `rod.spring`, or `analysis`.
pub(super) fn part(path: &[String]) -> &[String] {
    &path[..path.len().min(if NAMED.contains(&path[0].as_str()) { 2 } else { 1 })]
}

fn place(path: &[String], depth: usize, length: usize) -> Result<usize> {
    let reason = || {
        format!(
            "is a list of {length}; set the whole of it, or name a place from 0 to {}",
            length.saturating_sub(1)
        )
    };
    path[depth]
        .parse()
        .ok()
        .filter(|&index| index < length)
        .ok_or_else(|| Error::invalid(path[..depth].join("."), reason()))
}

/// The value at `path`, whose names before `first` have led to `value`.
pub(super) fn get<'a>(value: &'a Value, path: &[String], first: usize) -> Result<&'a Value> {
    (first..path.len()).try_fold(value, |value, depth| match value {
        Value::Array(items) => Ok(&items[place(path, depth, items.len())?]),
        Value::Table(table) => table.get(&path[depth]).ok_or_else(|| {
            let known: Vec<_> = table.keys().map(String::as_str).take(24).collect();
            let reason = format!(
                "is not given in the model, which has `{}` there; state a default to use its key",
                known.join("`, `")
            );
            Error::invalid(path[..=depth].join("."), reason)
        }),
        _ => Err(Error::invalid(path[..depth].join("."), "is a value and has no keys")),
    })
}

/// The same, to be set. Tables are made where they lack.
pub(super) fn slot<'a>(value: &'a mut Value, path: &[String], first: usize) -> Result<&'a mut Value> {
    (first..path.len()).try_fold(value, |value, depth| match value {
        Value::Array(items) => place(path, depth, items.len()).map(|index| &mut items[index]),
        Value::Table(table) => Ok(table.entry(&path[depth]).or_insert_with(|| Table::new().into())),
        _ => Err(Error::invalid(path[..depth].join("."), "is a value and has no keys; set the whole of it")),
    })
}
