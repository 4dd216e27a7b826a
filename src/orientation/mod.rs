//! Parametrizations of a node's rotation.

pub(crate) mod chart;
mod implicit;
mod modified_rodrigues;
mod quaternion;
mod rotation_vector;

use nalgebra::{Matrix3, SVector, Vector3};

pub use modified_rodrigues::ModifiedRodrigues;
pub use quaternion::Quaternion;
pub use rotation_vector::RotationVector;

use crate::math::Real;

/// `N` coordinates for a rotation.
///
/// Three methods are required, and none is a derivative. This is a whole implementation, which
/// stores the matrix itself:
///
/// ```
/// use cosserat::math::so3;
/// use cosserat::nalgebra::{Matrix3, SVector, Vector3};
/// use cosserat::prelude::*;
///
/// struct Directors;
///
/// impl Orientation<9> for Directors {
///     fn matrix<T: Real>(&self, p: &SVector<T, 9>) -> Matrix3<T> {
///         so3::nearest(&Matrix3::from_column_slice(p.as_slice()))
///     }
///     fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> SVector<T, 9> {
///         SVector::from_column_slice(rotation.as_slice())
///     }
///     fn rate<T: Real>(&self, p: &SVector<T, 9>, omega: &Vector3<T>) -> SVector<T, 9> {
///         self.coordinates(&(Matrix3::from_column_slice(p.as_slice()) * so3::skew(omega)))
///     }
///     fn normalise<T: Real>(&self, p: &SVector<T, 9>) -> SVector<T, 9> {
///         self.coordinates(&self.matrix(p))
///     }
/// }
///
/// assert!(cosserat::study::check::orientation("directors", &Directors).passed());
/// ```
pub trait Orientation<const N: usize>: Send + Sync + 'static {
    /// The rotation of the coordinates.
    fn matrix<T: Real>(&self, p: &SVector<T, N>) -> Matrix3<T>;

    /// Coordinates of a rotation.
    fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> SVector<T, N>;

    /// The kinematic equation ṗ = Q(p)·ω, with ω in the section's frame.
    fn rate<T: Real>(&self, p: &SVector<T, N>, omega: &Vector3<T>) -> SVector<T, N>;

    /// Nearby coordinates of the same rotation, with the drift of redundant ones removed. Called
    /// after every time step and every static iteration.
    fn normalise<T: Real>(&self, p: &SVector<T, N>) -> SVector<T, N> {
        *p
    }

    /// Coordinates of the same rotation in another chart, when these near a singularity. Called
    /// after every step; the solver carries its history across by this map's derivative.
    fn change_chart<T: Real>(&self, _p: &SVector<T, N>) -> Option<SVector<T, N>> {
        None
    }

    /// Solves p = `base` + `step`·Q(p)·ω, or finds no solution. Provided by Newton's method.
    fn implicit_step<T: Real>(
        &self,
        base: &SVector<T, N>,
        step: f64,
        omega: &Vector3<T>,
    ) -> Option<SVector<T, N>> {
        implicit::step(self, base, step, omega)
    }

    /// The change of ω that turns the solution `p` of [`implicit_step`](Self::implicit_step) by
    /// δφ, as the matrix ∂ω/∂φ. Provided by dual numbers.
    fn implicit_rate(&self, p: &SVector<f64, N>, step: f64, omega: &Vector3<f64>) -> Matrix3<f64> {
        implicit::rate(self, p, step, omega)
    }
}

pub(crate) use implicit::{rate as dual_implicit_rate, turn_rate};
