//! The tangent of forces that are averaged along a [`Path`], by the unknowns of its end.
//!
//! A waypoint at s moves by s·δr, and turns by s·T(s·Δφ)·T⁻¹(Δφ)·δφ. So the tangent is a sum of ordinary ones, each
//! with its columns mapped by that. Only the stresses and the gaps belong to the end itself. The sum is over the path's
//! outline, so a finer rule costs no more.

use std::ops::Range;

use nalgebra::{Matrix3, Vector3};

use super::configuration::Configuration;
use super::path::{Path, Waypoint};
use super::tangent::{TangentSink, Weights};
use crate::element::Rates;
use crate::linear::lanes::{Lanes, with_lanes};
use crate::linear::{Block, BlockMatrix, Pattern};
use crate::math::{Real, so3};

/// The blocks of the tangent that a term may write.
#[derive(Clone, Default)]
pub(crate) struct Region {
    pub has_chains: bool,
    pub patches: Range<usize>,
    /// Whether any are rows of constraints.
    pub has_gaps: bool,
}

impl Region {
    fn clear(&self, matrix: &mut BlockMatrix) {
        let chains = matrix.pattern.chains.len();
        matrix.chains_mut(0..if self.has_chains { chains } else { 0 }).fill(Block::zeros());
        matrix.patches_mut(self.patches.clone()).fill(Block::zeros());
        matrix.clear_links();
    }

    fn for_each_block(&self, pattern: &Pattern, mut each: impl FnMut(usize, usize, usize)) {
        for chain in (0..pattern.chains.len()).filter(|_| self.has_chains) {
            pattern.for_each_of_chain(chain, &mut each);
        }
        for patch in self.patches.clone() {
            pattern.for_each_of_patch(patch, &mut each);
        }
    }
}

/// A waypoint, and how its unknowns follow those of the end.
pub(crate) struct Gearing<T: Real> {
    pub waypoint: Waypoint<T>,
    /// For each node, the map of its rotation and the inverse.
    pub turns: Vec<[Matrix3<f64>; 2]>,
}

/// How a node turns at a `fraction` of its `turn` for a turn at the end, given its ∂ω̄/∂φ; and the inverse.
pub(crate) fn gear(turn: &Vector3<f64>, rate: &Matrix3<f64>, fraction: f64, step: f64) -> [Matrix3<f64>; 2] {
    let forward = so3::tangent(&(turn * fraction)) * rate * (fraction * step);
    [forward, so3::inverse_transpose(&forward).transpose()]
}

/// A block with its first three columns times `linear`, and the others times `angular`.
pub(crate) fn geared(block: &Block, linear: f64, angular: &Matrix3<f64>) -> Block {
    let mut product = Block::zeros();
    with_lanes!(|lanes| add_geared(lanes, &mut product, block, linear, angular));
    product
}

#[inline(always)]
fn add_geared(lanes: impl Lanes, sum: &mut Block, block: &Block, linear: f64, angular: &Matrix3<f64>) {
    let (sum, block) = (&mut sum.data.0, &block.data.0);
    for (c, factors) in angular.data.0.iter().enumerate() {
        sum[c] = lanes.store(lanes.add_scaled(lanes.load(&sum[c]), lanes.load(&block[c]), linear));
        let mut column = lanes.load(&sum[3 + c]);
        for k in 0..3 {
            column = lanes.add_scaled(column, lanes.load(&block[3 + k]), factors[k]);
        }
        sum[3 + c] = lanes.store(column);
    }
}

/// Adds rows of [`geared`] blocks, with the `gears` of each column's node one `way` or the other.
pub(crate) fn add_geared_rows(
    sums: &mut [Block],
    blocks: &[Block],
    gears: &[[Matrix3<f64>; 2]],
    way: usize,
    [linear, weight]: [f64; 2],
) {
    with_lanes!(|lanes| {
        for (j, gear) in gears.iter().enumerate() {
            let angular = gear[way] * weight;
            for i in (j..blocks.len()).step_by(gears.len()) {
                add_geared(lanes, &mut sums[i], &blocks[i], linear * weight, &angular);
            }
        }
    });
}

/// An ordinary tangent, at any configuration.
type Ordinary<'a, T> = &'a dyn Fn(&Configuration<T>, &Weights, &mut TangentSink<T>);

/// A [`Path`] to its present end, as its tangent needs it.
pub struct MeanStep<'a, T: Real = f64> {
    pub(crate) path: &'a Path<T>,
    pub(crate) end: &'a Configuration<T>,
    pub(crate) gearings: &'a [Gearing<T>],
    /// How the mean velocities and accelerations follow the unknowns of the end.
    pub(crate) rates: Rates<'a>,
    pub(crate) region: &'a Region,
}

impl<T: Real> std::fmt::Debug for MeanStep<'_, T> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("MeanStep").finish_non_exhaustive()
    }
}

impl<T: Real> MeanStep<'_, T> {
    /// The end of the step, and the weights of an ordinary tangent of forces that are taken there.
    pub fn end(&self) -> (&Configuration<T>, Weights<'_>) {
        (self.end, Weights { rates: Some(self.rates), ..Weights::stiffness(&self.end.stresses) })
    }

    /// Adds the mean of an ordinary `tangent` along the path, with the rows of the gaps from its end.
    #[inline(never)]
    pub fn add_mean(&self, out: &mut TangentSink<T>, tangent: Ordinary<T>) {
        if !self.region.has_chains && self.region.patches.is_empty() {
            return;
        }
        let (layout, nodes) = (out.layout, out.layout.nodes());
        let mut part = out.forces.spare.take().unwrap_or_else(|| BlockMatrix::zeros(&layout.pattern));
        for Gearing { waypoint: Waypoint { fraction, weight, at }, turns } in self.gearings {
            let angular: Vec<_> =
                self.rates.angular.iter().zip(turns).map(|(rate, turn)| rate * turn[1]).collect();
            let rates = Rates { linear: self.rates.linear / fraction, angular: &angular, ..self.rates };
            self.region.clear(&mut part);
            let weights = Weights { rates: Some(rates), ..Weights::stiffness(&[]) };
            tangent(at, &weights, &mut TangentSink { layout, matrix: &mut part, forces: out.forces });
            let at_end = |column: usize, block: &Block| {
                turns.get(column).map_or(*block, |turn| geared(block, *fraction, &turn[0])) * *weight
            };
            self.region.for_each_block(&layout.pattern, |i, row, column| {
                if row < nodes {
                    out.matrix.blocks[i] += at_end(column, &part.blocks[i]);
                }
            });
            for ((row, column), block) in part.linked_blocks() {
                out.add(row, column, &at_end(column, block));
            }
        }
        if self.region.has_gaps {
            self.region.clear(&mut part);
            tangent(
                self.end,
                &Weights::CONSTRAINTS,
                &mut TangentSink { layout, matrix: &mut part, forces: out.forces },
            );
            self.region.for_each_block(&layout.pattern, |i, row, _| {
                if row >= nodes {
                    out.matrix.blocks[i] += part.blocks[i];
                }
            });
        }
        out.forces.spare = Some(part);
    }
}
