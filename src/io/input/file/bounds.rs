//! Interval arithmetic on formulas: a range that holds all values over a range of the variable.
//!
//! It only guides a search for pulses, so it takes no care of rounding.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::formula::{Formula, call};
use crate::model::History;

type Range = [f64; 2];

const ALL: Range = [f64::NEG_INFINITY, f64::INFINITY];

/// The least range with these values, but for NaN.
fn hull(values: impl IntoIterator<Item = f64>) -> Range {
    values.into_iter().fold([ALL[1], ALL[0]], |[low, high], x| [low.min(x), high.max(x)])
}

/// The range of a function that is monotonic in each argument.
fn corners(a: Range, b: Range, function: impl Fn(f64, f64) -> f64) -> Range {
    hull(a.into_iter().flat_map(|x| b.map(|y| function(x, y))))
}

/// Whether the range holds `first` plus a multiple of `period`.
fn meets([low, high]: Range, first: f64, period: f64) -> bool {
    first + ((low - first) / period).ceil() * period <= high
}

impl Formula {
    /// Its variable is t.
    pub fn into_history(self) -> History {
        let copy = self.clone();
        History::bounded(move |t| self.at(t), move |times| copy.bounds(times))
    }

    pub fn bounds(&self, range: Range) -> Range {
        match self {
            Self::Number(number) => [*number; 2],
            Self::Variable => range,
            Self::Time => ALL,
            Self::Operation(operator, operands) => {
                let (a, b) = (operands[0].bounds(range), operands[1].bounds(range));
                match operator {
                    '+' => corners(a, b, |x, y| x + y),
                    '-' => corners(a, b, |x, y| x - y),
                    '*' => corners(a, b, |x, y| x * y),
                    '/' if b[0] <= 0.0 && b[1] >= 0.0 => ALL,
                    '/' => corners(a, b, |x, y| x / y),
                    // A power is monotonic on each side of zero.
                    _ => hull(
                        [corners(a, b, f64::powf), corners([0f64.max(a[0]).min(a[1]); 2], b, f64::powf)]
                            .concat(),
                    ),
                }
            }
            Self::Call(name, arguments) => {
                let a = arguments[0].bounds(range);
                let ends = corners(a, arguments.get(1).map_or([0.0; 2], |b| b.bounds(range)), |x, y| {
                    call(name, x, y)
                });
                let peak = if *name == "sin" { FRAC_PI_2 } else { 0.0 };
                let inner = match *name {
                    "sin" | "cos" => {
                        [meets(a, peak, TAU).then_some(1.0), meets(a, peak + PI, TAU).then_some(-1.0)]
                    }
                    "tan" if meets(a, FRAC_PI_2, PI) => ALL.map(Some),
                    "abs" | "cosh" | "sqrt" | "ln" if a[0] <= 0.0 && a[1] >= 0.0 => {
                        [Some(call(name, 0.0, 0.0)), None]
                    }
                    _ => [None; 2],
                };
                hull(ends.into_iter().chain(inner.into_iter().flatten()))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_hold_every_value_and_close_in() {
        let texts = [
            "exp(-((t - 0.3) / 1e-2)^2)",
            "max(0, 1 - abs(t - 0.7) * 9) - min(t, 0.2)",
            "sin(40 * t) * cos(7 * t)^3 + tan(t)",
            "1 / cosh(30 * (t - 0.5)) + sqrt(max(0, t - 0.4)) + 2^t",
            "atan(t - 0.5)^2 + ln(1 + t) * tanh(sinh(3 * t - 1))",
        ];
        for formula in texts.map(|text| Formula::parse(text, "t").unwrap()) {
            for (start, width) in
                (0..20).flat_map(|i| [1.0, 0.1, 1e-6].map(|width| (f64::from(i) / 40.0, width)))
            {
                let [low, high] = formula.bounds([start, start + width]);
                let values = hull((0..=200).map(|i| formula.at(start + width * f64::from(i) / 200.0)));
                assert!(low - 1e-12 <= values[0] && values[1] <= high + 1e-12);
                assert!(width > 1e-6 || high - low < 2e-3);
            }
        }
    }
}
