//! Kinks: places where a curve's frames go on without a corner, but at another rate, as a blade's twist does at a station.

use nalgebra::Vector6;

use super::curve::Curve;
use crate::math::{Real, split, values};

/// The step in ξ of a difference quotient. It leaves ten digits, and a smooth rate hardly changes over it.
pub(super) const STEP: f64 = 1e-6;
/// A relative change of the rates above this, over a few such steps, is a kink.
const JUMP: f64 = 1e-4;

/// The mean strain (γ̄, κ̄) per unit of ξ between two places, which is exact on a helix.
pub(super) fn rates<T: Real>(curve: &Curve<T>, from: f64, to: f64) -> Vector6<T> {
    let (from, to) = (from.max(0.0), to.min(1.0));
    curve.at(to).relative_to(&curve.at(from)).log() / T::from(to - from)
}

fn change(before: &Vector6<f64>, after: &Vector6<f64>) -> f64 {
    let (tangent, turn) = split(before);
    let (tangent_change, turn_change) = split(&(after - before));
    (tangent_change.norm() / tangent.norm()).max(turn_change.norm() / (1.0 + turn.norm()))
}

pub(super) fn is_kink<T: Real>(curve: &Curve<T>, xi: f64) -> bool {
    let beside = |from: f64| values(&rates(curve, from, from + STEP));
    (2.0 * STEP..1.0 - 2.0 * STEP).contains(&xi)
        && change(&beside(xi - 2.0 * STEP), &beside(xi + STEP)) > JUMP
}

/// Bisects each cell toward the larger change. A smooth change fades as the cell shrinks, and that of a kink does not.
pub(super) fn find<T: Real>(curve: &Curve<T>) -> Vec<f64> {
    /// A prime, so that no round ξ is a sample. Two kinks in one cell pass for one.
    const CELLS: usize = 251;
    let step = 1e-3 * STEP;
    let sample = |xi: f64| (xi, values(&rates(curve, xi - step, xi + step)));
    let mut kinks = Vec::new();
    for cell in 0..CELLS {
        let [mut low, mut high] = [cell, cell + 1].map(|i| sample(i as f64 / CELLS as f64));
        while change(&low.1, &high.1) > JUMP {
            let middle = sample(low.0.midpoint(high.0));
            if high.0 - low.0 < 4.0 * step {
                kinks.extend(is_kink(curve, middle.0).then_some(middle.0));
                break;
            }
            if change(&low.1, &middle.1) > change(&middle.1, &high.1) {
                high = middle;
            } else {
                low = middle;
            }
        }
    }
    kinks
}
