//! Shape functions other than Lagrange's on evenly spaced nodes.

use crate::math::Basis;

/// The functions that go with the nodes of a rod, which may overlap between its elements.
///
/// An element of degree p has p + 1 nodes, and the next element starts [`stride`](Self::stride) nodes further on. The
/// functions must sum to one, and at each end of the rod all but that of the last node there must vanish. The nodes need
/// not lie on the rod: they are put so that it meets its curve at their [`place`](Self::place)s.
///
/// `boundaries` has the ξ at which each element starts, and then that of the end. [`BSpline`](super::BSpline) is a whole
/// implementation, and so is this, which puts the inner nodes of a cubic element at Lobatto's points:
///
/// ```
/// use cosserat::interpolation::ShapeFunctions;
/// use cosserat::prelude::*;
///
/// const NODES: [f64; 4] = [0.0, 0.276_393_202_250_021, 0.723_606_797_749_979, 1.0];
///
/// struct Spectral;
///
/// impl ShapeFunctions for Spectral {
///     fn stride(&self, _degree: usize) -> usize {
///         3
///     }
///
///     fn basis(&self, _degree: usize, _boundaries: &[f64], _element: usize, at: f64) -> Basis {
///         let factor = |own: f64, other: f64| (Dual64::new(at, 1.0) - other) / (own - other);
///         let function = |own| NODES.iter().filter(|&&x| x != own).map(|&x| factor(own, x)).product();
///         Basis::from_functions(at, NODES.map(function))
///     }
///
///     fn place(&self, _degree: usize, boundaries: &[f64], node: usize) -> f64 {
///         let element = (node / 3).min(boundaries.len() - 2);
///         let (start, end) = (boundaries[element], boundaries[element + 1]);
///         start + (end - start) * NODES[node - 3 * element]
///     }
/// }
///
/// impl Interpolation for Spectral {
///     fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
///         R12.evaluate(basis, nodes)
///     }
///
///     fn degrees(&self) -> std::ops::RangeInclusive<usize> {
///         3..=3
///     }
///
///     fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
///         Some(self)
///     }
/// }
///
/// assert!(cosserat::study::check::interpolation("spectral", Spectral).passed());
/// ```
pub trait ShapeFunctions {
    /// The nodes that each further element adds, from 1 to the degree.
    fn stride(&self, degree: usize) -> usize;

    /// The functions of an element's nodes at its own coordinate `at`, which runs from 0 to 1.
    fn basis(&self, degree: usize, boundaries: &[f64], element: usize, at: f64) -> Basis;

    /// The ξ that a node stands for. It must rise from node to node, and the node's function must not vanish there.
    fn place(&self, degree: usize, boundaries: &[f64], node: usize) -> f64;
}
