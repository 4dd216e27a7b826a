//! An element whose test functions and mass follow its pose.

use nalgebra::{Matrix3, Matrix6, Vector6};
use num_dual::Dual;

use super::{Element, Galerkin, Integral};
use crate::interpolation::Se3;
use crate::math::{Basis, Pose, QuadraturePoint, Real, Times, gauss_legendre, so3, split};

/// The SE(3) element in the manner of Sonneville, Cardona and Brüls: virtual motions and velocities are the derivatives of
/// the interpolated pose. So its mass depends on the pose, and is right for a bent element in any rigid motion.
#[derive(Clone, Copy, Debug, Default)]
pub struct Se3Consistent;

/// It is compiled once for each scalar, and not again for each caller's stress.
#[inline(never)]
fn galerkin_forces<T: Real>(
    rule: &[QuadraturePoint],
    nodes: &[Pose<T>],
    stress: &mut dyn FnMut(usize, &Vector6<T>) -> Vector6<T>,
    forces: &mut [Vector6<T>],
) {
    Galerkin(Se3).internal_forces(rule, nodes, stress, forces);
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
        mut stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        galerkin_forces(rule, nodes, &mut stress, forces);
    }

    fn strains<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        each: impl FnMut(usize, &Vector6<T>),
    ) {
        Galerkin(Se3).strains(rule, nodes, each);
    }

    fn strain_gradients<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        each: impl FnMut(usize, usize, &Matrix6<T>),
    ) {
        Galerkin(Se3).strain_gradients(rule, nodes, each);
    }

    /// Its strains are constant. Its velocities are not linear, which takes one more point than a constant mass.
    fn quadrature(&self, integral: Integral, _: usize) -> Option<Vec<(f64, f64)>> {
        let points = if integral == Integral::Inertia { 3 } else { 1 };
        Some(gauss_legendre(points, 1).iter().map(|point| (point.basis.at(), point.weight)).collect())
    }

    /// In the frames of the section and of the nodes they are 1 − Q and Q, with Q = ξ·T(ξ·θ)·T⁻¹(θ).
    fn test_functions<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> Option<Vec<Matrix6<T>>> {
        let ((translation, psi), at) = (split(&nodes[1].relative_to(&nodes[0]).log()), basis.at());
        // A matrix [X Y; 0 X] of SE(3) multiplies as the dual number X + ε·Y does.
        let twist = psi.zip_map(&translation, Dual::new);
        let second =
            so3::tangent(&twist.map(|x| x * at)).times(&so3::inverse_tangent(&twist)).map(|x| x * at);
        let rotation = nodes[0].rotation.times(&so3::exp(&psi.map(|x| x * at)));
        let in_space = |(own, node): (Matrix3<Dual<T>>, &Pose<T>)| {
            let (mut matrix, turn) = (Matrix6::zeros(), own.map(|x| x.re));
            matrix
                .fixed_view_mut::<3, 3>(0, 0)
                .copy_from(&rotation.times(&turn).times(&node.rotation.transpose()));
            matrix.fixed_view_mut::<3, 3>(0, 3).copy_from(&rotation.times(&own.map(|x| x.eps)));
            matrix.fixed_view_mut::<3, 3>(3, 3).copy_from(&turn);
            matrix
        };
        Some([Matrix3::identity() - second, second].into_iter().zip(nodes).map(in_space).collect())
    }
}
