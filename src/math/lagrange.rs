//! Lagrange polynomials.

use nalgebra::SMatrix;
use num_dual::{Dual, Dual64};

use super::Real;
use crate::limits::{DEGREE, NODES};

/// The polynomial that is one at the `i`-th of `points` and zero at the others.
pub(crate) fn lagrange<T: Real>(points: impl Iterator<Item = f64> + Clone, i: usize, at: T) -> T {
    let own = points.clone().nth(i).unwrap_or(f64::NAN);
    let others = points.enumerate().filter(|&(j, _)| j != i);
    others.map(|(_, point)| (at - point) / (own - point)).product()
}

/// The shape functions of an element's nodes at one point of it. Unless the interpolation has
/// [its own](crate::interpolation::ShapeFunctions), they are the Lagrange polynomials of evenly spaced nodes.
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
    /// The Lagrange basis of a degree at the coordinate `at`. Degrees above
    /// [`limits::DEGREE`](crate::limits::DEGREE) are cut to it.
    pub fn new(degree: usize, at: f64) -> Self {
        let nodes = degree.min(DEGREE) + 1;
        let points = (0..nodes).map(|j| j as f64 / (nodes - 1).max(1) as f64);
        // The product rule, which unlike the paper's sum is finite at the nodes.
        Self::from_functions(at, (0..nodes).map(|i| lagrange(points.clone(), i, Dual64::new(at, 1.0))))
    }

    /// From each node's function at the coordinate `at`, with its slope as the dual part. They must sum to one.
    pub fn from_functions(at: f64, functions: impl IntoIterator<Item = Dual64>) -> Self {
        let mut basis = Self { at, nodes: 0, values: [0.0; NODES], slopes: [0.0; NODES] };
        for (i, function) in functions.into_iter().take(NODES).enumerate() {
            (basis.values[i], basis.slopes[i], basis.nodes) = (function.re, function.eps, i + 1);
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

    /// The same as one dual number, for [`CrossSection::from_pose`](crate::interpolation::CrossSection::from_pose).
    #[inline(always)]
    pub fn along<T: Real, const R: usize, const C: usize>(
        &self,
        nodal: impl FnMut(usize) -> SMatrix<T, R, C>,
    ) -> SMatrix<Dual<T>, R, C> {
        let (value, slope) = self.interpolate(nodal);
        value.zip_map(&slope, Dual::new)
    }
}
