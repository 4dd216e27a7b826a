//! Model files: TOML, read into a model and an analysis.

mod bounds;
mod draft;
mod error;
mod formula;
mod key;
mod layout;
mod lower;
mod normalise;
mod schema;
mod source;
mod spec;
mod task;
mod variation;
pub(crate) mod words;

use std::collections::BTreeMap;
use std::path::Path;

pub use draft::Draft;
pub use error::InputError;
pub(crate) use lower::Probe;
pub use schema::{schema, with_floats};
pub use task::Task;
pub(crate) use variation::{Changes, Seed};

use crate::error::Error;
use crate::model::{Model, Point, System};
use crate::study::{Comparison, Registry};
use source::Source;

/// A model file that has been read.
pub struct ModelFile {
    source: Source,
    registry: Registry,
    pub(crate) spec: spec::File,
    pub(crate) lowered: lower::Lowered,
}

opaque_debug!(ModelFile);

impl ModelFile {
    /// Reads a file, and applies `overrides` of the form `KEY=VALUE`.
    ///
    /// # Errors
    /// With the line, the cause and the mend. Some values are judged only by [`build`](Self::build).
    pub fn read(
        path: impl AsRef<Path>,
        overrides: &[String],
        registry: &Registry,
    ) -> Result<Self, InputError> {
        Self::parse(&draft::read_text(path.as_ref())?, path, overrides, registry)
    }

    /// The same for text in memory. `path` names it in errors, and tables are looked for beside it.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn parse(
        text: &str,
        path: impl AsRef<Path>,
        overrides: &[String],
        registry: &Registry,
    ) -> Result<Self, InputError> {
        Self::new(Draft(Source::new(text, path.as_ref(), overrides)?), registry)
    }

    /// The same for tables that a program has made or changed.
    ///
    /// # Errors
    /// As [`read`](Self::read).
    pub fn new(Draft(source): Draft, registry: &Registry) -> Result<Self, InputError> {
        let spec = spec::File::new(&source.tables, None).map_err(|error| source.locate(&error))?;
        let lowered = lower::lower(&spec, &source, registry).map_err(|error| source.locate(&error))?;
        Ok(Self { source, registry: registry.clone(), spec, lowered })
    }

    /// The title, or else the file's name.
    pub fn title(&self) -> String {
        self.spec
            .title
            .clone()
            .unwrap_or_else(|| self.path().file_stem().unwrap_or_default().to_string_lossy().into())
    }

    /// The model.
    pub fn model(&self) -> &Model {
        &self.lowered.model
    }

    /// The analysis.
    pub fn task(&self) -> &Task {
        &self.lowered.task
    }

    /// What was read but looks like a mistake.
    pub fn warnings(&self) -> &[String] {
        &self.lowered.warnings
    }

    /// Builds the model.
    ///
    /// # Errors
    /// Those of [`Model::build`], with their line.
    pub fn build(&self) -> Result<System, InputError> {
        self.model().build().map_err(|error| self.locate(&error))
    }

    /// The comparison that the `[compare]` table describes.
    ///
    /// # Errors
    /// If the analysis is neither static nor dynamic, or a name is unknown.
    pub fn comparison(&self) -> Result<Comparison, InputError> {
        lower::comparison(&self.spec.compare, self.model(), self.task(), &self.registry)
            .map_err(|error| self.locate(&error))
    }

    /// A point as the file would name it: `ground`, a body, or `ROD@XI`.
    ///
    /// # Errors
    /// If the model has no such point.
    pub fn point(&self, name: &str) -> Result<Point, Error> {
        self.lowered.names.point("point", name)
    }

    /// Adds the line of this file to an error that its model or its analysis caused.
    pub fn locate(&self, error: &Error) -> InputError {
        self.source.locate(self.lowered.names.of_network(error).as_ref().unwrap_or(error))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.source.path
    }

    /// The file itself, and the tables that it reads.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = &Path> {
        self.lowered.tables.iter().map(|table| table.path.as_path()).chain([self.path()])
    }

    /// A checksum of the numbers that it takes from each table, by the name that it gives the table's file.
    pub(crate) fn table_checksums(&self) -> BTreeMap<String, String> {
        // One file may be read for several keys.
        let mut sums = BTreeMap::<String, u64>::new();
        for table in &self.lowered.tables {
            let sum = sums.entry(table.name.clone()).or_default();
            *sum = sum.wrapping_add(table.checksum);
        }
        sums.into_iter().map(|(name, sum)| (name, format!("{sum:016x}"))).collect()
    }

    /// The values, with the overrides applied.
    pub(crate) fn values(&self) -> &toml::Value {
        &self.source.tables
    }
}
