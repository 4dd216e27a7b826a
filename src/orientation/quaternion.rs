//! The paper's parametrization.

use nalgebra::{Matrix3, Vector3, Vector4};

use super::Orientation;
use crate::math::{Real, so3, unit};

/// The non-unit quaternion, scalar part first. It has no singularity.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quaternion;

impl Orientation<4> for Quaternion {
    #[inline]
    fn matrix<T: Real>(&self, p: &Vector4<T>) -> Matrix3<T> {
        so3::from_quaternion(p)
    }

    fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> Vector4<T> {
        so3::to_quaternion(rotation)
    }

    #[inline]
    fn rate<T: Real>(&self, p: &Vector4<T>, omega: &Vector3<T>) -> Vector4<T> {
        // Ṗ = Q(P)·ω = P ∘ (0, ω/2)
        so3::product(p, &Vector4::new(T::zero(), omega.x * 0.5, omega.y * 0.5, omega.z * 0.5))
    }

    #[inline]
    fn normalise<T: Real>(&self, p: &Vector4<T>) -> Vector4<T> {
        // Dividing again would stir the last bits, and a rod at rest with them.
        if T::PARTS == 1 && (p.dot(p).value() - 1.0).abs() < 8.0 * f64::EPSILON { *p } else { unit(p) }
    }

    #[inline]
    fn implicit_step<T: Real>(&self, base: &Vector4<T>, step: f64, omega: &Vector3<T>) -> Option<Vector4<T>> {
        // The equation is linear in P: P ∘ (1, −h ω/2) = base.
        let turn = omega.map(|x| x * step);
        Some((base + self.rate(base, &turn)) * (turn.dot(&turn) * 0.25 + 1.0).recip())
    }

    #[inline]
    fn implicit_rate(&self, _: &Vector4<f64>, step: f64, omega: &Vector3<f64>) -> Matrix3<f64> {
        let half = omega * (0.5 * step);
        (Matrix3::identity() + so3::skew(&half) + half * half.transpose()) * step.recip()
    }
}
