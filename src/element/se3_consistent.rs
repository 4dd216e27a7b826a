//! An element whose test functions and mass follow its pose.

use nalgebra::{Matrix3, Matrix6, Vector6};

use super::{Element, Galerkin, Integral};
use crate::interpolation::Se3;
use crate::math::{Basis, Pose, QuadraturePoint, Real, gauss_legendre, se3};

/// The SE(3) element in the manner of Sonneville, Cardona and Brüls: virtual motions and velocities are the derivatives of
/// the interpolated pose. So its mass depends on the pose, and is right for a bent element in any rigid motion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Se3Consistent;

/// Turns the upper half of a twist.
fn turning<T: Real>(rotation: &Matrix3<T>) -> Matrix6<T> {
    let mut matrix = Matrix6::identity();
    matrix.fixed_view_mut::<3, 3>(0, 0).copy_from(rotation);
    matrix
}

impl Element for Se3Consistent {
    type Interpolation = Se3;

    fn interpolation(&self) -> &Se3 {
        &Se3
    }

    fn internal_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        Galerkin(Se3).internal_forces(rule, nodes, stress, forces);
    }

    /// Its strains are constant. Its velocities are not linear, which takes one more point than a constant mass.
    fn quadrature(&self, integral: Integral, _: usize) -> Option<Vec<(f64, f64)>> {
        let points = if integral == Integral::Inertia { 3 } else { 1 };
        Some(gauss_legendre(points, 1).iter().map(|point| (point.basis.at(), point.weight)).collect())
    }

    /// In the frames of the section and of the nodes they are 1 − Q and Q, with Q = ξ·T(ξ·θ)·T⁻¹(θ).
    fn test_functions<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> Option<Vec<Matrix6<T>>> {
        let (twist, at) = (nodes[1].relative_to(&nodes[0]).log(), T::from(basis.at()));
        let second = se3::tangent(&(twist * at)) * se3::inverse_tangent(&twist) * at;
        let to_space = turning(&(nodes[0] * Pose::exp(&(twist * at))).rotation);
        let own = [Matrix6::identity() - second, second].into_iter().zip(nodes);
        Some(own.map(|(own, node)| to_space * own * turning(&node.rotation.transpose())).collect())
    }
}
