//! Writes a model's tables as a person would: a heading for each part, and a line for each of its keys.

use toml::{Table, Value};

use super::normalise::NAMED;

/// A list that is longer than this gets a line for each item.
const WIDTH: usize = 100;

pub(super) fn text(tables: &Value) -> String {
    let (mut top, mut parts) = (Table::new(), String::new());
    for (key, value) in tables.as_table().into_iter().flatten() {
        match value {
            Value::Table(named) if NAMED.contains(&key.as_str()) && named.values().all(Value::is_table) => {
                for (name, table) in named.iter().filter_map(|(name, own)| Some((name, own.as_table()?))) {
                    parts += &format!("\n[{key}.{}]\n{}", quoted(name), lines(table));
                }
            }
            Value::Table(table) if key != "gravity" => {
                parts += &format!("\n[{}]\n{}", quoted(key), lines(table))
            }
            _ => drop(top.insert(key.clone(), value.clone())),
        }
    }
    (lines(&top) + &parts).trim_start().into()
}

fn lines(table: &Table) -> String {
    table.iter().map(|(key, value)| format!("{} = {}\n", quoted(key), inline(value))).collect()
}

fn quoted(name: &str) -> String {
    let is_bare =
        !name.is_empty() && name.chars().all(|own| own.is_ascii_alphanumeric() || "_-".contains(own));
    // JSON's escapes are TOML's, and keep to one line.
    if is_bare { name.into() } else { serde_json::Value::from(name).to_string().replace('\u{7f}', "\\u007f") }
}

fn inline(value: &Value) -> String {
    match value {
        Value::Float(number) => format!("{number:?}"),
        Value::Array(items) => {
            let items: Vec<_> = items.iter().map(inline).collect();
            let is_short = items.iter().map(|item| item.len() + 2).sum::<usize>() <= WIDTH;
            if is_short {
                format!("[{}]", items.join(", "))
            } else {
                format!("[\n    {},\n]", items.join(",\n    "))
            }
        }
        Value::Table(table) => {
            let entries = table.iter().map(|(key, value)| format!("{} = {}", quoted(key), inline(value)));
            format!("{{ {} }}", entries.collect::<Vec<_>>().join(", "))
        }
        other => other.to_string(),
    }
}
