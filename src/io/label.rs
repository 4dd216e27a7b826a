//! Numbers and names as people read them.

use std::ops::RangeInclusive;

/// The powers of ten that are written out in full.
pub(super) const PLAIN_EXPONENTS: RangeInclusive<i32> = -3..=4;

/// A number rounded to `digits` significant ones, such as `−0.25` or `1.5×10⁻⁷`; a dash if it is
/// not finite.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let scientific = format!("{value:.*e}", digits.saturating_sub(1));
    let parts = scientific.split_once('e');
    let Some((mantissa, Ok(exponent))) =
        parts.map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>()))
    else {
        return "–".to_owned();
    };
    if PLAIN_EXPONENTS.contains(&exponent) {
        // Adding zero turns −0 into 0.
        return with_minus(&(scientific.parse().unwrap_or(value) + 0.0).to_string());
    }
    let mantissa = mantissa.trim_end_matches('0').trim_end_matches('.');
    format!("{}×{}", with_minus(mantissa), power_of_ten(exponent))
}

/// A number with a typographic minus sign.
pub(super) fn with_minus(number: &str) -> String {
    number.replace('-', "−")
}

/// Ten with a raised exponent, such as `10⁻³`.
pub(super) fn power_of_ten(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |character: char| character.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

/// A user's text in at most `limit` characters, without those that XML forbids even when escaped.
pub(crate) fn printable(text: &str, limit: usize) -> String {
    let is_forbidden =
        |character: char| character.is_control() || matches!(character, '\u{FFFE}' | '\u{FFFF}');
    let mut characters = text.chars().map(|character| if is_forbidden(character) { ' ' } else { character });
    let mut result: String = characters.by_ref().take(limit).collect();
    if characters.next().is_some() {
        result.pop();
        result.push('…');
    }
    result
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_rounded_and_typeset() {
        for (value, expected) in [
            (-0.0, "0"),
            (0.1 + 0.2, "0.3"),
            (-1234.0, "−1230"),
            (99_999.0, "1×10⁵"),
            (-1.5e-17, "−1.5×10⁻¹⁷"),
            (f64::MAX, "1.8×10³⁰⁸"),
            (f64::NAN, "–"),
            (f64::NEG_INFINITY, "–"),
        ] {
            assert_eq!(significant(value, 3), expected);
        }
    }

    #[test]
    fn text_is_cut_by_characters_and_loses_control_codes() {
        assert_eq!(printable("αβ\u{1}δ", 4), "αβ δ");
        assert_eq!(printable("αβγδε", 4), "αβγ…");
    }
}
