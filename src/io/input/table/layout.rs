//! Finds the delimiter and the header.

use super::number::is_number;
use super::record::{BLANKS, DELIMITERS, Heading, Record, records};

/// How many rows may stand above the header.
const MAX_TITLE_ROWS: usize = 200;

/// Where the rows of numbers begin, and what their columns are.
pub(super) struct Layout {
    /// What separates the cells.
    pub delimiter: u8,
    /// Each column's heading, and that as it was written.
    pub headings: Vec<(Heading, String)>,
    /// The last line above the body, which is the header's if there is one.
    pub top: usize,
}

impl Layout {
    /// Takes the first line that names the most `required` columns as the header. Without one, the rows
    /// must have just the `unnamed` columns.
    pub fn find(text: &str, required: &[&str], unnamed: &[&str]) -> Option<Self> {
        let delimiters = declared_delimiter(text).map_or(DELIMITERS.to_vec(), |declared| vec![declared]);
        let best = delimiters.iter().filter_map(|&delimiter| Self::named(text, delimiter, required));
        // Of equals, the last is the maximum.
        let best = best.rev().max_by_key(|(named, _)| *named).map(|(_, layout)| layout);
        // Any title has blanks, so they separate the columns only if the rows agree.
        let by_blanks = || {
            let layout = Self::named(text, BLANKS, required)?.1;
            let is_whole = |row: Record| row.is_numbers() && row.width() == layout.headings.len();
            let fits = layout.body(text).any(is_whole);
            fits.then_some(layout)
        };
        let mut delimiters = delimiters.iter().chain([&BLANKS]);
        best.or_else(by_blanks)
            .or_else(|| delimiters.find_map(|&delimiter| Self::unnamed(text, delimiter, unnamed)))
    }

    /// The best header at this delimiter, and how many of the columns it names.
    fn named(text: &str, delimiter: u8, required: &[&str]) -> Option<(usize, Self)> {
        let mut best = None;
        for header in records(text, delimiter).take(MAX_TITLE_ROWS + 1) {
            let headings = header.headings();
            let named = required.iter().filter(|&&name| headings.iter().any(|own| own.name == name)).count();
            if named > best.as_ref().map_or(0, |(most, _)| *most) {
                let headings = headings.into_iter().zip(header.cells().map(String::from)).collect();
                best = Some((named, Self { delimiter, headings, top: header.line }));
            }
        }
        best
    }

    fn unnamed(text: &str, delimiter: u8, columns: &[&str]) -> Option<Self> {
        // A row with a cell for each column is a header that we do not know, and one with numbers is damaged.
        let is_title =
            |row: &Record| row.is_comment() || row.width() != columns.len() && !row.cells().any(is_number);
        let first = records(text, delimiter).take(MAX_TITLE_ROWS + 1).find(|row| !is_title(row))?;
        let headings = columns.iter().map(|&name| (Heading::parse(name), name.into())).collect();
        (first.width() == columns.len() && first.is_numbers()).then_some(Self {
            delimiter,
            headings,
            top: first.line - 1,
        })
    }

    /// The records below the header, without comments.
    pub fn body(&self, text: &str) -> impl Iterator<Item = Record> {
        records(text, self.delimiter).filter(|record| record.line > self.top && !record.is_comment())
    }
}

/// The delimiter of a first line such as `sep=;`, which Excel reads and writes.
fn declared_delimiter(text: &str) -> Option<u8> {
    let first = text.lines().next()?.trim_start_matches([' ', '"']);
    let (key, value) = first.split_once('=')?;
    let delimiter = value.bytes().next().filter(u8::is_ascii)?;
    key.eq_ignore_ascii_case("sep").then_some(delimiter)
}
