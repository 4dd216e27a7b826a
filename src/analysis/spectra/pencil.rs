//! K·x = λ·B·x about a state. Its solves are refined wherever the round-off of the assembled K would matter.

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
use crate::system::{Configuration, Weights};

/// Factors need no refinement if they miss a smooth solution by less than this fraction of the accuracy that is
/// asked for; on a reference mesh, whose values are never reported, by the second.
const TRUSTED: [f64; 2] = [1e-4, 1e-2];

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
    /// B in buckling.
    softening: Option<&'a BlockMatrix>,
    /// The mass, for modes.
    mass: Option<BlockMatrix>,
    /// Whether the rigid strains yield, since they are redundant.
    pub is_compliant: bool,
    pub spins: Spins,
    pub purpose: Purpose,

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
        newton.has_lost_digits = false;
        let mass = softening.is_none().then(|| {
            let mut mass = BlockMatrix::zeros(&newton.system.0.layout.pattern);
            newton.system.0.tangent(at, Weights::MASS, &mut newton.forces, &mut mass);
            mass
        });
        Self {
            newton,
            at,
            softening,
            mass,
            is_compliant: false,
            spins: Spins::default(),
            purpose,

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
        self.newton.solve_real(&mut solution);

        solution
    }

    /// B·x
    pub fn load(&self, x: &[f64]) -> Vec<Vector6<f64>> {
        right_side(&self.newton.system.0, x, |x, product| {
            if let Some(matrix) = self.softening.or(self.mass.as_ref()) {
                matrix.subtract_product(product, x);
            }
        })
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
                (to_flat(&system.0, &solution), to_flat(&system.0, &self.newton.correction(load, &solution)));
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
        self.newton.refines = true;
        let outcome = self.newton.factor(self.at, tangent, &amend);
        (self.newton.refines, self.last_shift) = (false, shift);
        outcome?;
        if self.has_exact_factors() {
            self.newton.refinement = None;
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
