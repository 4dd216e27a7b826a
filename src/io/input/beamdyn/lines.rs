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
    text: &'a str,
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
                let (quoted, after) = inner.split_once([quote, '”']).unwrap_or((inner, ""));
                (quoted.trim(), after)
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
    let all = text.lines().zip(1..).map(|(text, number)| Line { number, text, words: words(text) });
    let mut all: Vec<_> = all.filter(|line| !line.words.is_empty()).collect();
    let is_rule = |line: &Line| line.words[0].starts_with("--");
    if all.first().is_some_and(is_rule) && all.get(2).is_some_and(is_rule) {
        all.remove(1);
    }
    all
}

/// Fortran may write the exponent with a D or a Q, or with its sign alone, as in `1.0-120`. A slash or a remark may follow.
fn number(word: &str) -> Option<f64> {
    let digits = word.split('!').next()?.trim_end_matches('/');
    let mut plain = digits.replace(['d', 'D', 'q', 'Q'], "e").replace('−', "-");
    let follows_digits = |&sign: &usize| plain[..sign].ends_with(|c: char| c.is_ascii_digit() || c == '.');
    if let Some(sign) = plain.rfind(['+', '-']).filter(follows_digits) {
        plain.insert(sign, 'e');
    }
    plain.parse().ok().filter(|number: &f64| number.abs() < 1e100)
}

impl Line<'_> {
    pub fn fault(&self, reason: impl Into<String>) -> Fault {
        Fault { line: Some(self.number), reason: reason.into() }
    }

    /// Refuses a row of `count` numbers whose further words may be the rest of one of them. Fortran would drop those.
    fn check_surplus(&self, count: usize) -> Result<(), Fault> {
        let cells: Vec<_> = self
            .text
            .split(|c: char| c.is_whitespace() || c == ';')
            .filter(|cell| !cell.is_empty())
            .collect();
        let has_decimal_comma = |cell: &&&str| cell.trim_matches(',').contains(',');
        let is_row = |cells: &&[&str]| {
            cells.iter().all(|cell| number(&cell.trim_matches(',').replace(',', ".")).is_some())
        };
        let split = cells.get(..count).filter(is_row).and_then(|cells| cells.iter().find(has_decimal_comma));
        let is_exponent =
            |word: &&&str| word.starts_with(char::is_alphabetic) && number(&format!("1{word}")).is_some();
        match split.or(self.words.get(count).filter(is_exponent)) {
            Some(word) => Err(self.fault(format!(
                "`{}` splits a number in two; write it with a decimal point, and with no blank in it",
                printable(word, 30)
            ))),
            None => Ok(()),
        }
    }

    /// Whether it begins a row of `count` numbers, however damaged, and is no heading or note.
    fn begins_row(&self, count: usize) -> bool {
        let words = &self.words[..count.min(self.words.len())];
        2 * words.iter().filter(|word| number(word).is_some()).count() > words.len()
    }
}

/// Reads rows of numbers as Fortran does: a row starts on a new line and may go on over several, and whatever follows it on
/// its line is ignored. Lines of text between two rows are skipped.
#[derive(Clone)]
pub(super) struct Rows<'a, 'b>(pub &'a [Line<'b>]);

impl<'a, 'b> Rows<'a, 'b> {
    /// The next `N` numbers, which are `what`, and the line where they start; none if no row follows.
    pub fn next<const N: usize>(&mut self, what: &str) -> Result<Option<([f64; N], &'a Line<'b>)>, Fault> {
        let Some(start) = self.0.iter().position(|line| line.begins_row(N)) else { return Ok(None) };
        let (first, mut found, mut end) = (&self.0[start], Vec::new(), start + 1);
        first.check_surplus(N)?;
        found.extend(first.words.iter().map_while(|word| number(word)).take(N));
        let has = first
            .words
            .get(found.len())
            .map_or(found.len().to_string(), |word| format!("`{}`", printable(word, 30)));
        let mut may_go_on = found.len() == first.words.len();
        while let Some(line) = self.0.get(end).filter(|_| may_go_on && found.len() < N) {
            let before = found.len();
            found.extend(line.words.iter().map_while(|word| number(word)));
            may_go_on = found.len() - before == line.words.len();
            end += 1;
        }
        // A short row must not take its last numbers from the next one, so a row that wraps must end with its line.
        let row = found.try_into().map_err(|_| {
            first
                .fault(format!("{what} takes {N} number{}, but here is {has}", if N == 1 { "" } else { "s" }))
        })?;
        self.0 = &self.0[end..];
        Ok(Some((row, first)))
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
