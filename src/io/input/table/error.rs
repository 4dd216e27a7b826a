//! What can be wrong with a table, and how to mend it.

use std::path::PathBuf;

use crate::io::input::text::TextError;

/// A table that could not be read.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TableError {
    /// The file is not readable text.
    #[error(transparent)]
    Text(#[from] TextError),
    /// The text is not the table that was asked for.
    #[error("{}:{line}: {fault}", path.display())]
    Content {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        fault: TableFault,
    },
}

/// What is wrong with a line of a table.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum TableFault {
    /// No line names any of these required columns.
    #[error(
        "no header found; put a line above the numbers that names the columns `{0}`, separated by commas, semicolons or tabs"
    )]
    NoHeader(String),
    /// The header lacks a column.
    #[error(
        "the header has no column `{column}`; the columns `{needed}` go together, so add it or check its spelling"
    )]
    MissingColumn {
        /// The column that is missing.
        column: String,
        /// All the columns that are needed.
        needed: String,
    },
    /// The header names this column more than once.
    #[error("the column `{0}` appears twice; remove or rename one")]
    RepeatedColumn(String),
    /// Columns that measure the same thing state these two units.
    #[error("the units `{0}` and `{1}` differ, and units are not converted; use the model's unit throughout")]
    MixedUnits(String, String),
    /// Nothing follows the header.
    #[error("the header has no rows of numbers below it")]
    NoRows,
    /// A quoted cell runs on into the next line.
    #[error("a quotation mark is not closed on this line; close or remove it")]
    OpenQuote,
    /// This value stands to the right of the last column.
    #[error(
        "`{0}` stands beyond the last column; if the numbers have decimal commas, separate the columns by semicolons"
    )]
    ExtraValue(String),
    /// The row has no value in this column.
    #[error("the column `{0}` is empty; fill it in or remove the row")]
    EmptyCell(String),
    /// A cell cannot be taken as a number.
    #[error("`{value}` in the column `{column}` {problem}")]
    Value {
        /// The cell's column.
        column: String,
        /// The cell's text, cut short if it is long.
        value: String,
        /// What is wrong with it.
        problem: NumberProblem,
    },
}

/// Why a cell cannot be taken as a number.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum NumberProblem {
    /// It is something else.
    #[error("is not a number; write it like 1234.5 or 1.2e-3, with no unit or thousands separator")]
    Malformed,
    /// It is NaN or infinite, or overflows.
    #[error("is not finite; give a finite number or remove the row")]
    NotFinite,
    /// Its only mark could be a decimal mark or a thousands separator.
    #[error(
        "could have a decimal mark or a thousands separator; add a 0 to its end if it is a decimal mark, or else remove it"
    )]
    Ambiguous,
    /// Its decimal mark is not the one used on this line.
    #[error(
        "does not have the decimal mark of line {0}; use one mark throughout, and no thousands separators"
    )]
    MixedMarks(usize),
}
