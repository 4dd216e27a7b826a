//! Vector helpers that nalgebra offers only for scalars that are not nested duals.

use std::f64::consts::FRAC_PI_2;
use std::ops::Index;

use nalgebra::{Matrix3, SMatrix, SVector, Vector3, Vector6};

use super::Real;
use super::inlining::outlined;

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

/// The angle of the point (x, y), from −π to π. Its derivatives are finite on both axes; at the origin it is zero.
pub fn atan2<T: Real>(y: T, x: T) -> T {
    let (angle, is_steep) = (y.value().atan2(x.value()), y.value().abs() > x.value().abs());
    if x.value() == 0.0 && y.value() == 0.0 {
        return T::zero();
    }
    let own = if is_steep { -(x / y).atan() } else { (y / x).atan() };
    own + ((angle - own.value()) / FRAC_PI_2).round() * FRAC_PI_2
}

/// The X of `matrix`·X = `right`, by Gaussian elimination with pivoting; none if the matrix is singular.
pub fn solve<T: Real, const N: usize, const C: usize>(
    matrix: &SMatrix<T, N, N>,
    right: &SMatrix<T, N, C>,
) -> Option<SMatrix<T, N, C>> {
    let (mut a, mut x) = (*matrix, *right);
    for k in 0..N {
        let size = |i: usize| a[(i, k)].value().abs();
        let pivot = (k..N).max_by(|&i, &j| size(i).total_cmp(&size(j))).filter(|&i| size(i).is_normal())?;
        a.swap_rows(k, pivot);
        x.swap_rows(k, pivot);
        let inverse = a[(k, k)].recip();
        (k + 1..N).for_each(|j| a[(k, j)] *= inverse);
        (0..C).for_each(|j| x[(k, j)] *= inverse);
        for i in (0..N).filter(|&i| i != k) {
            let factor = a[(i, k)];
            (k + 1..N).for_each(|j| a[(i, j)] = a[(i, j)] - a[(k, j)] * factor);
            (0..C).for_each(|j| x[(i, j)] = x[(i, j)] - x[(k, j)] * factor);
        }
    }
    Some(x)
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
pub fn stack<T: Real>(linear: &Vector3<T>, angular: &Vector3<T>) -> Vector6<T> {
    Vector6::new(linear.x, linear.y, linear.z, angular.x, angular.y, angular.z)
}

/// The inverse of [`stack`].
#[inline(always)]
pub fn split<T: Real>(both: &Vector6<T>) -> (Vector3<T>, Vector3<T>) {
    (Vector3::new(both.x, both.y, both.z), Vector3::new(both.w, both.a, both.b))
}

/// The largest magnitude. Unlike a fold over `f64::max`, it is NaN if any number is.
#[inline]
pub(crate) fn max_abs(numbers: impl IntoIterator<Item = f64>) -> f64 {
    // The bits of non-negative floats order as integers do, with NaN on top.
    f64::from_bits(numbers.into_iter().fold(0, |most, x| most.max(x.abs().to_bits())))
}

/// [`max_abs`] of the values in a long slice, in a form that vectorises.
pub(crate) fn max_abs_of<T: Real>(numbers: &[T]) -> f64 {
    let (rows, rest) = numbers.as_chunks::<8>();
    let (mut most, mut sum) = ([0.0; 8], [0.0; 4]);
    for row in rows {
        let sizes: [f64; 8] = std::array::from_fn(|i| row[i].value().abs());
        most = std::array::from_fn(|i| if most[i] > sizes[i] { most[i] } else { sizes[i] });
        sum = std::array::from_fn(|i| sum[i] + (sizes[i] + sizes[i + 4]));
    }
    let lost = sum.into_iter().filter(|own| own.is_nan());
    max_abs(most.into_iter().chain(lost).chain(rest.iter().map(|x| x.value())))
}

/// [`max_abs`] of one part of each of six columns.
#[inline]
pub(crate) fn column_maxima<T: Real>(rows: &[impl Index<usize, Output = T>], part: usize) -> [f64; 6] {
    let (mut most, mut sum) = ([0.0; 6], [0.0; 6]);
    for row in rows {
        for i in 0..6 {
            let size = row[i].part(part).abs();
            (most[i], sum[i]) = (if size > most[i] { size } else { most[i] }, sum[i] + size);
        }
    }
    // The sums keep a NaN that the comparisons drop.
    std::array::from_fn(|i| most[i] + 0.0 * sum[i])
}

/// Products with a 3×3 matrix. On dual numbers nalgebra's own are several times slower, unless the
/// whole crate is one unit of code generation.
pub(crate) trait Times<T> {
    /// A·B
    fn times<const C: usize>(&self, other: &SMatrix<T, 3, C>) -> SMatrix<T, 3, C>;
    /// Aᵀ·B
    fn tr_times<const C: usize>(&self, other: &SMatrix<T, 3, C>) -> SMatrix<T, 3, C>;
}

impl<T: Real> Times<T> for Matrix3<T> {
    #[inline(always)]
    fn times<const C: usize>(&self, other: &SMatrix<T, 3, C>) -> SMatrix<T, 3, C> {
        outlined!(T, {
            let ([x, y, z], mut product) = (&self.data.0, *other);
            for (column, b) in product.data.0.iter_mut().zip(&other.data.0) {
                for i in 0..3 {
                    column[i] = x[i] * b[0] + y[i] * b[1] + z[i] * b[2];
                }
            }
            product
        })
    }

    #[inline(always)]
    fn tr_times<const C: usize>(&self, other: &SMatrix<T, 3, C>) -> SMatrix<T, 3, C> {
        outlined!(T, {
            let mut product = *other;
            for (column, b) in product.data.0.iter_mut().zip(&other.data.0) {
                for (entry, a) in column.iter_mut().zip(&self.data.0) {
                    *entry = a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
                }
            }
            product
        })
    }
}
