//! Numbers with a decimal point or a decimal comma.

use super::error::NumberProblem;

/// Reads the numbers of one file, which must agree on their decimal mark.
pub(super) struct NumberReader {
    /// The mark that the delimiter implies where the cells leave it open.
    implied: char,
    /// The mark and line of the first cell that leaves no doubt.
    proven: Option<(char, usize)>,
}

impl NumberReader {
    /// Takes the decimal mark from the delimiter, until a cell shows otherwise.
    pub fn new(delimiter: u8) -> Self {
        Self { implied: if delimiter == b';' { ',' } else { '.' }, proven: None }
    }

    /// Learns from a cell. A later line can settle an earlier one, so all come before any `read`.
    pub fn observe(&mut self, cell: &str, line: usize) {
        if self.proven.is_none() && parse(cell).is_ok() && !could_be_thousands(cell) {
            self.proven = mark(cell).map(|mark| (mark, line));
        }
    }

    /// The finite value of a cell.
    pub fn read(&self, cell: &str) -> Result<f64, NumberProblem> {
        let value = parse(cell)?;
        match (mark(cell), self.proven) {
            (Some(mark), Some((proven, line))) if mark != proven => Err(NumberProblem::MixedMarks(line)),
            (Some(mark), None) if mark != self.implied => Err(NumberProblem::Ambiguous),
            _ => Ok(value),
        }
    }
}

/// Whether a cell holds a number, finite or not.
pub(super) fn is_number(cell: &str) -> bool {
    parse(cell) != Err(NumberProblem::Malformed)
}

/// ASCII for its full-width form, which East Asian keyboards type.
fn half_width(character: char) -> char {
    let place = ('！'..='～').contains(&character).then(|| character as u32 - '！' as u32);
    place.map_or(character, |place| char::from(b'!' + place as u8))
}

/// The cell's first point or comma.
fn mark(cell: &str) -> Option<char> {
    cell.chars().map(half_width).find(|character| matches!(character, '.' | ','))
}

/// Whether a valid number looks like `12,345` or `12.345`.
fn could_be_thousands(cell: &str) -> bool {
    let cell: String = cell.chars().map(half_width).collect();
    let digits = cell.trim_start_matches(|character: char| {
        !character.is_ascii_digit() && character != '.' && character != ','
    });
    digits.split_once(['.', ',']).is_some_and(|(whole, fraction)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && fraction.len() == 3
            && fraction.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// The value of a cell, taking either mark as the decimal one.
fn parse(cell: &str) -> Result<f64, NumberProblem> {
    let plain: String = cell
        .chars()
        .map(half_width)
        .map(|character| match character {
            ',' => '.',
            '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
            // Fortran's exponent in double precision.
            'D' | 'd' => 'e',
            other => other,
        })
        .collect();
    match plain.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(NumberProblem::NotFinite),
        Err(_) => Err(NumberProblem::Malformed),
    }
}
