//! The rotation vector and its complement.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Vector3};

use super::Orientation;
use crate::math::{Real, so3};

/// The axis times the angle. Beyond 180° it switches to the complement, which turns the other way
/// round, and so stays clear of the singularity at 360°.
#[derive(Clone, Copy, Debug, Default)]
pub struct RotationVector;

impl Orientation<3> for RotationVector {
    fn matrix<T: Real>(&self, psi: &Vector3<T>) -> Matrix3<T> {
        so3::exp(psi)
    }

    fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> Vector3<T> {
        so3::log(rotation)
    }

    fn rate<T: Real>(&self, psi: &Vector3<T>, omega: &Vector3<T>) -> Vector3<T> {
        so3::inverse_tangent(psi) * omega
    }

    fn change_chart<T: Real>(&self, psi: &Vector3<T>) -> Option<Vector3<T>> {
        let square = psi.dot(psi);
        (square.value() > PI * PI).then(|| psi * (-square.sqrt().recip() * TAU + 1.0))
    }
}
