//! The interval that a set of numbers covers.

/// The least and the greatest of the finite values, if there are any.
pub(super) fn bounds(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    values
        .into_iter()
        .filter(|value| value.is_finite())
        .map(|value| [value; 2])
        .reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

/// Half the length of an interval, which unlike the length cannot overflow.
pub(super) fn half_length([low, high]: [f64; 2]) -> f64 {
    high / 2.0 - low / 2.0
}

/// Where a value lies in an interval, from 0 to 1; in an interval of no length, at 0.
pub(super) fn fraction(value: f64, interval: [f64; 2]) -> f64 {
    let whole = half_length(interval);
    if whole > 0.0 { half_length([interval[0], value]) / whole } else { 0.0 }
}
