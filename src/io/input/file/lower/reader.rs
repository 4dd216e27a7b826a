//! What lowering needs beside the keys: the registry, and the tables that the keys name.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result, require};
use crate::io::input::file::source::Source;
use crate::io::input::file::spec::{Sheet, Vector};
use crate::io::input::table::{Columns, Table};
use crate::study::Registry;

/// A file that a model has read.
pub(crate) struct TableFile {
    /// As the model gives it.
    pub name: String,
    pub path: PathBuf,
    /// A hash of the numbers that were taken from it, so that it stays the same however the file is saved.
    pub checksum: u64,
}

/// What lowering reads from, and what it notes on the way.
pub(super) struct Reader<'a> {
    pub source: &'a Source,
    pub registry: &'a Registry,
    /// Where a slack rod hangs to.
    pub down: Vector,
    pub tables: Vec<TableFile>,
    pub warnings: Vec<String>,
}

impl Reader<'_> {
    /// Reads the table that the key `file` names or holds, and takes what `read` wants from it.
    pub fn table<Value>(
        &mut self,
        sheet: &Sheet,
        columns: Columns,
        read: impl FnOnce(&Table) -> Result<Value, Box<dyn std::error::Error>>,
    ) -> Result<Value> {
        read(&self.open(sheet, columns)?).map_err(|error| Error::invalid("file", error.to_string()))
    }

    /// Notes that these `numbers` have been taken from the file with this name.
    pub fn note_file(&mut self, name: &str, numbers: impl Iterator<Item = f64>) {
        // Adding zero turns −0 into 0.
        let bytes: Vec<u8> = numbers.flat_map(|number| (number + 0.0).to_le_bytes()).collect();
        let checksum = xxhash_rust::xxh3::xxh3_64(&bytes);
        self.tables.push(TableFile { name: name.into(), path: self.source.beside(name), checksum });
    }

    fn open(&mut self, sheet: &Sheet, columns: Columns) -> Result<Table> {
        let (table, path) = match sheet {
            Sheet::Path(file) => {
                let path = self.source.beside(file);
                match self.source.attached.get(file) {
                    Some(text) => (Table::parse(text, &path, columns), path),
                    None => (require_file(&path).map(|()| Table::read(&path, columns))?, path),
                }
            }
            Sheet::Rows(rows) => (Table::inline(&[], rows, columns), Table::INLINE.into()),
            Sheet::Columns(named) => {
                let (names, length): (Vec<_>, _) =
                    (named.keys().collect(), named.values().map(Vec::len).max());
                let short = named.iter().find(|own| Some(own.1.len()) != length);
                short.map_or(Ok(()), |own| {
                    Err(Error::invalid(format!("file.{}", own.0), "is shorter than another column"))
                })?;
                let rows: Vec<_> = (0..length.unwrap_or(0))
                    .map(|row| named.values().map(|own| own[row]).collect())
                    .collect();
                (Table::inline(&names, &rows, columns), Table::INLINE.into())
            }
        };
        let table = table.map_err(|error| Error::invalid("file", error.to_string()))?;
        if let Sheet::Path(name) = sheet {
            self.note_file(name, table.numbers());
        }
        if !table.ignored().is_empty() {
            self.warnings.push(format!(
                "{}: ignored the columns `{}`",
                path.display(),
                table.ignored().join("`, `")
            ));
        }
        Ok(table)
    }
}

/// A pipe or a device might never answer.
pub(super) fn require_file(path: &Path) -> Result<()> {
    require(!path.exists() || path.is_file(), "file", || {
        format!("{} is not an ordinary file", path.display())
    })
}
