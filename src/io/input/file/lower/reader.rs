//! What lowering needs beside the keys: the registry, and the tables that the keys name.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result, require};
use crate::io::input::table::{Columns, Table};
use crate::study::Registry;

/// What lowering reads from, and what it notes on the way.
pub(super) struct Reader<'a> {
    pub folder: &'a Path,
    pub registry: &'a Registry,
    /// Where a slack rod hangs to.
    pub down: nalgebra::Vector3<f64>,
    pub tables: Vec<PathBuf>,
    pub warnings: Vec<String>,
}

impl Reader<'_> {
    /// Reads the table that the key `file` names, and takes what `read` wants from it.
    pub fn table<Value>(
        &mut self,
        file: &str,
        columns: Columns,
        read: impl FnOnce(&Table) -> Result<Value, Box<dyn std::error::Error>>,
    ) -> Result<Value> {
        // A model written on Windows should run anywhere.
        let path = [file.into(), file.replace('\\', "/")]
            .map(|file| self.folder.join(file))
            .into_iter()
            .rfind(|path| path.exists());
        let path = path.unwrap_or_else(|| self.folder.join(file));
        // A pipe or a device might never answer.
        require(!path.exists() || path.is_file(), "file", || {
            format!("{} is not an ordinary file", path.display())
        })?;
        let table = Table::read(&path, columns).map_err(|error| Error::invalid("file", error.to_string()))?;
        if !table.ignored().is_empty() {
            self.warnings.push(format!(
                "{}: ignored the columns `{}`",
                path.display(),
                table.ignored().join("`, `")
            ));
        }
        self.tables.push(path);
        read(&table).map_err(|error| Error::invalid("file", error.to_string()))
    }
}
