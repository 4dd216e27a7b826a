//! Long vectors: seeded ones, and Gram–Schmidt.

use crate::linear::lanes::with_lanes;

/// The rows of the basis that are worked on together.
pub(super) const SLAB: usize = 2048;

/// Seeded numbers between −1 and 1 (SplitMix64).
pub(crate) struct Noise(u64);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((z ^ (z >> 31)) >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Sixteen running sums, so that the loop vectorises.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = [0.0; 16];
    with_lanes!(|_lanes| for (a, b) in a.iter().zip(b) {
        for i in 0..16 {
            sums[i] += a[i] * b[i];
        }
    });
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub(crate) fn add_scaled(to: &mut [f64], vector: &[f64], factor: f64) {
    with_lanes!(|_lanes| for (target, entry) in to.iter_mut().zip(vector) {
        *target += entry * factor;
    });
}

/// Makes `vector` a unit vector normal to `basis`, and tells `share` what it had of each and of
/// itself. Returns the fraction of its length that was left.
pub(crate) fn orthonormalise(
    vector: &mut [f64],
    basis: &[Vec<f64>],
    mut share: impl FnMut(usize, f64),
) -> f64 {
    let start = dot(vector, vector).sqrt();
    let mut length = start;
    // Again while a pass cancels most of the vector, and with it the digits of what is left.
    for _ in 0..3 {
        // A slab at a time, so that only the basis streams through the cache.
        let mut along = vec![0.0; basis.len()];
        for (slab, rows) in vector.chunks(SLAB).zip((0..).step_by(SLAB)) {
            along
                .iter_mut()
                .zip(basis)
                .for_each(|(sum, other)| *sum += dot(slab, &other[rows..rows + slab.len()]));
        }
        for (slab, rows) in vector.chunks_mut(SLAB).zip((0..).step_by(SLAB)) {
            along.iter().zip(basis).for_each(|(along, other)| add_scaled(slab, &other[rows..], -along));
        }
        along.into_iter().enumerate().for_each(|(i, along)| share(i, along));
        let before = std::mem::replace(&mut length, dot(vector, vector).sqrt());
        if length > 0.3 * before {
            break;
        }
    }
    let left = length > 1e-15 * start && basis.len() < vector.len();
    if left {
        vector.iter_mut().for_each(|entry| *entry /= length);
        share(basis.len(), length);
    }
    if left { length / start } else { 0.0 }
}
