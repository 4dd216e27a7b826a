//! Newton's method, for statics, continuation and implicit time steps (Deuflhard, Newton Methods for Nonlinear Problems, 2004).
//!
//! The stresses are iterated beside the poses: the mixed integration point method (Magisano, Leonetti and Garcea, 2017).

use nalgebra::Vector6;

use super::cancel::Cancel;
use super::convergence::{ITERATIONS, Setback, Size, is_exhausted};
use super::regularisation::{Regularisation, Restraint};
use super::reuse::Kept;

use super::refinement::Refinement;
use crate::analysis::record::counts::Record;
use crate::analysis::record::work::Mechanism;
use crate::discrete::check::blame_not_finite;
use crate::error::{Failure, Result, positive};
use crate::linear::{BlockMatrix, Factorisation};
use crate::math::{Pose, Real, max_abs};
use crate::model::System;
use crate::system::{Assembly, Configuration, Forces, Phase, Weights};

/// How Newton's method treats the stresses in its tangent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Iteration {
    /// They are unknowns of their own at the Gauss points, updated from the linearised strains. The
    /// root is the same, and it is found from much farther away.
    #[default]
    Mixed,
    /// They follow from the strains, and every iteration has a new tangent: the textbook method.
    Plain,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub tolerance: Option<f64>,
    pub iteration: Iteration,
    /// Whether it goes on however far an increment leads, as in a measure of robustness.
    pub is_unguarded: bool,
}

impl Options {
    pub fn check(&self) -> Result<()> {
        self.tolerance.map_or(Ok(()), |tolerance| positive("analysis.tolerance", tolerance))
    }
}

/// A gap below this, in lengths of the longest part, is round-off.
const CLOSED: f64 = 1e-13;

/// The equations that an iteration solves, beyond the system's residual.
pub(crate) trait Problem<T: Real> {
    /// Where held gauges are anchored, if not where the iteration starts.
    fn origin(&self) -> Option<&[Pose<T>]> {
        None
    }

    /// The error that may remain, in radians and part lengths, if that is more than usual.
    fn slack(&self) -> f64 {
        0.0
    }

    /// Sets the residual.
    fn residual(&mut self, system: &Assembly<T>, at: &Configuration<T>, forces: &mut Forces<T>) {
        system.residual(at, forces);
    }

    /// Factors the tangent.
    fn factor(&mut self, newton: &mut Newton<T>, at: &Configuration<T>) -> Result<(), Failure> {
        newton.factor_static(at, Weights::stiffness(&at.stresses))
    }

    /// Changes an increment before it is judged.
    fn correct(&mut self, _increment: &mut [Vector6<T>]) {}

    /// Takes note that only this fraction of the increment is applied.
    fn shorten(&mut self, _fraction: f64) {}

    /// Moves the nodes.
    fn apply(&mut self, system: &Assembly<T>, at: &mut Configuration<T>, increment: &[Vector6<T>]) {
        system.kinematics.displace(at, increment);
    }
}

/// Equilibrium at a fixed load factor.
pub(crate) struct Equilibrium;

impl<T: Real> Problem<T> for Equilibrium {}

/// The same after a step from these poses. Neutral motions stay as they were there, since no
/// iteration would correct their extrapolation.
pub(crate) struct StepFrom<'a, T: Real> {
    pub poses: &'a [Pose<T>],
    pub slack: f64,
}

impl<T: Real> Problem<T> for StepFrom<'_, T> {
    fn origin(&self) -> Option<&[Pose<T>]> {
        Some(self.poses)
    }

    fn slack(&self) -> f64 {
        self.slack
    }
}

pub(crate) struct Newton<T: Real> {
    pub system: System<T>,
    /// A solve turns its residual into the increment.
    pub forces: Forces<T>,
    pub factors: Factorisation,
    pub options: Options,
    pub record: Record,
    pub regularisation: Regularisation<T>,
    /// The plug-in that was not finite in an iteration since the last that converged.
    pub suspect: Option<String>,
    /// Once this asks for it, pseudo-transient continuation stops.
    pub cancelled: Cancel,
    /// Whether it has, so that its failure says nothing of the model.
    pub is_cut_short: bool,
    /// For [`approach`](Self::approach).
    pub(super) kept: Vec<Kept>,
    /// Whether solves with later factors are refined. Where a stiff part swamps the rest, static ones always are.
    pub refines: bool,
    pub refinement: Option<Refinement<T>>,
    /// Set if a refinement has not converged.
    pub has_lost_digits: bool,
}

impl<T: Real> Newton<T> {
    pub fn new(system: &System<T>, options: Options) -> Self {
        Self {
            system: system.clone(),
            forces: Forces::new(&system.0.layout),
            factors: Factorisation::new(&system.0.layout.pattern),
            options,
            record: Record::default(),
            regularisation: Regularisation::none(),
            suspect: None,
            cancelled: Cancel::default(),
            is_cut_short: false,
            kept: Vec::new(),
            refines: false,
            refinement: None,
            has_lost_digits: false,
        }
    }

    /// Notes one use of a mechanism in the state `at`.
    pub fn count(&self, mechanism: Mechanism, at: &Configuration<T>) {
        self.record.work.count(mechanism, at.clock.time);
    }

    /// Frees the memory of the factors, until they are needed again.
    pub fn release_factors(&mut self) {
        self.factors.release();
    }

    pub fn residual(&mut self, at: &Configuration<T>) -> &mut [Vector6<T>] {
        self.system.0.residual(at, &mut self.forces);
        &mut self.forces.residual
    }

    pub(super) fn regularised_residual(&mut self, problem: &mut dyn Problem<T>, at: &Configuration<T>) {
        problem.residual(&self.system.0, at, &mut self.forces);
        self.regularisation.add_forces(&mut self.forces.residual);
    }

    /// Factors a tangent with the springs that were last anchored, after `amend` has changed it.
    pub fn factor(
        &mut self,
        at: &Configuration<T>,
        tangent: Weights,
        amend: &dyn Fn(&mut BlockMatrix),
    ) -> Result<(), Failure> {
        self.count(Mechanism::Factorisation, at);
        if self.refines || (at.is_static() && self.system.0.is_swamped()) {
            self.prepare_refinement(at, tangent, amend);
        } else {
            self.refinement = None;
        }
        self.factors.factor(&mut |matrix| {
            self.system.0.tangent(at, tangent, &mut self.forces, matrix);
            self.regularisation.add_stiffness(&self.system.0, matrix);
            amend(matrix);
        })
    }

    /// The same for a tangent as it is.
    pub fn factor_static(&mut self, at: &Configuration<T>, tangent: Weights) -> Result<(), Failure> {
        self.factor(at, tangent, &|_| ())
    }

    /// Factors the tangent of an equilibrium, with its neutral motions held where they are.
    pub fn factor_held(&mut self, at: &Configuration<T>) -> Result<(), Failure> {
        self.regularisation.anchor(&self.system.0, at, Restraint::Held);
        self.factor_static(at, Weights::stiffness(&at.stresses))
    }

    /// Whether `at` needs no iteration: no force is left over, and the joints are closed.
    pub fn is_balanced(&mut self, at: &Configuration<T>) -> bool {
        let slack = CLOSED * self.system.0.layout.longest_part().max(1.0);
        let (forces, gaps) = self.residual(at).split_at(at.poses.len());
        let largest = |blocks: &[Vector6<T>]| {
            max_abs(blocks.iter().flatten().flat_map(|x| (0..T::PARTS).map(|i| x.part(i))))
        };
        largest(forces) == 0.0 && largest(gaps) <= slack
    }

    /// Iterates `at` to a root, and returns the number of tangents that this took.
    pub fn iterate(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<usize, Setback> {
        let before = self.record.factorisations;
        self.converge_values(problem, at, Restraint::Held)?;
        // Limp nodes take two passes, however short the step.
        let passes = if self.regularisation.has_limp_nodes() { 2 } else { 1 };
        let tangents = (self.record.factorisations - before).div_ceil(passes);
        if T::PARTS > 1 {
            self.converge_derivatives(problem, at)?;
        }
        Ok(tangents)
    }

    /// The same for the values alone.
    pub fn converge_values(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
        restraint: Restraint,
    ) -> Result<(), Setback> {
        self.regularisation.anchor(&self.system.0, at, restraint);
        problem.origin().into_iter().for_each(|origin| self.regularisation.move_anchors(origin, &at.poses));
        let outcome = self.converge_anchored(problem, at);
        self.regularisation.artificial_damping.clear();
        if let Err(setback) = outcome {
            self.suspect(&setback.cause, at);
            return Err(setback);
        }
        self.suspect = None;
        if self.has_lost_digits {
            return Err(self.system.0.lost_digits().into());
        }
        // What the springs of limp nodes have taken up is no part of the equilibrium.
        if restraint == Restraint::Held && self.regularisation.has_limp_nodes() {
            self.regularisation.anchor(&self.system.0, at, restraint);
            let outcome = self.converge_anchored(problem, at);
            self.regularisation.artificial_damping.clear();
            outcome.map_err(|setback| setback.cause)?;
        }
        Ok(())
    }

    /// Looks for the plug-in behind a failure at `at`, while that state is at hand.
    pub fn suspect(&mut self, cause: &Failure, at: &Configuration<T>) {
        if matches!(cause, Failure::NotFinite | Failure::Singular) {
            self.suspect = blame_not_finite(&self.system.0, at).or(self.suspect.take());
        }
    }

    pub(super) fn renew_factors(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<(), Failure> {
        if self.options.iteration == Iteration::Plain {
            // The tendons that are taut must be those of the residual.
            let points = self.system.0.layout.points();
            at.stresses[..points].copy_from_slice(&self.forces.stresses[..points]);
        }
        self.record.factorisations += 1;
        problem.factor(self, at)
    }

    /// Turns the residual into the increment, and measures it.
    pub(super) fn find_increment(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &Configuration<T>,
    ) -> Result<Size, Failure> {
        self.record.iterations += 1;
        self.has_lost_digits = false;
        problem.correct(self.solve());
        let [shift, turn] = self.system.0.layout.twist_sizes(&self.forces.residual, 0);
        let size = Size { whole: max_abs([shift, turn]), turn };
        self.record.work.count_with(
            Mechanism::NewtonIteration,
            at.clock.time,
            format_args!("; increment {:.1e}", size.whole),
        );
        if size.whole.is_finite() {
            return Ok(size);
        }
        self.regularised_residual(problem, at);
        let is_finite = self.forces.residual.iter().flatten().all(|x| x.value().is_finite());
        Err(if is_finite { Failure::Singular } else { Failure::NotFinite })
    }

    pub(super) fn apply(&mut self, problem: &mut dyn Problem<T>, at: &mut Configuration<T>) {
        problem.apply(&self.system.0, at, &self.forces.residual);
        at.add_multipliers(&self.forces.residual);
        self.regularisation.stretch(&self.forces.residual);
    }

    /// With the real tangent at the root, each iteration makes one more order of derivatives exact.
    /// It goes on until every part has shrunk to nothing, or to its round-off.
    pub fn converge_derivatives(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<(), Failure> {
        let (mut sizes, mut iteration, system) = (Vec::new(), 0, self.system.clone());
        self.regularised_residual(problem, at);
        at.stresses.copy_from_slice(&self.forces.stresses);
        for _ in 0..ITERATIONS {
            if iteration == 0 {
                self.record.factorisations += 1;
                problem.factor(self, at)?;
                sizes = vec![(0.0, 0.0); T::PARTS];
            }
            self.count(Mechanism::NewtonIteration, at);
            self.record.iterations += 1;
            problem.correct(self.solve());
            let mut is_done = iteration >= T::NDERIV;
            for (part, (largest, last)) in sizes.iter_mut().enumerate() {
                let size = max_abs(self.system.0.layout.twist_sizes(&self.forces.residual, part));
                if !size.is_finite() {
                    return Err(Failure::NotFinite);
                }
                is_done &= is_exhausted(size, *last, *largest);
                (*largest, *last) = (size.max(*largest), size);
            }
            self.apply(problem, at);
            let iterates = at.stresses[system.0.layout.points()..].to_vec();
            system.0.update(at, Phase::Differentiate);
            let has_switched = at.stresses[system.0.layout.points()..] != iterates;
            if is_done && !has_switched {
                return Ok(());
            }
            iteration = if has_switched { 0 } else { iteration + 1 };
            self.regularised_residual(problem, at);
        }
        Err(Failure::Diverged)
    }
}
