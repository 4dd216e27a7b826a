//! The paper's interpolation.

use nalgebra::{Matrix3, Vector3};

use super::{CrossSection, Interpolation, Variation};
use crate::math::{Basis, Pose, Real, Times, so3};

/// Lagrange polynomials through the nodal positions and the nine entries of the nodal rotations.
#[derive(Clone, Copy, Debug, Default)]
pub struct R12;

/// The cross-section and A′.
#[inline(always)]
fn with_slope<T: Real>(basis: &Basis, nodes: &[Pose<T>]) -> (CrossSection<T>, Matrix3<T>) {
    let (position, tangent) = basis.interpolate(|i| nodes[i].position);
    let (rotation, slope) = basis.interpolate(|i| nodes[i].rotation);
    // κ̄ = j⁻¹(Skw(AᵀA′)), the discrete curvature
    let curvature = so3::axial(&rotation.tr_times(&slope));
    (CrossSection::new(position, tangent, rotation, curvature), slope)
}

impl Interpolation for R12 {
    #[inline(always)]
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        with_slope(basis, nodes).0
    }

    fn jumps_at_half_turn(&self) -> bool {
        false
    }

    #[inline(always)]
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        let (section, rotation_slope) = with_slope(basis, nodes);
        let (back, back_slope) = (section.rotation.transpose(), rotation_slope.transpose());
        for (j, node) in nodes.iter().enumerate() {
            // δA = Nⱼ·Aⱼ·skew(δφ)
            let (value, slope) = (T::from(basis.values()[j]), T::from(basis.slopes()[j]));
            let nodal_back = node.rotation.transpose();
            let variation = Variation::new(
                &(back * slope),
                &so3::skew(&(nodal_back * section.tangent * value)),
                &so3::axial_of_product(&((back * slope - back_slope * value) * node.rotation)),
                &so3::cross_columns(&(force * value), &nodal_back).transpose(),
            );
            each(j, &section, variation);
        }
    }
}
