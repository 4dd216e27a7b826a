//! Lagrange interpolation of quaternions.

use nalgebra::{Matrix3, Vector3, Vector4};

use super::{CrossSection, Interpolation, Variation};
use crate::limits::NODES;
use crate::math::{Basis, Pose, Real, so3};

/// Lagrange polynomials through the nodal positions and quaternions.
///
/// Between the nodes the quaternion is not of unit length, yet its rotation is orthogonal. Each
/// node takes the sign nearer to the node before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct QuaternionLagrange;

/// The cross-section, P⁻¹ and P⁻¹P′. It shows each nodal quaternion to `nodal`.
#[inline(always)]
fn with_quaternions<T: Real>(
    basis: &Basis,
    nodes: &[Pose<T>],
    mut nodal: impl FnMut(usize, Vector4<T>),
) -> (CrossSection<T>, Vector4<T>, Vector4<T>) {
    let (position, tangent) = basis.interpolate(|i| nodes[i].position);
    let mut previous = Vector4::zeros();
    let (p, slope) = basis.interpolate(
        #[inline(always)]
        |i| {
            let p = so3::to_quaternion(&nodes[i].rotation);
            previous = p * T::from(1f64.copysign(p.dot(&previous).value()));
            nodal(i, previous);
            previous
        },
    );
    let inverse = Vector4::new(p[0], -p[1], -p[2], -p[3]) * p.dot(&p).recip();
    let relative = so3::product(&inverse, &slope);
    let curvature = so3::parts(&relative).1 * T::from(2.0);
    (CrossSection::new(position, tangent, so3::from_quaternion(&p), curvature), inverse, relative)
}

impl Interpolation for QuaternionLagrange {
    #[inline(always)]
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        with_quaternions(basis, nodes, |_, _| ()).0
    }

    #[inline(always)]
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        mut each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        let mut nodal = [Vector4::zeros(); NODES];
        let (section, inverse, relative) = with_quaternions(basis, nodes, |i, p| nodal[i] = p);
        let (growth, half_curvature) = so3::parts(&relative);
        for (j, p) in nodal[..nodes.len()].iter().enumerate() {
            // δP = Nⱼ·Pⱼ ∘ (0, δφ/2), seen from P
            let (value, slope) = (T::from(basis.values()[j]), basis.slopes()[j]);
            let (scalar, vector) = so3::parts(&so3::product(&inverse, p));
            let seen = Matrix3::from_diagonal_element(scalar) + so3::skew(&vector);
            let curvature = seen * (-value * growth + slope)
                + (half_curvature * vector.transpose() + so3::cross_columns(&half_curvature, &seen)) * value;
            each(j, &section, Variation::turning(&section, slope, &(seen * value), &curvature, force));
        }
    }
}
