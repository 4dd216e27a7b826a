//! Vector helpers that nalgebra offers only for scalars that are not nested duals.

use nalgebra::{SMatrix, SVector, Vector3, Vector6};

use super::Real;

/// The Euclidean length. Its derivative is infinite at zero.
#[inline]
pub fn norm<T: Real, const N: usize>(vector: &SVector<T, N>) -> T {
    vector.dot(vector).sqrt()
}

/// The vector scaled to length one.
#[inline]
pub fn unit<T: Real, const N: usize>(vector: &SVector<T, N>) -> SVector<T, N> {
    vector * norm(vector).recip()
}

/// [`Real::lift`] on every entry.
#[inline(always)]
pub(crate) fn lift<S: Real, T: Real, const R: usize, const C: usize>(
    matrix: &SMatrix<T, R, C>,
) -> SMatrix<S, R, C> {
    matrix.map(S::lift)
}

/// [`Real::value`] of every entry.
#[inline(always)]
pub(crate) fn values<T: Real, const R: usize, const C: usize>(
    matrix: &SMatrix<T, R, C>,
) -> SMatrix<f64, R, C> {
    matrix.map(T::value)
}

/// A linear part above an angular one.
#[inline(always)]
pub(crate) fn stack<T: Real>(linear: &Vector3<T>, angular: &Vector3<T>) -> Vector6<T> {
    Vector6::new(linear.x, linear.y, linear.z, angular.x, angular.y, angular.z)
}

/// The inverse of [`stack`].
#[inline(always)]
pub(crate) fn split<T: Real>(both: &Vector6<T>) -> (Vector3<T>, Vector3<T>) {
    (Vector3::new(both.x, both.y, both.z), Vector3::new(both.w, both.a, both.b))
}

/// The largest magnitude. Unlike a fold over `f64::max`, it is NaN if any number is.
#[inline]
pub(crate) fn max_abs(numbers: impl IntoIterator<Item = f64>) -> f64 {
    // The bits of non-negative floats order as integers do, with NaN on top.
    f64::from_bits(numbers.into_iter().fold(0, |most, x| most.max(x.abs().to_bits())))
}
