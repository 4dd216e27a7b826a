//! The derivatives of [`Pose::exp`](super::Pose::exp). A twist is a translation above a rotation.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};
use num_dual::Dual;

use super::algebra::split;
use super::real::Real;
use super::so3;

/// The tangent map T(θ): the velocity and the angular velocity of `Pose::exp(θ)`, both in its own frame, are T(θ)·θ̇.
pub fn tangent<T: Real>(twist: &Vector6<T>) -> Matrix6<T> {
    extended(twist, so3::tangent)
}

/// The inverse of [`tangent`], singular at 360°.
pub fn inverse_tangent<T: Real>(twist: &Vector6<T>) -> Matrix6<T> {
    extended(twist, so3::inverse_tangent)
}

/// A map of SO(3) is one of SE(3) with its derivative along the translation in the upper corner.
#[inline]
fn extended<T: Real>(twist: &Vector6<T>, map: fn(&Vector3<Dual<T>>) -> Matrix3<Dual<T>>) -> Matrix6<T> {
    let (translation, psi) = split(twist);
    let own = map(&psi.zip_map(&translation, Dual::new));
    Matrix6::from_fn(|i, j| match (i / 3, j / 3) {
        (1, 0) => T::zero(),
        (0, 1) => own[(i, j - 3)].eps,
        _ => own[(i % 3, j % 3)].re,
    })
}
