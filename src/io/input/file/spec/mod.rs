//! The keys of a model file. Their doc comments become the JSON Schema's descriptions.

mod analysis;
mod common;
mod contact;
mod declare;
mod network;
mod number;
mod parts;
mod refusal;
mod rod;
mod tendon;
mod values;

use indexmap::IndexMap;
use serde::Deserialize;

pub(crate) use analysis::*;
pub(crate) use common::*;
pub(crate) use contact::*;
pub(crate) use network::*;
pub(crate) use number::{Number, matrix, vector};
pub(crate) use parts::*;
pub(crate) use rod::*;
pub(crate) use tendon::*;

use crate::error::{Result, require};
use declare::table;
use refusal::Fault;
use values::Values;

/// The newest format of model files. A change that would misread an older file must raise it.
const FORMAT: i64 = 1;

table! {
    /// A cosserat model. Any consistent units work.
    #[cfg_attr(feature = "schema", schemars(title = "cosserat model"))]
    File {
        /// The version of this format: 1.
        pub format: Option<i64>,
        /// The heading of the report.
        pub title: Option<String>,
        /// The acceleration of gravity.
        pub gravity: Option<Gravity>,
        /// The turning of the model's frame.
        pub spin: Option<Spin>,
        /// The rods, by name.
        #[serde(default)]
        pub rod: IndexMap<String, Rod>,
        /// The networks of straight rods, by name.
        #[serde(default)]
        pub network: IndexMap<String, Network>,
        /// The rigid bodies, by name.
        #[serde(default)]
        pub body: IndexMap<String, Body>,
        /// The point masses, by name.
        #[serde(default)]
        pub mass: IndexMap<String, Mass>,
        /// The joints, by name.
        #[serde(default)]
        pub joint: IndexMap<String, Joint>,
        /// The springs and dampers, by name.
        #[serde(default)]
        pub spring: IndexMap<String, Spring>,
        /// The loads, by name.
        #[serde(default)]
        pub load: IndexMap<String, Load>,
        /// Tendons, by name.
        #[serde(default)]
        pub tendon: IndexMap<String, Tendon>,
        /// The obstacles, by name.
        #[serde(default)]
        pub obstacle: IndexMap<String, Obstacle>,
        /// What may touch what, by name.
        #[serde(default)]
        pub contact: IndexMap<String, Contact>,
        /// What `probes.csv` records, by name.
        #[serde(default)]
        pub probe: IndexMap<String, Probe>,
        /// What to solve.
        pub analysis: Analysis,
        /// One key over a range.
        pub sweep: Option<Sweep>,
        /// More files to write.
        #[serde(default)]
        pub output: Output,
        /// What `cosserat compare` runs.
        #[serde(default)]
        pub compare: Compare,
    }
}

impl File {
    /// `seeded` is a number within `tables`.
    pub fn new(tables: &toml::Value, seeded: Option<&toml::Value>) -> Result<Self> {
        // First, since a newer file's keys would be refused for the wrong reason.
        let format = tables.get("format").and_then(toml::Value::as_integer).unwrap_or(FORMAT);
        require((1..=FORMAT).contains(&format), "format", || {
            format!("this release reads format {FORMAT}, not {format}; a newer file needs a newer cosserat")
        })?;
        Ok(Self::deserialize(Values(tables, seeded))?)
    }

    /// Refuses only what no further key could mend.
    pub fn vet(tables: &toml::Value) -> Result<()> {
        match Self::deserialize(Values(tables, None)) {
            Err(error) if !matches!(error.fault, Fault::Missing(_)) => Self::new(tables, None).map(drop),
            _ => Ok(()),
        }
    }
}

/// One table of a file, or one value.
pub(super) fn part<Part: serde::de::DeserializeOwned>(value: &toml::Value) -> Result<Part> {
    Ok(Part::deserialize(Values(value, None))?)
}
