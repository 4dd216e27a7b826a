//! K·x = λ·B·x about a state, solved with more digits than the assembled K has.
//!
//! In K, the round-off of a stiff part's entries acts like springs to the ground, and can swamp a soft
//! mode. Formed through the strains, K·x has none, since a rigid motion strains nothing. So the factors
//! only precondition, and each solve is refined against that product wherever it matters.

use nalgebra::Vector6;

use super::spins::Spins;
use crate::analysis::accuracy::target::Accuracy;
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::Newton;
use crate::analysis::solver::redundancy::add_compliance;
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::solver::shift_invert::{right_side, to_flat};
use crate::error::Failure;
use crate::linear::BlockMatrix;
use crate::linear::eigen::{self, Noise, dot};
use crate::system::{Configuration, Operator, Weights};

/// Factors need no refinement if they miss a smooth solution by less than this fraction of the accuracy that is
/// asked for; on a reference mesh, whose values are never reported, by the second.
const TRUSTED: [f64; 2] = [1e-4, 1e-2];
/// What refinement leaves of a solution's error.
const REFINED: f64 = 1e-12;
/// Each step of it mends one motion that the factors have wholly wrong.
const REFINEMENTS: usize = 40;

/// What a solution is for.
#[derive(Clone, Copy)]
pub(super) struct Purpose {
    pub accuracy: Accuracy,
    /// Then the stresses of the vectors are wanted too.
    pub is_reference_mesh: bool,
}

pub(super) struct Pencil<'a> {
    pub newton: &'a mut Newton<f64>,
    pub at: &'a Configuration<f64>,
    /// B in buckling. For modes it is the mass.
    softening: Option<&'a BlockMatrix>,
    /// Whether the rigid strains yield, since they are redundant.
    pub is_compliant: bool,
    pub spins: Spins,
    pub purpose: Purpose,
    /// K − σ·B without the material stiffness, if solves are refined.
    rest: Option<BlockMatrix>,
    /// Set if a refinement has not converged.
    pub has_lost_digits: bool,
    /// The σ of the factors.
    pub last_shift: f64,
    cancelled: &'a Cancel,
}

impl<'a> Pencil<'a> {
    pub fn new(
        newton: &'a mut Newton<f64>,
        at: &'a Configuration<f64>,
        softening: Option<&'a BlockMatrix>,
        purpose: Purpose,
        cancelled: &'a Cancel,
    ) -> Self {
        newton.regularisation.anchor(&newton.system.0, at, Restraint::Exact);
        Self {
            newton,
            at,
            softening,
            is_compliant: false,
            spins: Spins::default(),
            purpose,
            rest: None,
            has_lost_digits: false,
            last_shift: f64::NAN,
            cancelled,
        }
    }

    /// (K − σ·B)⁻¹·B·x, with its multipliers.
    pub fn response(&mut self, x: &[f64]) -> Vec<Vector6<f64>> {
        self.solve(&self.load(x))
    }

    /// (K − σ·B)⁻¹·`load`
    pub fn solve(&mut self, load: &[Vector6<f64>]) -> Vec<Vector6<f64>> {
        let mut solution = load.to_vec();
        self.newton.factors.solve(&mut solution);
        if self.rest.is_some() {
            self.refine(load, &mut solution);
        }
        solution
    }

    fn load(&self, x: &[f64]) -> Vec<Vector6<f64>> {
        let system = &self.newton.system.0;
        right_side(system, x, |x, product| match self.softening {
            Some(softening) => softening.subtract_product(product, x),
            None => system.subtract_product(Operator::Mass, self.at, x, product),
        })
    }

    /// What the factors make of `load` − (K − σ·B)·x.
    fn correction(&mut self, mut load: Vec<Vector6<f64>>, x: &[Vector6<f64>]) -> Vec<Vector6<f64>> {
        self.rest.iter().for_each(|rest| rest.subtract_product(&mut load, x));
        self.newton.system.0.subtract_product(Operator::Material(&self.newton.forces), self.at, x, &mut load);
        self.newton.factors.solve(&mut load);
        load
    }

    /// The generalised conjugate residual method.
    fn refine(&mut self, load: &[Vector6<f64>], solution: &mut [Vector6<f64>]) {
        let system = self.newton.system.clone();
        let product =
            |a: &[Vector6<f64>], b: &[Vector6<f64>]| dot(&to_flat(&system.0, a), &to_flat(&system.0, b));
        let add = |to: &mut [Vector6<f64>], x: &[Vector6<f64>], factor: f64| {
            to.iter_mut().zip(x).for_each(|(sum, x)| *sum += x * factor)
        };
        let mut residual = self.correction(load.into(), solution);
        let mut taken: Vec<[Vec<Vector6<f64>>; 2]> = Vec::new();
        while product(&residual, &residual) > REFINED.powi(2) * product(solution, solution) {
            if taken.len() == REFINEMENTS {
                self.has_lost_digits = true;
                return;
            }
            let (mut step, mut change) =
                (residual.clone(), self.correction(vec![Vector6::zeros(); load.len()], &residual));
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

    /// Whether the factors alone give the softest motions.
    fn has_exact_factors(&mut self) -> bool {
        let (system, mut noise) = (self.newton.system.clone(), Noise::new(3));
        let mut x: Vec<f64> = (0..6 * system.0.layout.nodes()).map(|_| noise.next()).collect();
        let mut miss = Vec::new();
        for _ in 0..2 {
            self.spins.remove(&mut x);
            let load = self.load(&x);
            let mut solution = load.clone();
            self.newton.factors.solve(&mut solution);
            (x, miss) =
                (to_flat(&system.0, &solution), to_flat(&system.0, &self.correction(load, &solution)));
            let scale = dot(&x, &x).sqrt().max(f64::MIN_POSITIVE).recip();
            x.iter_mut().chain(&mut miss).for_each(|entry| *entry *= scale);
        }
        dot(&miss, &miss)
            <= (TRUSTED[usize::from(self.purpose.is_reference_mesh)] * self.purpose.accuracy.aim()).powi(2)
    }
}

impl eigen::Pencil for Pencil<'_> {
    fn size(&self) -> usize {
        6 * self.at.poses.len()
    }

    fn shift(&mut self, shift: f64) -> Result<(), Failure> {
        let (system, softening, is_compliant) =
            (self.newton.system.clone(), self.softening, self.is_compliant);
        let tangent = Weights {
            mass: if softening.is_none() { -shift } else { 0.0 },
            ..Weights::stiffness(&self.at.stresses)
        };
        let amend = |matrix: &mut BlockMatrix| {
            for softening in softening.iter().filter(|_| shift != 0.0) {
                matrix
                    .blocks
                    .iter_mut()
                    .zip(&softening.blocks)
                    .for_each(|(sum, block)| *sum -= block * shift);
            }
            if is_compliant {
                add_compliance(&system.0, matrix);
            }
        };
        let mut rest = self.rest.take().unwrap_or_else(|| BlockMatrix::zeros(&system.0.layout.pattern));
        system.0.tangent(self.at, Weights { material: false, ..tangent }, &mut self.newton.forces, &mut rest);
        self.newton.regularisation.add_stiffness(&system.0, &mut rest);
        amend(&mut rest);
        self.newton.factor(self.at, tangent, &amend)?;
        (self.rest, self.last_shift) = (Some(rest), shift);
        if self.has_exact_factors() {
            self.rest = None;
        }
        Ok(())
    }

    /// Once cancelled it gives zeros, on which any search ends at once.
    fn apply(&mut self, x: &mut [f64]) {
        if self.cancelled.is_wanted() {
            return x.fill(0.0);
        }
        self.spins.remove(x);
        let response = self.response(x);
        x.copy_from_slice(&to_flat(&self.newton.system.0, &response));
        self.spins.remove(x);
    }
}
