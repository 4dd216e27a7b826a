//! Modified Rodrigues parameters and their shadow set.

use nalgebra::{Matrix3, Vector3, Vector4};

use super::Orientation;
use crate::math::{Real, so3};

/// The axis times the tangent of a quarter of the angle. Beyond 180° it switches to the shadow
/// set, and so stays clear of the singularity at 360°.
#[derive(Clone, Copy, Debug, Default)]
pub struct ModifiedRodrigues;

impl Orientation<3> for ModifiedRodrigues {
    fn matrix<T: Real>(&self, sigma: &Vector3<T>) -> Matrix3<T> {
        let scalar = (-sigma.dot(sigma) + 1.0) * 0.5;
        so3::from_quaternion(&Vector4::new(scalar, sigma.x, sigma.y, sigma.z))
    }

    fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> Vector3<T> {
        let (scalar, vector) = so3::parts(&so3::to_quaternion(rotation));
        vector / (scalar + 1.0)
    }

    fn rate<T: Real>(&self, sigma: &Vector3<T>, omega: &Vector3<T>) -> Vector3<T> {
        omega * ((-sigma.dot(sigma) + 1.0) * 0.25)
            + (sigma.cross(omega) + sigma * sigma.dot(omega)) * T::from(0.5)
    }

    fn change_chart<T: Real>(&self, sigma: &Vector3<T>) -> Option<Vector3<T>> {
        let square = sigma.dot(sigma);
        (square.value() > 1.0).then(|| -sigma / square)
    }
}
