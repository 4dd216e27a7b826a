//! Splits the text into rows of cells, and reads a cell as a heading or a unit.

use csv::{ReaderBuilder, StringRecord};

use super::number::is_number;

/// The delimiters that need no `sep=` line.
pub(super) const DELIMITERS: [u8; 3] = *b",;\t";
/// As a delimiter, it stands for any run of blanks.
pub(super) const BLANKS: u8 = b' ';
/// What programs write for a value that is missing. They look like units, but mark a damaged row.
const MISSING: [&str; 5] = ["na", "n/a", "null", "none", "nil"];

/// A line of the file that is not blank.
pub(super) struct Record {
    /// Where it starts, counted from 1.
    pub line: usize,
    /// The cells as they were written.
    cells: StringRecord,
    /// Whether it began with a `#` that is not among the cells.
    is_marked: bool,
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
        self.is_marked
            || self.cell(0).strip_prefix('#').is_some_and(|rest| {
                let is_error_code =
                    rest.starts_with(char::is_uppercase) && !rest.contains(char::is_lowercase);
                !is_error_code
            })
    }

    /// The cells read as headings, up to the last that has a name.
    pub fn headings(&self) -> Vec<Heading> {
        let mut headings: Vec<_> = self.cells().map(Heading::parse).collect();
        while headings.pop_if(|heading| heading.name.is_empty()).is_some() {}
        headings
    }

    /// The number of cells, up to the last that holds something.
    pub fn width(&self) -> usize {
        self.cells().enumerate().filter(|(_, cell)| !cell.is_empty()).last().map_or(0, |(index, _)| index + 1)
    }

    /// Whether every cell holds a number.
    pub fn is_numbers(&self) -> bool {
        self.cells().take(self.width()).all(is_number)
    }

    /// The units in these cells, if they hold nothing else.
    pub fn units(&self, indices: impl Iterator<Item = usize>) -> Option<Vec<Option<String>>> {
        let cells = indices.map(|index| self.cell(index));
        let units: Option<Vec<_>> =
            cells.map(|cell| if cell.is_empty() { Some(None) } else { unit(cell).map(Some) }).collect();
        units.filter(|units| units.iter().any(Option::is_some))
    }
}

/// The unit that a cell holds: `[m]`, `(1/s)`, `N·m²`, or a dash for none.
fn unit(cell: &str) -> Option<String> {
    let Heading { name, unit } = Heading::parse(cell);
    if let Some(unit) = unit.filter(|_| name.is_empty()) {
        // Accountants write a negative number as (1.5).
        return (unit == "1" || !is_number(&unit)).then_some(unit);
    }
    let is_word = cell
        .trim_start_matches("1/")
        .starts_with(|first: char| first.is_alphabetic() || "°%".contains(first));
    let is_dash = cell.chars().all(|character| "-–—".contains(character));
    (is_dash || is_word && !is_number(cell) && !MISSING.contains(&name.as_str())).then(|| cell.into())
}

/// A column's name and the unit written after it.
#[derive(Clone, Debug)]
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

/// All records that have something in a cell.
pub(super) fn records(text: &str, delimiter: u8) -> impl Iterator<Item = Record> {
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
            // NumPy starts its header with a `#` that is no column.
            let is_cell = |cell: &&str| !["", "#"].contains(cell);
            let is_marked =
                cells.iter().find(|cell| !cell.is_empty()).is_some_and(|cell| cell.starts_with('#'));
            let cells = if delimiter == BLANKS { with_units(cells.iter().filter(is_cell)) } else { cells };
            Some(Record { line, cells, is_marked: is_marked && delimiter == BLANKS })
        })
        .filter(|record| record.cells().any(|cell| !cell.is_empty()))
}

/// The cells between blanks, where `x [m]` is one.
fn with_units<'a>(cells: impl Iterator<Item = &'a str>) -> StringRecord {
    let (mut joined, mut cells) = (StringRecord::new(), cells.peekable());
    while let Some(cell) = cells.next() {
        match cells.next_if(|next| next.starts_with(['[', '(']) && cell.starts_with(char::is_alphabetic)) {
            Some(unit) => joined.push_field(&format!("{cell} {unit}")),
            None => joined.push_field(cell),
        }
    }
    joined
}

/// Strips padding, and the quotes that padding hides from the CSV reader.
fn unwrap_cell(cell: &str) -> &str {
    cell.trim_matches(|character: char| {
        character.is_whitespace() || matches!(character, '"' | '\'' | '“' | '”')
    })
}
