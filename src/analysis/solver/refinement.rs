//! Iterative refinement, by the generalised conjugate residual method (Eisenstat, Elman and Schultz, 1983).
//!
//! In the assembled tangent K, the round-off of a stiff part's entries acts like springs to the ground, and can swamp what is soft.
//! Formed through the strains, K·x has none, since a rigid motion strains nothing. So the factors may only precondition, and each
//! solve is then refined against that product.

use nalgebra::Vector6;

use super::newton::Newton;
use super::shift_invert::to_flat;
use crate::linear::eigen::dot;
use crate::linear::{BlockMatrix, solve_parts};
use crate::math::{Real, lift, values};
use crate::system::{Configuration, Operator, Weights};

/// What refinement leaves of a solution's error.
const REFINED: f64 = 1e-12;
/// Each step of it mends one motion that the factors have wholly wrong.
const STEPS: usize = 40;

/// What the exact product with the last tangent needs.
pub(crate) struct Refinement<T: Real> {
    /// That tangent without its material stiffness.
    rest: BlockMatrix,
    at: Configuration<T>,
}

impl<T: Real> Newton<T> {
    /// Makes the solves with the next factors refined ones. It must come before them, since it overwrites the gradients of the stresses.
    pub(super) fn prepare_refinement(
        &mut self,
        at: &Configuration<T>,
        tangent: Weights,
        amend: &dyn Fn(&mut BlockMatrix),
    ) {
        let system = &self.system.0;
        let mut rest = self
            .refinement
            .take()
            .map_or_else(|| BlockMatrix::zeros(&system.layout.pattern), |last| last.rest);
        system.tangent(at, Weights { material: false, ..tangent }, &mut self.forces, &mut rest);
        self.regularisation.add_stiffness(system, &mut rest);
        amend(&mut rest);
        self.refinement = Some(Refinement { rest, at: at.clone() });
    }

    /// What the factors make of `load` − K·x, if solves are refined.
    pub fn correction(&mut self, mut load: Vec<Vector6<f64>>, x: &[Vector6<f64>]) -> Vec<Vector6<f64>> {
        let Some(Refinement { rest, at }) = &self.refinement else {
            return vec![Vector6::zeros(); load.len()];
        };
        rest.subtract_product(&mut load, x);
        let mut material = vec![Vector6::zeros(); load.len()];
        let motion: Vec<_> = x.iter().map(lift).collect();
        self.system.0.subtract_product(Operator::Material(&self.forces), at, &motion, &mut material);
        for (sum, force) in load.iter_mut().zip(&material) {
            *sum += values(force);
        }
        self.factors.solve(&mut load);
        load
    }

    /// Overwrites a right-hand side with the solution by the last tangent.
    pub fn solve_real(&mut self, solution: &mut [Vector6<f64>]) {
        let load = self.refinement.as_ref().map(|_| solution.to_vec());
        self.factors.solve(solution);
        let Some(load) = load else { return };
        let system = self.system.clone();
        let product =
            |a: &[Vector6<f64>], b: &[Vector6<f64>]| dot(&to_flat(&system.0, a), &to_flat(&system.0, b));
        let add = |to: &mut [Vector6<f64>], x: &[Vector6<f64>], factor: f64| {
            for (sum, x) in to.iter_mut().zip(x) {
                *sum += x * factor;
            }
        };
        let mut residual = self.correction(load, solution);
        let mut taken: Vec<[Vec<Vector6<f64>>; 2]> = Vec::new();
        while product(&residual, &residual) > REFINED.powi(2) * product(solution, solution) {
            if taken.len() == STEPS {
                self.has_lost_digits = true;
                return;
            }
            let mut step = residual.clone();
            let mut change = self.correction(vec![Vector6::zeros(); step.len()], &residual);
            for [earlier, its_change] in &taken {
                let fraction = -product(&change, its_change) / product(its_change, its_change);
                add(&mut step, earlier, fraction);
                add(&mut change, its_change, fraction);
            }
            let fraction = -product(&residual, &change) / product(&change, &change).max(f64::MIN_POSITIVE);
            add(solution, &step, fraction);
            add(&mut residual, &change, fraction);
            taken.push([step, change]);
        }
    }

    /// Turns the residual into the increment.
    pub fn solve(&mut self) -> &mut [Vector6<T>] {
        let mut residual = std::mem::take(&mut self.forces.residual);
        solve_parts(&mut residual, &mut |part| self.solve_real(part));
        self.forces.residual = residual;
        &mut self.forces.residual
    }
}
