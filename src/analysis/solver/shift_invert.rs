//! The shift-and-invert transformation, whose dominant eigenvalues give modes, buckling loads and stability (Ericsson and
//! Ruhe, 1980).
//!
//! It works on flat lists of nodal twists that are free of units. The multipliers need no place in
//! them, since B has no rows or columns for those.

use nalgebra::Vector6;

use crate::math::Real;
use crate::system::Assembly;

/// A block for each unknown, with zero for the multipliers.
pub(crate) fn to_twists<T: Real>(system: &Assembly<T>, flat: &[f64]) -> Vec<Vector6<f64>> {
    let mut twists = Vec::with_capacity(system.layout.blocks());
    twists.extend(flat.as_chunks::<6>().0.iter().map(|&twist| Vector6::from(twist)));
    twists.resize(system.layout.blocks(), Vector6::zeros());
    for part in &system.layout.parts {
        for twist in &mut twists[part.nodes.clone()] {
            for entry in &mut twist.data.0[0][..3] {
                *entry *= part.length;
            }
        }
    }
    twists
}

pub(crate) fn to_flat<T: Real>(system: &Assembly<T>, twists: &[Vector6<f64>]) -> Vec<f64> {
    let mut flat = Vec::with_capacity(6 * system.layout.nodes());
    for part in &system.layout.parts {
        let weight = part.length.recip();
        for twist in &twists[part.nodes.clone()] {
            let [x, y, z, a, b, c] = twist.data.0[0];
            flat.extend_from_slice(&[x * weight, y * weight, z * weight, a, b, c]);
        }
    }
    flat
}

/// B·x, from a way to subtract it.
pub(crate) fn right_side<T: Real>(
    system: &Assembly<T>,
    x: &[f64],
    subtract_product: impl FnOnce(&[Vector6<T>], &mut [Vector6<T>]),
) -> Vec<Vector6<f64>> {
    let twists: Vec<_> = to_twists(system, x).into_iter().map(|twist| twist.map(T::from)).collect();
    let mut product = vec![Vector6::zeros(); twists.len()];
    subtract_product(&twists, &mut product);
    product[system.layout.nodes()..].fill(Vector6::zeros());
    product.into_iter().map(|block| -block.map(T::value)).collect()
}
