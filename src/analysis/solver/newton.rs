//! Newton's method with six unknowns a node, for statics, continuation and implicit time steps.

use nalgebra::Vector6;

use crate::analysis::record::counts::Record;
use crate::analysis::record::warning::Warning;
use crate::error::{Failure, Result, positive};
use crate::linear::{BlockMatrix, Factorisation};
use crate::math::{Real, column_maxima, max_abs};
use crate::model::System;
use crate::model::system::{Assembly, Configuration, Forces, Tangent};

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
}

impl Options {
    pub fn check(&self) -> Result<()> {
        self.tolerance.map_or(Ok(()), |tolerance| positive("analysis.tolerance", tolerance))
    }
}

const ITERATIONS: usize = 25;
/// The largest rotation that one iteration may ask for, in radians.
const TURN: f64 = 2.0;
/// The default tolerance: the error that may remain, in radians and in part lengths.
const ACCURACY: f64 = 1e-11;
/// After an increment below this, the factors are tried again.
const REUSE: f64 = 1e-4;
/// How far above a given tolerance the round-off floor may lie for a step to pass, with a warning.
const LENIENCE: f64 = 1e3;

/// The usual share of the typical stiffness with which free motions are steadied.
const FEEBLE: f64 = 1e-7;

/// The equations that an iteration solves, beyond the system's residual.
pub(crate) trait Problem<T: Real> {
    /// Changes the residual.
    fn shift(&self, _residual: &mut [Vector6<T>]) {}

    /// Factors the tangent.
    fn factor(&mut self, newton: &mut Newton<T>, at: &Configuration<T>) -> Result<(), Failure> {
        newton.factor_static(at, Tangent::stiffness(&at.stresses))
    }

    /// Changes an increment before it is judged.
    fn correct(&mut self, _increment: &mut [Vector6<T>]) {}

    /// Moves the nodes.
    fn apply(&mut self, system: &Assembly<T>, at: &mut Configuration<T>, increment: &[Vector6<T>]) {
        system.displace(at, increment);
    }
}

/// Equilibrium at a fixed load factor.
pub(crate) struct Equilibrium;

impl<T: Real> Problem<T> for Equilibrium {}

/// Why an iteration was given up.
pub(crate) struct Setback {
    pub cause: Failure,
    /// The rotation that its first increment asked for, if that is in proportion to the load.
    pub turn: f64,
}

impl From<Failure> for Setback {
    fn from(cause: Failure) -> Self {
        Self { cause, turn: 0.0 }
    }
}

pub(crate) struct Newton<T: Real> {
    pub system: System<T>,
    /// A solve turns its residual into the increment.
    pub forces: Forces<T>,
    pub factors: Factorisation,
    pub options: Options,
    pub record: Record,
    parts: Vec<Vector6<f64>>,
    /// The share of the typical stiffness with which free motions are steadied.
    steadiness: f64,
}

impl<T: Real> Newton<T> {
    pub fn new(system: &System<T>, options: Options) -> Self {
        Self {
            system: system.clone(),
            forces: Forces::new(&system.0),
            factors: Factorisation::new(&system.0.pattern),
            options,
            record: Record::default(),
            parts: Vec::new(),
            steadiness: FEEBLE,
        }
    }

    /// Frees all but the factors.
    pub fn into_factors(self) -> Factorisation {
        self.factors
    }

    pub fn residual(&mut self, at: &Configuration<T>) -> &mut [Vector6<T>] {
        self.system.0.residual(at, &mut self.forces);
        &mut self.forces.residual
    }

    /// Factors a tangent after `amend` has changed it.
    pub fn factor(
        &mut self,
        at: &Configuration<T>,
        tangent: Tangent,
        amend: &dyn Fn(&mut BlockMatrix),
    ) -> Result<(), Failure> {
        self.factors.factor(&mut |matrix| {
            self.system.0.tangent(at, tangent, &mut self.forces, matrix);
            amend(matrix);
        })
    }

    /// Factors a tangent without inertia, which needs help where parts can move freely.
    pub fn factor_static(&mut self, at: &Configuration<T>, tangent: Tangent) -> Result<(), Failure> {
        self.factor_steadied(at, tangent, self.steadiness)
    }

    /// The same, with this share of the typical stiffness against free motions.
    pub fn factor_steadied(
        &mut self,
        at: &Configuration<T>,
        tangent: Tangent,
        steadiness: f64,
    ) -> Result<(), Failure> {
        if !self.system.0.is_mobile() {
            return self.factor(at, tangent, &|_| ());
        }
        let (system, stiffness) = (
            self.system.clone(),
            steadiness * self.system.0.typical_stiffness(at, &self.forces.residual).iter().sum::<f64>(),
        );
        self.factor(at, tangent, &|matrix| system.0.steady(stiffness, matrix))
    }

    /// Turns the residual into the increment.
    pub fn solve(&mut self) -> &mut [Vector6<T>] {
        self.factors.solve_parts(&mut self.forces.residual, &mut self.parts);
        &mut self.forces.residual
    }

    /// Whether `at` needs no iteration: no force is left over, and the joints are closed.
    pub fn is_balanced(&mut self, at: &Configuration<T>) -> bool {
        let slack = 1e-13 * self.system.0.longest_part().max(1.0);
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
        self.converge_values(problem, at)?;
        let tangents = self.record.factorisations - before;
        if T::PARTS > 1 {
            self.converge_derivatives(problem, at)?;
        }
        Ok(tangents)
    }

    fn converge_values(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<(), Setback> {
        let is_mixed = self.options.iteration == Iteration::Mixed;
        let mut progress = Progress::new(self.system.0.resolution(at));
        let (mut may_reuse, mut settled, mut stiffened) = (is_mixed, 0, 0);
        for _ in 0..ITERATIONS {
            problem.shift(self.residual(at));
            if let Some(tolerance) = self.options.tolerance {
                let residual = max_abs(column_maxima(&self.forces.residual, 0));
                if residual <= tolerance || settled >= 3 {
                    at.stresses.copy_from_slice(&self.forces.stresses);
                    return Ok(self.accept_residual(residual, tolerance)?);
                }
            }
            let is_fresh = !(may_reuse && progress.last < REUSE);
            if is_fresh {
                if !is_mixed {
                    at.stresses.copy_from_slice(&self.forces.stresses);
                }
                self.record.factorisations += 1;
                problem.factor(self, at).inspect_err(|_| self.steadiness = FEEBLE)?;
            }
            let steadiness = std::mem::replace(&mut self.steadiness, FEEBLE);
            self.record.iterations += 1;
            problem.correct(self.solve());
            let sizes = self.system.0.twist_sizes(&self.forces.residual, 0);
            let size = max_abs(sizes);
            if !size.is_finite() {
                problem.shift(self.residual(at));
                let is_finite = self.forces.residual.iter().flatten().all(|x| x.value().is_finite());
                return Err(if is_finite { Failure::Singular } else { Failure::NotFinite }.into());
            }
            if !is_fresh && size > 0.03 * progress.last && size > progress.floor {
                may_reuse = false;
                if size > 0.5 * progress.last {
                    continue;
                }
            }
            // A part that is free to swing falls without bound until tension holds it, however small the
            // load. A stiffer spring lets it down half a radian at a time; finding it may take
            // a few tries, where round-off outweighs the feeble one.
            if sizes[1] > TURN && stiffened < 3 && at.accelerations.is_empty() && self.system.0.is_mobile() {
                (self.steadiness, may_reuse, stiffened) = (steadiness * sizes[1] / 0.5, false, stiffened + 1);
                continue;
            }
            let was_steadied = std::mem::take(&mut stiffened) > 0;
            if sizes[1] > TURN || progress.is_diverging(size) {
                return Err(Setback {
                    cause: Failure::Diverged,
                    turn: if progress.count == 0 && !was_steadied { sizes[1] } else { 0.0 },
                });
            }
            // With a given tolerance, the true stresses of the last residual take their place.
            if is_fresh || self.options.tolerance.is_none() {
                self.system.0.linearise_stresses(&self.forces, &self.forces.residual, &mut at.stresses);
            }
            self.apply(problem, at);
            if progress.has_converged(size, is_fresh) {
                if self.options.tolerance.is_none() {
                    return Ok(());
                }
                settled += 1;
            }
        }
        self.steadiness = FEEBLE;
        Err(Failure::Diverged.into())
    }

    fn apply(&mut self, problem: &mut dyn Problem<T>, at: &mut Configuration<T>) {
        problem.apply(&self.system.0, at, &self.forces.residual);
        at.add_multipliers(&self.forces.residual);
    }

    fn accept_residual(&mut self, residual: f64, tolerance: f64) -> Result<(), Failure> {
        if residual <= tolerance {
            return Ok(());
        }
        if residual > LENIENCE * tolerance || residual.is_nan() {
            return Err(if residual.is_finite() {
                Failure::RoundOff { tolerance, floor: residual }
            } else {
                Failure::NotFinite
            });
        }
        match self.record.warnings.iter_mut().find(|warning| matches!(warning, Warning::RoundOff { .. })) {
            Some(Warning::RoundOff { residual: largest }) => *largest = largest.max(residual),
            _ => self.record.warnings.push(Warning::RoundOff { residual }),
        }
        Ok(())
    }

    /// With the real tangent at the root, each iteration makes one more order of derivatives exact.
    /// It goes on until every part has shrunk to nothing, or to its round-off.
    fn converge_derivatives(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<(), Failure> {
        let mut sizes = vec![(0.0, 0.0); T::PARTS];
        for iteration in 0..ITERATIONS {
            problem.shift(self.residual(at));
            if iteration == 0 {
                at.stresses.copy_from_slice(&self.forces.stresses);
                self.record.factorisations += 1;
                problem.factor(self, at)?;
            }
            self.record.iterations += 1;
            problem.correct(self.solve());
            let mut is_done = iteration >= T::NDERIV;
            for (part, (largest, last)) in sizes.iter_mut().enumerate() {
                let size = max_abs(self.system.0.twist_sizes(&self.forces.residual, part));
                if !size.is_finite() {
                    return Err(Failure::NotFinite);
                }
                is_done &= size <= 1e-9 * *largest || size >= 0.3 * *last;
                (*largest, *last) = (size.max(*largest), size);
            }
            self.apply(problem, at);
            if is_done {
                return Ok(());
            }
        }
        Err(Failure::Diverged)
    }
}

/// The sizes of the increments so far, which are free of units.
struct Progress {
    /// An increment this small cannot move a position.
    floor: f64,
    first: f64,
    last: f64,
    count: usize,
}

impl Progress {
    fn new(resolution: f64) -> Self {
        Self { floor: 8.0 * (resolution + f64::EPSILON), first: 0.0, last: f64::INFINITY, count: 0 }
    }

    fn is_diverging(&self, size: f64) -> bool {
        self.count >= 4 && size > self.last.max(self.first).max(1e-6)
    }

    /// Takes note of an increment that has been applied.
    fn has_converged(&mut self, size: f64, is_fresh: bool) -> bool {
        let contraction = size / self.last;
        // What remains is the rest of a geometric series at most; after a new tangent, far less.
        // A very small ratio is not believed, since the stresses lag behind the nodes.
        let is_accurate = size <= self.floor.max(if is_fresh { 100.0 * ACCURACY } else { ACCURACY })
            || (self.count > 0 && contraction < 0.5 && size * contraction.max(1e-3) <= 0.5 * ACCURACY);
        let is_stalled = is_fresh && self.count >= 2 && contraction >= 0.5 && size <= 1e-7 + 1e3 * self.floor;
        self.first = if self.count == 0 { size } else { self.first };
        (self.last, self.count) = (size, self.count + 1);
        is_accurate || is_stalled
    }
}
