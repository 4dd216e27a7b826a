//! Kernels on 6×6 blocks, a column at a time.

use nalgebra::{Matrix6, Vector6};

use super::lanes::Lanes;

pub(crate) type Block = Matrix6<f64>;

/// A diagonal entry may grow by this factor before elimination without pivoting is distrusted.
/// In a positive definite matrix none grows at all.
const GROWTH: f64 = 1e7;

#[inline(always)]
fn columns<L: Lanes>(lanes: L, block: &Block) -> [L::Six; 6] {
    let [a, b, c, d, e, f] = &block.data.0;
    [lanes.load(a), lanes.load(b), lanes.load(c), lanes.load(d), lanes.load(e), lanes.load(f)]
}

/// `start` − A·x
#[inline(always)]
fn less_product<L: Lanes>(lanes: L, start: &[f64; 6], a: &[L::Six; 6], x: &[f64; 6]) -> [f64; 6] {
    let mut sum = lanes.load(start);
    for k in 0..6 {
        sum = lanes.subtract_scaled(sum, a[k], x[k]);
    }
    lanes.store(sum)
}

/// y −= A·x
#[inline(always)]
pub(crate) fn subtract_vector(lanes: impl Lanes, y: &mut Vector6<f64>, a: &Block, x: &Vector6<f64>) {
    y.data.0[0] = less_product(lanes, &y.data.0[0], &columns(lanes, a), &x.data.0[0]);
}

/// C −= A·B
#[inline(always)]
pub(crate) fn subtract_product(lanes: impl Lanes, c: &mut Block, a: &Block, b: &Block) {
    let a = columns(lanes, a);
    for j in 0..6 {
        c.data.0[j] = less_product(lanes, &c.data.0[j], &a, &b.data.0[j]);
    }
}

/// C = −A·B
#[inline(always)]
pub(super) fn negative_product(lanes: impl Lanes, c: &mut Block, a: &Block, b: &Block) {
    let a = columns(lanes, a);
    for j in 0..6 {
        c.data.0[j] = less_product(lanes, &[0.0; 6], &a, &b.data.0[j]);
    }
}

/// Whether no diagonal entry has grown out of bounds, or become NaN.
#[inline(always)]
pub(super) fn is_bounded(before: &[f64; 6], after: &Block) -> bool {
    let mut all = true;
    for (after, before) in diagonal(after).iter().zip(before) {
        all &= after.abs() <= GROWTH * before.abs();
    }
    all
}

#[inline(always)]
pub(super) fn diagonal(block: &Block) -> [f64; 6] {
    let a = &block.data.0;
    [a[0][0], a[1][1], a[2][2], a[3][3], a[4][4], a[5][5]]
}

/// Repeats a statement for constant indices, so that the loops within it have constant bounds.
macro_rules! unrolled {
    (for $k:ident in [$($index:literal),+] $body:block) => {
        $({
            const $k: usize = $index;
            $body
        })+
    };
}

/// Factors A = L·U in place, with U of unit diagonal and the reciprocals of L's on the diagonal.
/// Returns whether that was stable.
///
/// An explicit inverse would be faster to apply, but loses the bending of a slender rod in the
/// round-off of its stretch.
#[inline(always)]
pub(super) fn factor(block: &mut Block) -> bool {
    let (before, a) = (diagonal(block), &mut block.data.0);
    let mut stable = true;
    unrolled!(for K in [0, 1, 2, 3, 4, 5] {
        let pivot = a[K];
        stable &= pivot[K].abs() <= GROWTH * before[K].abs();
        let inverse = pivot[K].recip();
        a[K][K] = inverse;
        for column in &mut a[K + 1..] {
            let share = column[K] * inverse;
            column[K] = share;
            for (entry, pivot) in column[K + 1..].iter_mut().zip(&pivot[K + 1..]) {
                *entry -= pivot * share;
            }
        }
    });
    stable
}

/// B ← B·A⁻¹ for a factored A.
#[inline(always)]
pub(super) fn divide(lanes: impl Lanes, block: &mut Block, factors: &Block) {
    let (mut b, a) = (columns(lanes, block), &factors.data.0);
    unrolled!(for J in [1, 2, 3, 4, 5] {
        for k in 0..J {
            b[J] = lanes.subtract_scaled(b[J], b[k], a[J][k]);
        }
    });
    unrolled!(for J in [5, 4, 3, 2, 1, 0] {
        for k in (J..6).skip(1).rev() {
            b[J] = lanes.subtract_scaled(b[J], b[k], a[J][k]);
        }
        b[J] = lanes.scale(b[J], a[J][J]);
        block.data.0[J] = lanes.store(b[J]);
    });
}

/// x ← A⁻¹·x for a factored A.
#[inline(always)]
pub(super) fn solve(vector: &mut Vector6<f64>, factors: &Block) {
    let (mut x, a) = (vector.data.0[0], &factors.data.0);
    unrolled!(for K in [0, 1, 2, 3, 4, 5] {
        x[K] *= a[K][K];
        for i in (K..6).skip(1) {
            x[i] -= a[K][i] * x[K];
        }
    });
    unrolled!(for K in [5, 4, 3, 2, 1] {
        for i in 0..K {
            x[i] -= a[K][i] * x[K];
        }
    });
    vector.data.0[0] = x;
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linear::eigen::Noise;
    use crate::linear::lanes::{Portable, with_lanes};

    /// C − A·P⁻¹·B
    fn eliminate(lanes: impl Lanes, [mut a, b, mut c, mut pivot]: [Block; 4]) -> Block {
        assert!(factor(&mut pivot));
        divide(lanes, &mut a, &pivot);
        subtract_product(lanes, &mut c, &a, &b);
        c
    }

    #[test]
    fn this_processors_lanes_and_the_portable_ones_give_the_plain_result() {
        let mut noise = Noise::new(2);
        let blocks @ [a, b, c, pivot] =
            [(); 4].map(|()| Block::from_fn(|i, j| noise.next() + if i == j { 4.0 } else { 0.0 }));
        for ours in [with_lanes!(|lanes| eliminate(lanes, blocks)), eliminate(Portable, blocks)] {
            approx::assert_relative_eq!(ours, c - a * pivot.try_inverse().unwrap() * b, epsilon = 1e-13);
        }
    }
}
