//! A stop against bends that a mesh cannot follow.
//!
//! A chain's true bends can be far tighter than any mesh, and between two nodes no interpolation passes half a turn. So
//! where the mesh of a moving rod is ours, a bend of more than 46° from node to node stores energy too. It is nothing
//! for a motion that the mesh resolves, and it moves out of the way as the mesh is refined.

use nalgebra::{Matrix6, Vector3, Vector6};

use crate::math::jet::{Jet, jacobian};
use crate::math::{Real, lift, split, stack, values};

/// The turn from node to node at which it sets in, in radians.
const ONSET: f64 = 0.8;
/// Its energy at √2 times that, over EA times the element's length. It then holds a pull of EA/2 below 2.4 rad.
const STIFFNESS: f64 = 1e-3;

/// W = k·x³ with x = |κ̄|²/κ̄₀² − 1, where that is positive.
#[derive(Clone)]
pub(crate) struct Stop<T> {
    /// 1/κ̄₀²
    scale: f64,
    /// k at each quadrature point of the rod.
    stiffness: Vec<T>,
}

impl<T: Real> Stop<T> {
    /// For elements that span so many intervals between nodes, with EA times the element's length at each point.
    pub fn new(intervals: usize, stretching: impl Iterator<Item = T>) -> Self {
        Self {
            scale: (ONSET * intervals as f64).powi(-2),
            stiffness: stretching.map(|x| x * STIFFNESS).collect(),
        }
    }

    /// Whether two neighbouring nodes with this trace of their relative rotation may have reached it. The curvature
    /// between the nodes is at most a few times their mean.
    pub fn is_near(trace: f64) -> bool {
        trace < 3.0 - (0.25 * ONSET).powi(2)
    }

    fn excess<S: Real>(&self, strain: &Vector6<S>) -> S {
        let curvature = split(strain).1;
        curvature.dot(&curvature) * self.scale - 1.0
    }

    pub fn energy(&self, point: usize, strain: &Vector6<T>) -> T {
        positive(self.excess(strain)).powi(3) * self.stiffness[point]
    }

    /// The stress whose work from one strain to another is the change of energy, plus `bias` times the change of
    /// stress, which can only lose some.
    #[inline]
    pub fn mean_stress<S: Real>(&self, point: usize, ends: [&Vector6<S>; 2], bias: f64) -> Vector6<S> {
        let [a, b] = ends.map(|strain| self.excess(strain));
        if a.value() <= 0.0 && b.value() <= 0.0 {
            return Vector6::zeros();
        }
        let (first, last, [x, y]) = (split(ends[0]).1, split(ends[1]).1, [a, b].map(positive));
        let quotient = if a.value() > 0.0 && b.value() > 0.0 {
            a * a + a * b + b * b
        } else {
            (y.powi(3) - x.powi(3)) / (b - a)
        };
        let moment = (first + last) * quotient + (last * (y * y) - first * (x * x)) * S::from(6.0 * bias);
        stack(&Vector3::zeros(), &(moment * (S::lift(self.stiffness[point]) * self.scale)))
    }

    /// The derivative of that by the last strain; with no `first`, that of the stress at one strain.
    pub fn tangent(
        &self,
        point: usize,
        first: Option<&Vector6<T>>,
        last: &Vector6<T>,
        bias: f64,
    ) -> Option<Matrix6<f64>> {
        if first.into_iter().chain([last]).all(|strain| self.excess(strain).value() <= 0.0) {
            return None;
        }
        let last = Jet::variables(last);
        Some(values(&jacobian(&self.mean_stress(point, [&first.map_or(last, lift), &last], bias))))
    }
}

fn positive<S: Real>(x: S) -> S {
    if x.value() > 0.0 { x } else { S::zero() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_stress_does_the_work_that_the_energy_changes_by() {
        let stop = Stop::new(2, [7.0].into_iter());
        let strains = [0.3, 1.0, 1.7, 2.5].map(|x| Vector6::new(1.0, 0.0, 0.1, 0.4 * x, x, 1.0 - x));
        for (a, b) in strains.iter().flat_map(|a| strains.iter().map(move |b| (a, b))) {
            let [exact, biased] = [0.0, 0.1].map(|bias| stop.mean_stress(0, [a, b], bias).dot(&(b - a)));
            approx::assert_abs_diff_eq!(exact, stop.energy(0, b) - stop.energy(0, a), epsilon = 1e-15);
            assert!(biased >= exact);
        }
        assert!(stop.energy(0, &strains[1]) == 0.0 && stop.energy(0, &strains[2]) > 0.0);
    }
}
