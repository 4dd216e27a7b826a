//! The keys of a model file. Their doc comments become the JSON Schema's descriptions.

mod analysis;
mod parts;
mod rod;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub(crate) use analysis::*;
pub(crate) use parts::*;
pub(crate) use rod::*;

use super::unknown;
use crate::error::{Error, Result, require};

/// The newest format of model files. A change that would misread an older file must raise it.
const FORMAT: i64 = 1;

pub(crate) type Vector = [f64; 3];

/// Declares a table of the file.
macro_rules! table {
    ($(#[$attribute:meta])* $name:ident { $($body:tt)* }) => {
        #[derive(Clone, serde::Deserialize, serde::Serialize, schemars::JsonSchema)]
        $(#[$attribute])*
        #[serde(deny_unknown_fields, expecting = "a table of keys")]
        pub(crate) struct $name { $($body)* }
    };
}

/// Declares the words that a key takes.
macro_rules! words {
    ($(#[$attribute:meta])* $name:ident { $($body:tt)* }) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, PartialEq, serde::Deserialize, serde::Serialize, schemars::JsonSchema)]
        #[serde(rename_all = "kebab-case")]
        pub(crate) enum $name { $($body)* }
    };
}

/// Declares a value that has several forms.
macro_rules! forms {
    ($(#[$attribute:meta])* $name:ident expecting $expecting:literal { $($body:tt)* }) => {
        $(#[$attribute])*
        #[derive(Clone, serde::Deserialize, serde::Serialize, schemars::JsonSchema)]
        #[serde(untagged, deny_unknown_fields, expecting = $expecting)]
        pub(crate) enum $name { $($body)* }
    };
}

use {forms, table, words};

/// The name of an interpolation.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub(crate) struct InterpolationName(pub String);

/// The name of a parametrization of rotations.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub(crate) struct OrientationName(pub String);

/// The name of a time integrator.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub(crate) struct IntegratorName(pub String);

/// The name of a material law.
#[derive(Clone, Deserialize, Serialize, JsonSchema)]
pub(crate) struct LawName(pub String);

table! {
    /// A cosserat model. Any consistent units work.
    #[schemars(title = "cosserat model")]
    File {
        /// The version of this format: 1.
        pub format: Option<i64>,
        /// The heading of the report.
        pub title: Option<String>,
        /// The acceleration of gravity.
        pub gravity: Option<Gravity>,
        /// The rods, by name.
        #[serde(default)]
        pub rod: IndexMap<String, Rod>,
        /// The rigid bodies, by name.
        #[serde(default)]
        pub body: IndexMap<String, Body>,
        /// The point masses, by name.
        #[serde(default)]
        pub mass: IndexMap<String, Mass>,
        /// The joints, by name.
        #[serde(default)]
        pub joint: IndexMap<String, Joint>,
        /// The loads, by name.
        #[serde(default)]
        pub load: IndexMap<String, Load>,
        /// What `probes.csv` records, by name.
        #[serde(default)]
        pub probe: IndexMap<String, Probe>,
        /// What to solve.
        pub analysis: Analysis,
        /// More files to write.
        #[serde(default)]
        pub output: Output,
        /// What `cosserat compare` runs.
        #[serde(default)]
        pub compare: Compare,
    }
}

table! {
    /// A turn about an axis.
    Rotation {
        /// The axis, of any length.
        pub axis: Vector,
        /// The angle, in degrees.
        pub degrees: f64,
    }
}

impl File {
    pub fn from_table(table: &toml::Table) -> Result<Self> {
        // First, since a newer file's keys would be refused for the wrong reason.
        let format = table.get("format").and_then(toml::Value::as_integer).unwrap_or(FORMAT);
        require((1..=FORMAT).contains(&format), "format", || {
            format!("this release reads format {FORMAT}, not {format}; a newer file needs a newer cosserat")
        })?;
        serde_path_to_error::deserialize(toml::Value::Table(table.clone())).map_err(|error| {
            let segments =
                error.path().iter().map(|segment| segment.to_string().trim_matches(['[', ']']).to_owned());
            reword(segments.collect(), error.inner().message())
        })
    }
}

/// One of serde's messages, in the words of the file and with a suggestion.
fn reword(mut path: Vec<String>, message: &str) -> Error {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let reason = match quoted.split_first() {
        Some((&word @ ("gravity" | "title" | "format"), _)) if message.starts_with("unknown field") => {
            format!("`{word}` belongs at the top of the file, above the first [table]; move it there")
        }
        Some((word, known)) if message.starts_with("unknown field") => unknown("key", word, known),
        Some((word, known)) if message.starts_with("unknown variant") => unknown("value", word, known),
        Some((word, _)) if message.starts_with("missing field") => {
            path.push((*word).into());
            "is missing; add it".into()
        }
        _ => {
            let plain = [
                ("invalid type: ", "found "),
                ("invalid value: ", "found "),
                ("invalid length ", "found a list of "),
                ("floating point", "the number"),
                ("f64", "a number"),
                ("usize", "a whole number that is not negative"),
                ("i64", "a whole number"),
                ("an array of length", "a list of"),
                ("a sequence", "a list in [brackets]"),
                ("found sequence", "found a list"),
                ("found map", "found a table"),
                ("found unit variant", "found a value"),
                ("a map", "named tables, such as [rod.NAME]"),
                ("a boolean", "true or false"),
                ("a string", "text in quotes"),
                ("string only", "a word in quotes"),
                ("fewer elements in array", "fewer entries"),
            ];
            plain
                .into_iter()
                .fold(message.trim_end().to_owned(), |text, (theirs, ours)| text.replace(theirs, ours))
        }
    };
    Error::invalid(path.join("."), reason)
}
