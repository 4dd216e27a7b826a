//! The Gauss–Seidel–Newton method: single iterations on several problems in turn, each with factors of its own (Ortega and
//! Rheinboldt, 1970).

use super::convergence::TURN;
use super::newton::{Iteration, Newton, Problem};
use super::reuse::Kept;
use super::reuse::UNCHANGED;
use crate::error::Failure;
use crate::linear::Factorisation;
use crate::math::Real;
use crate::memory::require_bytes;
use crate::system::Configuration;

/// The most problems that keep factors.
const KEPT: usize = 8;
/// One iteration is enough after an increment below this, since what it leaves is less than the next sweep changes.
const NEAR: f64 = 1e-2;

impl<T: Real> Newton<T> {
    /// Takes `at` nearer to a root of the `index`-th problem, which is the same one as long as its `purpose` is.
    pub fn approach(
        &mut self,
        index: usize,
        purpose: [f64; 2],
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<(), Failure> {
        let is_plain = self.options.tolerance.is_some() || self.options.iteration == Iteration::Plain;
        // More factors are a luxury, and must leave room for the rest of the run.
        let has_room = || {
            index < self.kept.len()
                || (index < KEPT && require_bytes(self.system.0.later_bytes, "", "").is_ok())
        };
        let may_switch =
            at.internal.is_some() || self.system.0.is_unilateral || self.system.0.properties.has_active_set;
        if is_plain || T::PARTS > 1 || may_switch || !has_room() {
            return self.iterate(problem, at).map(drop).map_err(|setback| setback.cause);
        }
        while self.kept.len() <= index {
            self.kept.push(Kept {
                factors: Factorisation::new(&self.system.0.layout.pattern),
                purpose,
                moved: f64::INFINITY,
            });
        }
        let own = &mut self.kept[index];
        let moved =
            if std::mem::replace(&mut own.purpose, purpose) == purpose { own.moved } else { f64::INFINITY };
        std::mem::swap(&mut self.factors, &mut own.factors);
        let outcome = self.iterate_once(moved, problem, at);
        let own = &mut self.kept[index];
        std::mem::swap(&mut self.factors, &mut own.factors);
        own.moved = *outcome.as_ref().unwrap_or(&f64::INFINITY);
        outcome.map(drop)
    }

    /// Returns how far the nodes have then `moved` since the last tangent.
    fn iterate_once(
        &mut self,
        mut moved: f64,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<f64, Failure> {
        problem.residual(&self.system.0, at, &mut self.forces);
        if moved >= UNCHANGED {
            self.renew_factors(problem, at)?;
            moved = 0.0;
        }
        let size = self.find_increment(problem, at)?;
        if size.turn > TURN {
            return Err(Failure::Diverged);
        }
        self.system.0.linearise_iterates(&self.forces, &self.forces.residual, &mut at.stresses);
        self.apply(problem, at);
        if size.whole < NEAR {
            return Ok(moved + size.whole);
        }
        self.iterate(problem, at).map(|_| 0.0).map_err(|setback| setback.cause)
    }
}
