//! The range of an axis, its ticks and their labels.

use crate::io::label::{PLAIN_EXPONENTS, power_of_ten, significant, with_minus};
use crate::io::output::bounds::{bounds, fraction, half_length};

/// The free share of the range at either end.
const PADDING: f64 = 0.04;
/// A range smaller than this share of its values is round-off, and is shown as a constant.
const RESOLUTION: f64 = 1e-12;
/// Values below this count as zero on a linear axis, so that powers of ten stay normal numbers.
const TINY: f64 = 1e-290;

/// How values are spaced along an axis.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Scale {
    /// Evenly.
    #[default]
    Linear,
    /// By their logarithm.
    Log,
}

impl Scale {
    /// The coordinate in which the axis is even. It is not finite if the value has no place.
    pub fn coordinate(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.log10(),
        }
    }
}

/// A mark on an axis.
pub(super) struct Tick {
    /// Where it is.
    pub coordinate: f64,
    /// Its text; a minor tick has none.
    pub label: Option<String>,
}

/// An axis fitted to data.
pub(super) struct Axis {
    range: [f64; 2],
    /// The ticks in ascending order.
    pub ticks: Vec<Tick>,
    /// The power of ten that was taken out of the labels.
    exponent: i32,
}

impl Axis {
    /// Fits an axis to coordinates, with at most about `intervals` between labels.
    pub fn fit(scale: Scale, coordinates: impl Iterator<Item = f64>, intervals: f64) -> Self {
        let range = padded(scale, bounds(coordinates).unwrap_or([0.0, 1.0]));
        // Five intervals leave two ticks in any range.
        let intervals = intervals.max(5.0);
        let (mut ticks, exponent) = match scale {
            Scale::Linear => linear_ticks(range, intervals),
            Scale::Log => log_ticks(range, intervals),
        };
        ticks.retain(|tick| (range[0]..=range[1]).contains(&tick.coordinate));
        Self { range, ticks, exponent }
    }

    /// The pixel of a coordinate, when the axis runs between two pixels.
    pub fn place(&self, coordinate: f64, [start, end]: [f64; 2]) -> f64 {
        start + (end - start) * fraction(coordinate, self.range)
    }

    /// What follows the axis label, to state the factor that the ticks share.
    pub fn factor(&self) -> String {
        match self.exponent {
            0 => String::new(),
            exponent => format!(" (×{})", power_of_ten(exponent)),
        }
    }
}

/// The least of 1, 2 and 5 times a power of ten that reaches `least`, and that power.
pub(super) fn round_step(least: f64) -> (f64, i32) {
    let exponent = least.log10().floor() as i32;
    let power = 10f64.powi(exponent);
    let step = [1.0, 2.0, 5.0].into_iter().find(|digit| digit * power >= least);
    step.map_or((10.0 * power, exponent + 1), |digit| (digit * power, exponent))
}

/// The range of the data with room around it; never of zero length.
fn padded(scale: Scale, [low, high]: [f64; 2]) -> [f64; 2] {
    let magnitude = low.abs().max(high.abs());
    let half = half_length([low, high]);
    let room = match scale {
        Scale::Linear if magnitude < TINY => 1.0,
        Scale::Linear if half <= RESOLUTION * magnitude => 0.1 * magnitude,
        Scale::Log if half <= RESOLUTION * magnitude.max(1.0) => 1.0,
        _ => 2.0 * PADDING * half,
    };
    [(low - room).max(f64::MIN), (high + room).min(f64::MAX)]
}

/// Round values over a range, and the power of ten taken out of their labels.
fn linear_ticks(range: [f64; 2], intervals: f64) -> (Vec<Tick>, i32) {
    let order = range[0].abs().max(range[1].abs()).max(TINY).log10().floor() as i32;
    let exponent = if PLAIN_EXPONENTS.contains(&order) { 0 } else { order };
    let unit = 10f64.powi(exponent);
    let [low, high] = range.map(|end| end / unit);
    let (step, step_exponent) = round_step(((high - low) / intervals).max(RESOLUTION * 1e-4));
    let decimals = (-step_exponent).max(0) as usize;
    let tick = |multiple: i64| {
        let value = multiple as f64 * step;
        Tick { coordinate: value * unit, label: Some(with_minus(&format!("{value:.decimals$}"))) }
    };
    let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
    (multiples.map(tick).collect(), exponent)
}

/// Ticks over a range of logarithms: decades, or finer values where those are too few.
fn log_ticks(range: [f64; 2], intervals: f64) -> (Vec<Tick>, i32) {
    let decades = range[1] - range[0];
    if decades < 0.8 {
        let values = range.map(|end| 10f64.powf(end).min(f64::MAX));
        let (mut ticks, exponent) = linear_ticks(values, intervals);
        for tick in &mut ticks {
            tick.coordinate = Scale::Log.coordinate(tick.coordinate);
        }
        return (ticks, exponent);
    }
    let stride = round_step((decades / (1.5 * intervals)).max(1.0)).0.round() as i32;
    let last_digit = if decades <= 8.0 { 9 } else { 1 };
    let mut ticks = Vec::new();
    for decade in (range[0].floor() as i32..=range[1].floor() as i32).filter(|decade| decade % stride == 0) {
        for digit in 1..=last_digit {
            let label = match digit {
                1 | 2 | 5 if decades < 2.0 => Some(significant(f64::from(digit) * 10f64.powi(decade), 1)),
                1 => Some(power_of_ten(decade)),
                _ => None,
            };
            let coordinate = f64::from(decade) + Scale::Log.coordinate(f64::from(digit));
            ticks.push(Tick { coordinate, label });
        }
    }
    (ticks, 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted(scale: Scale, values: [f64; 2]) -> Axis {
        Axis::fit(scale, values.into_iter().map(|value| scale.coordinate(value)), 6.0)
    }

    fn labels(scale: Scale, values: [f64; 2]) -> String {
        let axis = fitted(scale, values);
        let labels: Vec<_> = axis.ticks.iter().filter_map(|tick| tick.label.clone()).collect();
        labels.join(" ") + &axis.factor()
    }

    #[test]
    fn linear_ticks_are_round_and_share_their_decimals() {
        assert_eq!(labels(Scale::Linear, [0.0, 8.0]), "0 2 4 6 8");
        assert_eq!(labels(Scale::Linear, [-0.2, 0.3]), "−0.2 −0.1 0.0 0.1 0.2 0.3");
        assert_eq!(labels(Scale::Linear, [0.0, 4e-9]), "0 1 2 3 4 (×10⁻⁹)");
        assert_eq!(labels(Scale::Linear, [1000.0, 1000.003]), "1000.000 1000.001 1000.002 1000.003");
        assert_eq!(labels(Scale::Linear, [0.0, 0.0]), "−1.0 −0.5 0.0 0.5 1.0");
    }

    #[test]
    fn log_ticks_suit_the_number_of_decades() {
        assert_eq!(labels(Scale::Log, [1e-3, 1.0]), "10⁻³ 10⁻² 10⁻¹ 10⁰");
        assert_eq!(labels(Scale::Log, [1e-20, 1.0]), "10⁻²⁰ 10⁻¹⁵ 10⁻¹⁰ 10⁻⁵ 10⁰");
        assert_eq!(labels(Scale::Log, [18.0, 600.0]), "20 50 100 200 500");
        assert_eq!(labels(Scale::Log, [30.0, 70.0]), "30 40 50 60 70");
    }

    #[test]
    fn any_range_places_its_data_inside_and_has_distinct_labels() {
        let sizes = [0.0, 5e-324, 1e-300, 1e-17, 1.0, 1.0 + 1e-15, 1.0 + 1e-11, 3.0, 1e300, f64::MAX];
        let values: Vec<_> = sizes.iter().flat_map(|&size| [size, -size]).collect();
        for scale in [Scale::Linear, Scale::Log] {
            for pair in values.iter().flat_map(|&a| values.iter().map(move |&b| [a, b])) {
                let axis = fitted(scale, pair);
                let labels: Vec<_> = axis.ticks.iter().filter_map(|tick| tick.label.as_ref()).collect();
                assert!((2..=12).contains(&labels.len()), "{scale:?} {pair:?}: {labels:?}");
                assert!(labels.windows(2).all(|two| two[0] != two[1]), "{pair:?}: {labels:?}");
                let coordinate = scale.coordinate(pair[0]);
                assert!(!coordinate.is_finite() || (0.0..=1.0).contains(&axis.place(coordinate, [0.0, 1.0])));
            }
        }
    }
}
