//! The paper's natural rival.

use nalgebra::{Matrix6, Vector3, Vector6};

use super::{Element, Inertia, Rates, inertia, interpolated};
use crate::interpolation::Interpolation;
use crate::limits::NODES;
use crate::linear::block::subtract_product;
use crate::linear::lanes::with_lanes;
use crate::math::{Pose, QuadraturePoint, Real};

/// The Bubnov–Galerkin element: its internal forces are the gradient of the strain energy, so no mesh makes
/// energy. Its mass matrix is the constant one of [`PetrovGalerkin`](super::PetrovGalerkin).
#[derive(Clone, Copy, Debug, Default)]
pub struct Galerkin<I>(pub I);

impl<I: Interpolation> Element for Galerkin<I> {
    type Interpolation = I;

    fn interpolation(&self) -> &I {
        &self.0
    }

    /// f = −∫ Bᵀσ dξ
    #[inline(always)]
    fn internal_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        mut stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        for (k, point) in rule.iter().enumerate() {
            self.0.pull_back(
                &point.basis,
                nodes,
                #[inline(always)]
                |section| stress(k, &section.strain()).map(|x| x * point.weight),
                forces,
            );
        }
    }

    fn strains<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        each: impl FnMut(usize, &Vector6<T>),
    ) {
        interpolated::strains(&self.0, rule, nodes, each);
    }

    fn strain_gradients<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        each: impl FnMut(usize, usize, &Matrix6<T>),
    ) {
        interpolated::strain_gradients(&self.0, rule, nodes, each);
    }

    /// K = ∫ Bᵀ·δσ + δBᵀ·σ dξ
    #[inline(always)]
    fn stiffness(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        mut respond: impl FnMut(usize, usize, &Matrix6<f64>) -> Matrix6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        let mut factors = [[Matrix6::zeros(); 2]; NODES];
        for (k, point) in rule.iter().enumerate() {
            self.0.linearise(
                &point.basis,
                nodes,
                &Vector3::zeros(),
                #[inline(always)]
                |j, _, variation| {
                    factors[j] =
                        [variation.strain.transpose() * -point.weight, respond(k, j, &variation.strain)]
                },
            );
            subtract_products(&factors[..nodes.len()], blocks);
            self.0.geometric_stiffness(&point.basis, nodes, &(stresses[k] * point.weight), blocks);
        }
    }

    #[inline(always)]
    fn inertia_tangent(
        &self,
        rule: &[QuadraturePoint],
        inertia: &[Inertia],
        velocities: &[Vector6<f64>],
        rates: &Rates,
        blocks: &mut [Matrix6<f64>],
    ) {
        inertia::tangent(rule, inertia, velocities, rates, blocks);
    }
}

/// From each block, its row's first factor times its column's second.
#[inline(never)]
fn subtract_products(factors: &[[Matrix6<f64>; 2]], blocks: &mut [Matrix6<f64>]) {
    with_lanes!(|lanes| {
        for ([left, _], row) in factors.iter().zip(blocks.chunks_exact_mut(factors.len())) {
            for ([_, right], block) in factors.iter().zip(row) {
                subtract_product(lanes, block, left, right);
            }
        }
    });
}
