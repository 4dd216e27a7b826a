//! The paper's element.

use nalgebra::{Matrix6, Vector3, Vector6};

use super::chain::ChainRule;
use super::{Element, Inertia, Rates, inertia, interpolated};
use crate::interpolation::Interpolation;

use crate::math::{Pose, QuadraturePoint, Real, Times, split, stack};

/// The Petrov–Galerkin element: virtual displacements, virtual rotations and velocities are
/// Lagrange polynomials, whatever interpolates the pose.
#[derive(Clone, Copy, Debug, Default)]
pub struct PetrovGalerkin<I>(pub I);

impl<I: Interpolation> Element for PetrovGalerkin<I> {
    type Interpolation = I;

    fn interpolation(&self) -> &I {
        &self.0
    }

    #[inline(always)]
    fn internal_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        mut stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        for (k, point) in rule.iter().enumerate() {
            let section = self.0.evaluate(&point.basis, nodes);
            let (n, m) = split(&stress(k, &section.strain()).map(|x| x * point.weight));
            // The internal generalized forces: fᵢ = −∫ Nᵢ′·(A n, m) − Nᵢ·(0, γ̄ × n + κ̄ × m) dξ
            let couple = section.stretch.cross(&n) + section.curvature.cross(&m);
            inertia::spread(point.basis.slopes(), &-stack(&section.rotation.times(&n), &m), forces);
            inertia::spread(point.basis.values(), &stack(&Vector3::zeros(), &couple), forces);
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

    /// The product rule on the forces above, so that dual numbers pass only through the
    /// interpolation.
    #[inline(always)]
    fn stiffness(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose],
        stresses: &[Vector6<f64>],
        mut respond: impl FnMut(usize, usize, &Matrix6<f64>) -> Matrix6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        let mut chain = ChainRule::empty();
        for (k, point) in rule.iter().enumerate() {
            self.0.linearise(
                &point.basis,
                nodes,
                &stresses[k].xyz(),
                #[inline(always)]
                |j, section, variation| {
                    if j == 0 {
                        chain.set(section, &stresses[k]);
                    }
                    chain.add(
                        point,
                        (&variation, &respond(k, j, &variation.strain)),
                        &mut blocks[j..],
                        nodes.len(),
                    );
                },
            );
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
