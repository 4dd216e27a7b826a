//! Tells which mode of one model has become which of the next.

use nalgebra::{Complex, ComplexField, Vector6};

use super::spectrum::Shape;
use crate::discrete::Discrete;
use crate::system::Operator;

/// A shape that shares less than this with all others is lost. A double mode may share only half with each that it parts into.
const ALIKE: f64 = 0.3;
/// What the whole range of values weighs beside the likeness of shapes. It decides where shapes cannot, as for a whirl that has changed its sense.
const NEARNESS: f64 = 0.1;

/// A mode's frequency or load factor, and its shape.
pub(crate) type Tracked<'a> = (f64, &'a Shape);

type Parts = [Vec<Vector6<f64>>; 2];

/// M·x; or where there are no masses, x weighted by the fraction of its part that each node stands for.
fn weighted(system: &Discrete<f64>, shape: &Shape, x: &[Vector6<f64>], by_mass: bool) -> Vec<Vector6<f64>> {
    if by_mass {
        let mut product = vec![Vector6::zeros(); x.len()];
        system.subtract_product(Operator::Mass, &shape.state.configuration, x, &mut product);
        return product.iter().map(|own| -own).collect();
    }
    let weights = system.layout.twist_weights().zip(system.layout.nodal_extents());
    x.iter()
        .zip(weights)
        .map(|(own, (weights, extent))| own.component_mul(&weights).component_mul(&weights) * extent)
        .collect()
}

/// aᴴ·b, and aᵀ·b.
fn products(a: &Parts, b: &Parts) -> [Complex<f64>; 2] {
    let dot = |i: usize, j: usize| a[i].iter().zip(&b[j]).map(|(a, b)| a.dot(b)).sum::<f64>();
    let (rr, ri, ir, ii) = (dot(0, 0), dot(0, 1), dot(1, 0), dot(1, 1));
    [Complex::new(rr + ii, ri - ir), Complex::new(rr - ii, ri + ir)]
}

/// For each of the `old` modes, its place among the `new` ones and whether it is like that; none if they are too few. The
/// likeness is the modal assurance criterion, and the best matches are made first.
pub(crate) fn follow(old: &[Tracked], new: &[Tracked], by_mass: bool) -> Vec<Option<(usize, bool)>> {
    let mut places = vec![None; old.len()];
    let Some((_, first)) = new.first() else { return places };
    let system = &*first.state.system.0;
    let prepared = |parts: Parts| {
        let weighted_parts = parts.each_ref().map(|own| weighted(system, first, own, by_mass));
        (products(&parts, &weighted_parts)[0].re, parts, weighted_parts)
    };
    let (all, mut matches) = (new.iter().map(|own| prepared(own.1.nodal())).collect::<Vec<_>>(), Vec::new());
    let range = old.iter().chain(new).map(|own| own.0.abs()).fold(f64::MIN_POSITIVE, f64::max);
    for (i, (value, shape)) in old.iter().enumerate() {
        let own = &shape.state.system.0;
        let carried = |part: Vec<_>| {
            if own.has_parts_of(system) {
                own.carry_twists(&part, system)
            } else {
                vec![Vector6::zeros(); system.layout.nodes()]
            }
        };
        let (square, parts, _) = prepared(shape.nodal().map(carried));
        for (j, (other, _, weighted_parts)) in all.iter().enumerate() {
            for (product, sense) in products(&parts, weighted_parts).into_iter().zip([1.0, -1.0]) {
                let likeness = product.modulus_squared() / (square * other).max(f64::MIN_POSITIVE);
                matches.push((
                    likeness - NEARNESS * (value - sense * new[j].0).abs() / range,
                    likeness,
                    i,
                    j,
                ));
            }
        }
    }
    matches.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut is_taken = vec![false; new.len()];
    for (_, likeness, i, j) in matches {
        if places[i].is_none() && !is_taken[j] {
            (places[i], is_taken[j]) = (Some((j, likeness >= ALIKE)), true);
        }
    }
    places
}
