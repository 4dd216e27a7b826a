//! Vectors and matrices in lanes.

use super::four::{Four, Lane, Matrix, Vector, each};

#[inline(always)]
pub(super) fn scaled<L: Lane>(a: Vector<L>, factor: Four) -> Vector<L> {
    each!(i => a[i].scaled(factor))
}

/// a + b·factor, for arrays of any length.
#[inline(always)]
pub(super) fn add_scaled<L: Lane, A: AsRef<[L]> + AsMut<[L]>>(mut a: A, b: A, factor: L) -> A {
    for (sum, &entry) in a.as_mut().iter_mut().zip(b.as_ref()) {
        *sum = sum.plus(entry, factor);
    }
    a
}

#[inline(always)]
pub(super) fn cross<L: Lane>(a: Vector<L>, b: Vector<L>) -> Vector<L> {
    each!(i => (a[(i + 1) % 3] * b[(i + 2) % 3]).minus(a[(i + 2) % 3], b[(i + 1) % 3]))
}

/// `start` + a × b
#[inline(always)]
pub(super) fn add_cross<L: Lane>(start: Vector<L>, a: Vector<L>, b: Vector<L>) -> Vector<L> {
    each!(i => start[i].plus(a[(i + 1) % 3], b[(i + 2) % 3]).minus(a[(i + 2) % 3], b[(i + 1) % 3]))
}

/// A·x
#[inline(always)]
pub(super) fn product<L: Lane>(a: &Matrix<L>, x: Vector<L>) -> Vector<L> {
    each!(i => (a[0][i] * x[0]).plus(a[1][i], x[1]).plus(a[2][i], x[2]))
}

/// `start` + A·x
#[inline(always)]
pub(super) fn add_product<L: Lane>(start: Vector<L>, a: &Matrix<L>, x: Vector<L>) -> Vector<L> {
    each!(i => start[i].plus(a[0][i], x[0]).plus(a[1][i], x[1]).plus(a[2][i], x[2]))
}

#[inline(always)]
pub(super) fn dot<L: Lane>(a: Vector<L>, b: Vector<L>) -> L {
    (a[0] * b[0]).plus(a[1], b[1]).plus(a[2], b[2])
}

/// The dot product without fused operations, which rounds as the plain elements do.
#[inline(always)]
pub(super) fn plain_dot<L: Lane>(a: Vector<L>, b: Vector<L>) -> L {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// A·skew(x)
#[inline(always)]
pub(super) fn times_skew<L: Lane>(a: &Matrix<L>, x: Vector<L>) -> Matrix<L> {
    each!(c => each!(i => (a[(c + 1) % 3][i] * x[(c + 2) % 3]).minus(a[(c + 2) % 3][i], x[(c + 1) % 3])))
}
