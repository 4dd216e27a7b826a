//! Lagrange polynomials.

use nalgebra::SMatrix;
use num_dual::Dual64;

use super::Real;
use crate::limits::{DEGREE, NODES};

/// The polynomial that is one at the `i`-th of `points` and zero at the others.
pub(crate) fn lagrange<T: Real>(points: impl Iterator<Item = f64> + Clone, i: usize, at: T) -> T {
    let own = points.clone().nth(i).unwrap_or(f64::NAN);
    let others = points.enumerate().filter(|&(j, _)| j != i);
    others.map(|(_, point)| (at - point) / (own - point)).product()
}

/// The Lagrange basis of an element's evenly spaced nodes, at one point of it.
///
/// An element's own coordinate runs from 0 to 1, and all derivatives are taken by it.
#[derive(Clone, Debug)]
pub struct Basis {
    at: f64,
    nodes: usize,
    values: [f64; NODES],
    slopes: [f64; NODES],
}

impl Basis {
    /// The basis of a degree at the coordinate `at`. Degrees above
    /// [`limits::DEGREE`](crate::limits::DEGREE) are cut to it.
    pub fn new(degree: usize, at: f64) -> Self {
        let nodes = degree.min(DEGREE) + 1;
        let points = (0..nodes).map(|j| j as f64 / (nodes - 1).max(1) as f64);
        let mut basis = Self { at, nodes, values: [0.0; NODES], slopes: [0.0; NODES] };
        for i in 0..nodes {
            // The product rule, which unlike the paper's sum is finite at the nodes.
            let polynomial = lagrange(points.clone(), i, Dual64::new(at, 1.0));
            (basis.values[i], basis.slopes[i]) = (polynomial.re, polynomial.eps);
        }
        basis
    }

    /// The element's coordinate of the point.
    #[inline(always)]
    pub fn at(&self) -> f64 {
        self.at
    }

    /// Nᵢ for each node.
    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        &self.values[..self.nodes]
    }

    /// Nᵢ′ for each node.
    #[inline(always)]
    pub fn slopes(&self) -> &[f64] {
        &self.slopes[..self.nodes]
    }

    /// Σ Nᵢ·xᵢ and Σ Nᵢ′·xᵢ. It asks for each nodal value once, in order.
    #[inline(always)]
    pub fn interpolate<T: Real, const R: usize, const C: usize>(
        &self,
        mut nodal: impl FnMut(usize) -> SMatrix<T, R, C>,
    ) -> (SMatrix<T, R, C>, SMatrix<T, R, C>) {
        // Differences from the first node keep the round-off of large values out of the slope.
        let first = nodal(0);
        let (mut value, mut slope) = (first, SMatrix::<T, R, C>::zeros());
        for i in 1..self.nodes.min(NODES) {
            let difference = nodal(i) - first;
            value += difference.map(|x| x * self.values[i]);
            slope += difference.map(|x| x * self.slopes[i]);
        }
        (value, slope)
    }
}
