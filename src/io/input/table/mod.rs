//! Numeric CSV tables, read by column name.
//!
//! The delimiter is a comma, a semicolon, a tab, blanks, or whatever a `sep=` line declares. Titles above
//! the header, a row of units below it, blank rows and `#` comments are skipped. Whatever has two
//! readings is refused.

mod error;
mod layout;
mod number;
mod record;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub(crate) use error::{TableError, TableFault};
use layout::Layout;
use number::NumberReader;
use record::{BLANKS, Heading, Record};

use super::text;
use crate::io::label;

/// The largest table file: about half a million rows of a curve at full precision.
pub(crate) const MAX_TABLE_BYTES: u64 = 64 << 20;

/// The columns that a table may have: in lower case, with `_` between words.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    /// One at least.
    pub required: &'a [&'a str],
    pub optional: &'a [&'a str],
    /// Those of a table without a header, in their order; none if that would be a guess.
    pub unnamed: &'a [&'a str],
    /// The optional columns in which a blank cell is zero. In the others it is refused.
    pub zero_if_blank: &'a [&'a str],
}

impl Columns<'_> {
    pub const NONE: Self = Self { required: &[], optional: &[], unnamed: &[], zero_if_blank: &[] };
}

/// The wanted columns of a file: at least one row, and only finite numbers.
#[derive(Debug)]
pub(crate) struct Table {
    path: PathBuf,
    header_line: usize,
    columns: Vec<Column>,
    lines: Vec<usize>,
    ignored: Vec<String>,
}

/// A column that was asked for and found.
#[derive(Debug)]
struct Column {
    heading: Heading,
    /// Its place among the cells of a row.
    index: usize,
    is_zero_if_blank: bool,
    values: Vec<f64>,
}

impl Table {
    /// What stands for the path of a table that has no file.
    pub const INLINE: &str = "the table";

    /// One that is given as numbers, with these `names` or with no header. Its lines are its rows.
    pub fn inline(names: &[&String], rows: &[Vec<f64>], columns: Columns) -> Result<Self, TableError> {
        let header = (!names.is_empty()).then(|| names.iter().map(|name| format!("{name:?}")).collect());
        let rows = rows.iter().map(|row| row.iter().map(|number| format!("{number:e}")).collect::<Vec<_>>());
        let text: Vec<_> = header.into_iter().chain(rows).map(|cells| cells.join(",")).collect();
        let table = Self::parse(&text.join("\n"), Self::INLINE.as_ref(), columns)?;
        Ok(Self { lines: (1..=table.rows()).collect(), ..table })
    }

    /// Reads a file that has all the required columns and any of the optional ones.
    pub fn read(path: &Path, columns: Columns) -> Result<Self, TableError> {
        Self::parse(&text::read(path, MAX_TABLE_BYTES)?, path, columns)
    }

    /// Like [`Table::read`], from text that [`text::decode`] has cleaned. `path` serves messages.
    pub fn parse(
        text: &str,
        path: &Path,
        Columns { required, optional, unnamed, zero_if_blank }: Columns,
    ) -> Result<Self, TableError> {
        let mut table = Self {
            path: path.to_owned(),
            header_line: 1,
            columns: Vec::new(),
            lines: Vec::new(),
            ignored: Vec::new(),
        };
        let layout = Layout::find(text, required, unnamed)
            .ok_or_else(|| table.header_error(TableFault::NoHeader(required.join(","))))?;
        table.read_header(&layout, &[required, optional].concat())?;
        table.require(required)?;
        for column in &mut table.columns {
            // Between blanks, a missing value does not show which column it is of.
            column.is_zero_if_blank =
                layout.delimiter != BLANKS && zero_if_blank.contains(&&*column.heading.name);
        }
        table.read_rows(&layout, text)?;
        Ok(table)
    }

    /// A message about one row, with the file and the line.
    pub fn refuse(&self, row: usize, reason: &str) -> String {
        format!("{}:{}: {reason}", self.path.display(), self.lines[row])
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.lines.len()
    }

    /// The values of a column, if the file has it.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        self.find(name).map(|column| column.values.as_slice())
    }

    /// All its values, with the columns in the order of their names.
    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        let mut columns: Vec<_> = self.columns.iter().collect();
        columns.sort_by_key(|column| &column.heading.name);
        columns.into_iter().flat_map(|column| column.values.iter().copied())
    }

    /// The unit that the file states for a column. Nothing is converted.
    pub fn unit(&self, name: &str) -> Option<&str> {
        self.find(name)?.heading.unit.as_deref()
    }

    /// The rows of columns that form a vector. All must be there, and in one unit.
    pub fn vectors<const N: usize>(&self, names: [&str; N]) -> Result<Vec<[f64; N]>, TableError> {
        let columns = self.require(&names)?;
        let units: Vec<_> = names.iter().filter_map(|name| self.unit(name)).collect();
        if let Some(pair) = units.windows(2).find(|pair| pair[0] != pair[1]) {
            return Err(self.header_error(TableFault::MixedUnits(excerpt(pair[0]), excerpt(pair[1]))));
        }
        let vector = |row: usize| std::array::from_fn(|component| columns[component].values[row]);
        Ok((0..self.lines.len()).map(vector).collect())
    }

    /// Like [`Table::vectors`], but `None` if the file has none of the columns.
    pub fn optional_vectors<const N: usize>(
        &self,
        names: [&str; N],
    ) -> Result<Option<Vec<[f64; N]>>, TableError> {
        let present = names.iter().any(|name| self.find(name).is_some());
        present.then(|| self.vectors(names)).transpose()
    }

    /// The named columns that nobody asked for. Warn of them: one may be a misspelt optional one.
    pub fn ignored(&self) -> &[String] {
        &self.ignored
    }

    /// Sorts the header's columns into wanted and ignored ones.
    fn read_header(&mut self, layout: &Layout, wanted: &[&str]) -> Result<(), TableError> {
        self.header_line = layout.top.max(1);
        for (index, (heading, written)) in layout.headings.iter().cloned().enumerate() {
            if self.find(&heading.name).is_some() {
                return Err(self.header_error(TableFault::RepeatedColumn(heading.name)));
            } else if wanted.contains(&heading.name.as_str()) {
                self.columns.push(Column { heading, index, is_zero_if_blank: false, values: Vec::new() });
            } else if !heading.name.is_empty() {
                self.ignored.push(excerpt(&written));
            }
        }
        Ok(())
    }

    /// Fills the columns from the lines below the header.
    fn read_rows(&mut self, layout: &Layout, text: &str) -> Result<(), TableError> {
        let mut numbers = NumberReader::new(layout.delimiter);
        for record in layout.body(text) {
            for column in &self.columns {
                numbers.observe(record.cell(column.index), record.line);
            }
        }
        let mut body = layout.body(text).peekable();
        let indices = self.columns.iter().map(|column| column.index);
        if let Some(units) = body.peek().and_then(|first| first.units(indices)) {
            for (column, unit) in self.columns.iter_mut().zip(units) {
                column.heading.unit = unit.or(column.heading.unit.take());
            }
            body.next();
        }
        let width = layout.headings.len();
        for record in body {
            self.read_row(&record, width, &numbers).map_err(|fault| self.error(record.line, fault))?;
        }
        if self.lines.is_empty() {
            return Err(self.header_error(TableFault::NoRows));
        }
        Ok(())
    }

    /// Adds one row, which may have `width` cells.
    fn read_row(&mut self, record: &Record, width: usize, numbers: &NumberReader) -> Result<(), TableFault> {
        if record.spans_lines() {
            return Err(TableFault::OpenQuote);
        }
        if let Some(extra) = record.cells().skip(width).find(|cell| !cell.is_empty()) {
            return Err(TableFault::ExtraValue(excerpt(extra)));
        }
        for Column { heading, index, is_zero_if_blank, values } in &mut self.columns {
            let cell = record.cell(*index);
            if cell.is_empty() && *is_zero_if_blank {
                values.push(0.0);
                continue;
            } else if cell.is_empty() {
                return Err(TableFault::EmptyCell(heading.name.clone()));
            }
            values.push(numbers.read(cell).map_err(|problem| TableFault::Value {
                column: heading.name.clone(),
                value: excerpt(cell),
                problem,
            })?);
        }
        self.lines.push(record.line);
        Ok(())
    }

    /// The column of that name.
    fn find(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.heading.name == name)
    }

    /// The columns of these names, or an error for the first that is missing.
    fn require(&self, names: &[&str]) -> Result<Vec<&Column>, TableError> {
        let missing = |name: &str| {
            self.header_error(TableFault::MissingColumn { column: name.to_owned(), needed: names.join(",") })
        };
        names.iter().map(|name| self.find(name).ok_or_else(|| missing(name))).collect()
    }

    /// A fault placed at the header.
    fn header_error(&self, fault: TableFault) -> TableError {
        self.error(self.header_line, fault)
    }

    /// A fault placed at a line.
    fn error(&self, line: usize, fault: TableFault) -> TableError {
        TableError::Content { path: self.path.clone(), line, fault }
    }
}

/// A cell as a message quotes it.
fn excerpt(cell: &str) -> String {
    label::printable(cell, 40)
}
