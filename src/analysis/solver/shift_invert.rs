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
    let twists = flat.as_chunks::<6>().0.iter().zip(system.layout.twist_weights());
    let mut all: Vec<_> =
        twists.map(|(&twist, weights)| Vector6::from(twist).component_div(&weights)).collect();
    all.resize(system.layout.blocks(), Vector6::zeros());
    all
}

pub(crate) fn to_flat<T: Real>(system: &Assembly<T>, twists: &[Vector6<f64>]) -> Vec<f64> {
    let mut flat = Vec::with_capacity(6 * system.layout.nodes());
    twists
        .iter()
        .zip(system.layout.twist_weights())
        .for_each(|(twist, weights)| flat.extend(&twist.component_mul(&weights)));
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
