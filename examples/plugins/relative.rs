//! A new interpolation.

use cosserat::math::so3;
use cosserat::prelude::*;

/// Lagrange polynomials through the rotation vectors from the element's middle to its nodes, after
/// Crisfield and Jelenić. Measured from the ground instead, they would not be objective.
pub struct Relative;

impl Interpolation for Relative {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let middle = nodes[nodes.len() / 2].rotation;
        let (position, tangent) = basis.interpolate(|i| nodes[i].position);
        let (psi, slope) = basis.interpolate(|i| so3::log(&(middle.transpose() * nodes[i].rotation)));
        CrossSection::new(position, tangent, middle * so3::exp(&psi), so3::tangent(&psi) * slope)
    }
}
