//! The lines of an OpenFAST input file: a value and then its key, or a row of numbers.

use crate::io::label::printable;

/// What is wrong, and on which line; on none if something is missing.
pub(crate) struct Fault {
    pub line: Option<usize>,
    pub reason: String,
}

pub(super) struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub words: Vec<&'a str>,
}

/// Blanks, commas and semicolons part them, but not within quotes. A comment ends them.
fn words(mut rest: &str) -> Vec<&str> {
    let (is_gap, mut words) = (|c: char| c.is_whitespace() || matches!(c, ',' | ';'), Vec::new());
    loop {
        rest = rest.trim_start_matches(is_gap);
        let word;
        (word, rest) = match rest.chars().next() {
            None | Some('!' | '#' | '%') => return words,
            Some(quote @ ('"' | '\'' | '“' | '”')) => {
                let inner = &rest[quote.len_utf8()..];
                inner.split_once([quote, '”']).unwrap_or((inner, ""))
            }
            _ => rest.split_once(is_gap).unwrap_or((rest, "")),
        };
        // A spreadsheet pads rows with empty cells.
        words.extend(repeated(word).filter(|own| !own.is_empty()));
    }
}

/// Fortran writes three zeros as `3*0.0`.
fn repeated(word: &str) -> impl Iterator<Item = &str> {
    let split = word.split_once('*').filter(|own| number(own.1).is_some());
    let (times, word) = split.and_then(|own| Some((own.0.parse::<u8>().ok()?, own.1))).unwrap_or((1, word));
    std::iter::repeat_n(word, times.into())
}

/// Those that are not empty, without the title between the first two rules, which may say anything.
pub(super) fn lines(text: &str) -> Vec<Line<'_>> {
    let all = text.lines().zip(1..).map(|(text, number)| Line { number, words: words(text) });
    let mut all: Vec<_> = all.filter(|line| !line.words.is_empty()).collect();
    let is_rule = |line: &Line| line.words[0].starts_with("--");
    if all.first().is_some_and(is_rule) && all.get(2).is_some_and(is_rule) {
        all.remove(1);
    }
    all
}

/// Fortran may write the exponent with a D.
fn number(word: &str) -> Option<f64> {
    word.replace(['d', 'D'], "e").replace('−', "-").parse().ok().filter(|own: &f64| own.abs() < 1e100)
}

impl Line<'_> {
    pub fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault { line: Some(self.number), reason: reason.into() }
    }

    /// Whether it is a row of numbers, however damaged, and no heading.
    pub fn is_row(&self) -> bool {
        self.words.iter().take(2).any(|word| number(word).is_some()) && !self.words[0].starts_with("--")
    }

    /// The `N` numbers that it starts with, which are `what`.
    pub fn numbers<const N: usize>(&self, what: &str) -> Result<[f64; N], Fault> {
        let found: Vec<f64> = self.words.iter().map_while(|word| number(word)).collect();
        let (count, next) = (found.len(), self.words.get(found.len()).filter(|_| found.len() < N));
        found.try_into().map_err(|_| {
            let has = next.map_or(count.to_string(), |word| format!("`{}`", printable(word, 30)));
            self.fault(format!("{what} takes {N} number{}, but here is {has}", if N == 1 { "" } else { "s" }))
        })
    }
}

/// The place of the line with one of these keys, and its value.
pub(super) fn find<'a>(lines: &[Line<'a>], keys: &[&str]) -> Result<(usize, &'a str), Fault> {
    let is_key = |word: &&str| keys.iter().any(|key| key.eq_ignore_ascii_case(word.trim_end_matches('-')));
    let on_side = |side: usize| {
        let found = lines.iter().position(|line| line.words.len() > 1 && is_key(&line.words[side]));
        found.map(|index| (index, lines[index].words[1 - side]))
    };
    on_side(1)
        .or_else(|| on_side(0))
        .ok_or_else(|| Fault { line: None, reason: format!("has no line with the key `{}`", keys[0]) })
}

/// The same for a whole number of at least `least`.
pub(super) fn count(lines: &[Line], keys: &[&str], least: usize) -> Result<(usize, usize), Fault> {
    let (index, word) = find(lines, keys)?;
    let own = number(word).filter(|own| own.fract() == 0.0 && (least as f64..1e9).contains(own));
    own.map(|own| (index, own as usize)).ok_or_else(|| {
        lines[index].fault(format!(
            "{} must be a whole number from {least}, not `{}`",
            keys[0],
            printable(word, 30)
        ))
    })
}

/// The rows that follow one another, from the first at or after `start`; and where they end.
pub(super) fn rows<'a, 'b>(lines: &'a [Line<'b>], start: usize) -> (&'a [Line<'b>], usize) {
    let first = (start..lines.len()).find(|&i| lines[i].is_row()).unwrap_or(lines.len());
    let end = (first..lines.len()).find(|&i| !lines[i].is_row()).unwrap_or(lines.len());
    (&lines[first..end], end)
}
