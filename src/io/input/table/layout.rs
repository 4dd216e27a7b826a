//! Finds the delimiter and the header, and splits the text into cells.

use csv::{ReaderBuilder, StringRecord};

/// The delimiters that need no `sep=` line.
const DELIMITERS: [u8; 3] = *b",;\t";
/// How many rows may stand above the header.
const MAX_TITLE_ROWS: usize = 200;

/// A line of the file that is not blank.
pub(super) struct Record {
    /// Where it starts, counted from 1.
    pub line: usize,
    /// The cells as they were written.
    cells: StringRecord,
}

impl Record {
    /// The cells without padding or quotes.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(unwrap_cell)
    }

    /// One cell; a short row has empty ones.
    pub fn cell(&self, index: usize) -> &str {
        self.cells.get(index).map_or("", unwrap_cell)
    }

    /// Whether a quoted cell runs over a line end.
    pub fn spans_lines(&self) -> bool {
        self.cells.as_slice().contains('\n')
    }

    /// Whether this is a remark, such as `# measured`, and not a spreadsheet's `#REF!`.
    pub fn is_comment(&self) -> bool {
        self.cell(0).strip_prefix('#').is_some_and(|rest| {
            let is_error_code = rest.starts_with(char::is_uppercase) && !rest.contains(char::is_lowercase);
            !is_error_code
        })
    }

    /// The cells read as headings, up to the last that has a name.
    pub fn headings(&self) -> Vec<Heading> {
        let mut headings: Vec<_> = self.cells().map(Heading::parse).collect();
        while headings.pop_if(|heading| heading.name.is_empty()).is_some() {}
        headings
    }

    /// Whether this holds nothing but units in brackets.
    pub fn is_units(&self) -> bool {
        self.cells().all(|cell| {
            let Heading { name, unit } = Heading::parse(cell);
            // Accountants write a negative number as (1.5).
            let is_unit = |unit: String| {
                unit == "1" || !unit.starts_with(|c: char| c.is_ascii_digit()) || unit.contains('/')
            };
            cell.is_empty() || (name.is_empty() && unit.is_some_and(is_unit))
        })
    }
}

/// A column's name and the unit written after it.
#[derive(Debug)]
pub(super) struct Heading {
    /// The name in lower case, with `_` between its words.
    pub name: String,
    /// What stood in brackets.
    pub unit: Option<String>,
}

impl Heading {
    /// Reads `x`, `X [m]`, `Mass per length (kg/m)` or NumPy's `# x`.
    pub fn parse(cell: &str) -> Self {
        let cell = cell.trim_start_matches('#');
        let bracketed = cell.strip_suffix([']', ')']).and_then(|rest| rest.split_once(['[', '(']));
        // Split at the wrong delimiter, `t [s];f [N]` would pass for `t` with a long unit.
        let bracketed = bracketed.filter(|(_, unit)| !unit.contains(DELIMITERS.map(char::from)));
        let words = bracketed.map_or(cell, |(name, _)| name).split_whitespace();
        Self {
            name: words.collect::<Vec<_>>().join("_").to_lowercase(),
            unit: bracketed.map(|(_, unit)| unit.trim().to_owned()),
        }
    }
}

/// The line that is most like the header, and the delimiter that makes it so.
pub(super) struct Layout {
    /// What separates the cells.
    pub delimiter: u8,
    /// The first line that names the most required columns.
    pub header: Record,
}

impl Layout {
    /// Searches the text; `None` if no line names a required column.
    pub fn find(text: &str, required: &[&str]) -> Option<Self> {
        let delimiters = declared_delimiter(text).map_or(DELIMITERS.to_vec(), |declared| vec![declared]);
        let mut best = (0, None);
        for delimiter in delimiters {
            for header in records(text, delimiter).take(MAX_TITLE_ROWS + 1) {
                let headings = header.headings();
                let is_named = |name| headings.iter().any(|heading| heading.name == name);
                let named = required.iter().filter(|&&name| is_named(name)).count();
                if named > best.0 {
                    best = (named, Some(Self { delimiter, header }));
                }
            }
        }
        best.1
    }

    /// The records below the header, without comments.
    pub fn body(&self, text: &str) -> impl Iterator<Item = Record> {
        records(text, self.delimiter).filter(|record| record.line > self.header.line && !record.is_comment())
    }
}

/// The delimiter of a first line such as `sep=;`, which Excel reads and writes.
fn declared_delimiter(text: &str) -> Option<u8> {
    let first = text.lines().next()?.trim_start_matches([' ', '"']);
    let (key, value) = first.split_once('=')?;
    let delimiter = value.bytes().next().filter(u8::is_ascii)?;
    key.eq_ignore_ascii_case("sep").then_some(delimiter)
}

/// All records that have something in a cell.
fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
        .into_records()
        // Valid UTF-8 in memory, in rows of any length, leaves the reader no way to fail.
        .map_while(Result::ok)
        .filter_map(move |cells| {
            // The reader's position lies before the empty lines that it skipped.
            let position = cells.position()?;
            let rest = text.as_bytes().iter().skip(position.byte() as usize);
            let line = position.line() as usize + rest.take_while(|&&byte| byte == b'\n').count();
            Some(Record { line, cells })
        })
        .filter(|record| record.cells().any(|cell| !cell.is_empty()))
}

/// Strips padding, and the quotes that padding hides from the CSV reader.
fn unwrap_cell(cell: &str) -> &str {
    cell.trim_matches(|character: char| {
        character.is_whitespace() || matches!(character, '"' | '\'' | '“' | '”')
    })
}
