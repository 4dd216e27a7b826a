//! Kernels on 6×6 blocks, written column by column so that they vectorise.

use nalgebra::{Matrix6, Vector6};

pub(crate) type Block = Matrix6<f64>;
type Column = [f64; 6];

/// A diagonal entry may grow by this factor before elimination without pivoting is distrusted.
/// In a positive definite matrix none grows at all.
const GROWTH: f64 = 1e7;

/// Runs `work` compiled for the widest vector instructions of this processor. Only what is inlined
/// into it gains. No product is fused with a sum, so every processor gives the same bits.
#[inline(always)]
pub(crate) fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
fn subtract_scaled(from: &mut Column, column: &Column, factor: f64) {
    for i in 0..6 {
        from[i] -= column[i] * factor;
    }
}

#[inline(always)]
fn subtract_image(from: &mut Column, a: &Block, x: &Column) {
    let mut sum = *from;
    for (column, &factor) in a.data.0.iter().zip(x) {
        subtract_scaled(&mut sum, column, factor);
    }
    *from = sum;
}

/// y −= A·x
#[inline(always)]
pub(crate) fn subtract_vector(y: &mut Vector6<f64>, a: &Block, x: &Vector6<f64>) {
    subtract_image(&mut y.data.0[0], a, &x.data.0[0]);
}

/// C −= A·B
#[inline(always)]
pub(super) fn subtract_product(c: &mut Block, a: &Block, b: &Block) {
    for (column, x) in c.data.0.iter_mut().zip(&b.data.0) {
        subtract_image(column, a, x);
    }
}

/// Whether no diagonal entry has grown out of bounds, or become NaN.
#[inline(always)]
pub(super) fn is_bounded(before: &Vector6<f64>, after: &Block) -> bool {
    (0..6).fold(true, |all, i| all & (after[(i, i)].abs() <= GROWTH * before[i].abs()))
}

#[inline(always)]
pub(super) fn diagonal(a: &Block) -> Vector6<f64> {
    Vector6::new(a.m11, a.m22, a.m33, a.m44, a.m55, a.m66)
}

/// Factors A = L·U in place, with U of unit diagonal and the reciprocals of L's on the diagonal.
/// Returns whether that was stable.
///
/// An explicit inverse would be faster to apply, but loses the bending of a slender rod in the
/// round-off of its stretch.
#[inline(always)]
pub(super) fn factor(block: &mut Block) -> bool {
    let mut a = block.data.0;
    let mut stable = true;
    for k in 0..6 {
        let pivot = a[k];
        stable &= pivot[k].abs() <= GROWTH * block[(k, k)].abs();
        let inverse = pivot[k].recip();
        a[k][k] = inverse;
        for column in &mut a[k + 1..] {
            column[k] *= inverse;
            for i in k + 1..6 {
                column[i] -= pivot[i] * column[k];
            }
        }
    }
    block.data.0 = a;
    stable
}

/// B ← B·A⁻¹ for a factored A.
#[inline(always)]
pub(super) fn divide(block: &mut Block, factors: &Block) {
    let (mut b, a) = (block.data.0, &factors.data.0);
    for j in 1..6 {
        for k in 0..j {
            let column = b[k];
            subtract_scaled(&mut b[j], &column, a[j][k]);
        }
    }
    for j in (0..6).rev() {
        for k in (j + 1..6).rev() {
            let column = b[k];
            subtract_scaled(&mut b[j], &column, a[j][k]);
        }
        for entry in &mut b[j] {
            *entry *= a[j][j];
        }
    }
    block.data.0 = b;
}

/// x ← A⁻¹·x for a factored A.
#[inline(always)]
pub(super) fn solve(vector: &mut Vector6<f64>, factors: &Block) {
    let (mut x, a) = (vector.data.0[0], &factors.data.0);
    for k in 0..6 {
        x[k] *= a[k][k];
        for i in k + 1..6 {
            x[i] -= a[k][i] * x[k];
        }
    }
    for k in (1..6).rev() {
        for i in 0..k {
            x[i] -= a[k][i] * x[k];
        }
    }
    vector.data.0[0] = x;
}
