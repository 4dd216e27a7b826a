//! The shape of a hanging chain.

use nalgebra::Vector3;

use crate::error::{Result, require};
use crate::math::{Pose, Real, norm, so3, unit};

/// A chain that exceeds the distance by less than this share has a sag that round-off would decide.
const TAUT: f64 = 1e-12;
/// With a level span below this fraction of its length, a chain folds rather than hangs.
const FOLDED: f64 = 1e-6;
/// Newton's method from above the root, with a few more for the derivatives.
const ITERATIONS: usize = 60;

pub(super) fn is_slack<T: Real>(chord: &Vector3<T>, length: T) -> bool {
    length.value() > (1.0 + TAUT) * norm(chord).value()
}

/// The chain's pose at each share of its length. `start` is that of the straight line along `chord`.
pub(super) fn poses<T: Real>(
    start: Pose<T>,
    chord: &Vector3<T>,
    length: T,
    down: &Vector3<T>,
) -> Result<impl Fn(f64) -> Pose<T> + use<T>> {
    let up = -unit(down);
    let rise = chord.dot(&up);
    let level = chord - up * rise;
    let (span, across) = (norm(&level), unit(&level));
    require(span.value() > FOLDED * length.value(), "length", || {
        "leaves slack between two points on one vertical, where a line would fold; set them apart".into()
    })?;
    // z = a·cosh(x/a), where u = span/2a solves sinh(u)/u = √(length² − rise²)/span.
    let ratio = (length * length - rise * rise).sqrt() / span;
    let mut u = T::from((6.0 * (ratio.value() - 1.0)).sqrt().min(2.0 * (2.0 * ratio.value()).ln() + 1.0));
    for _ in 0..ITERATIONS {
        u -= (u.sinh() - ratio * u) / (u.cosh() - ratio);
    }
    let (a, first) = (span / (u * 2.0), (rise / length).atanh() - u);
    let (axis, chord_angle) = (across.cross(&up), (rise / span).atan());
    Ok(move |xi: f64| {
        // The slope grows in proportion to the arc length.
        let slope = first.sinh() + length * xi / a;
        let (x, z) = (slope.asinh() - first, (slope * slope + 1.0).sqrt() - first.cosh());
        Pose::new(
            start.position + (across * x + up * z) * a,
            so3::exp(&(axis * (slope.atan() - chord_angle))) * start.rotation,
        )
    })
}
