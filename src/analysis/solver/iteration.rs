//! The loop of the semismooth Newton method (Qi and Sun, 1993; Hintermüller, Ito and Kunisch, 2002).
//!
//! A smooth problem takes every increment whole. Otherwise each term offers the longest fraction that it allows: a law with
//! variables by a line search, and inequality constraints so that nothing passes through anything. With those, an increment is found
//! on frozen geometry, again and again until the overlaps that it foretells fit their forces.

use nalgebra::Vector6;

use super::convergence::{Convergence, GROWING, ITERATIONS, Setback, Size, TURN};
use super::newton::{Iteration, Newton, Problem};
use super::reuse::Reuse;
use super::trust_region::{ForcingTerm, TrustRegion, is_fit};
use crate::analysis::record::work::Mechanism;
use crate::error::Failure;
use crate::math::{Real, lift, values};
use crate::system::{Condition, Configuration, Fit, Phase, twists_between};

/// The most solves on one geometry, toward an exact root and toward a rough one.
const PASSES: [usize; 2] = [20, 6];
/// The iterations for a step in pseudo-time, which more damping mends sooner than more of them do.
const FEW: usize = 12;

impl<T: Real> Newton<T> {
    /// Iterates to a root, with the gauges as they are anchored.
    pub(super) fn converge_anchored(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<(), Setback> {
        let shared = self.system.clone();
        let system = &shared.0;
        let mut convergence =
            Convergence::new(self.options.tolerance, system.layout.resolution(&at.poses), at.is_static());
        convergence.accuracy = convergence.accuracy.max(problem.slack());
        let mut region = system.is_unilateral.then(|| self.enter_region(problem, at));
        let may_yield = at.internal.is_some();
        // Old factors may be a million times too stiff where a point yields or a surface lifts off.
        let is_smooth = region.is_none() && !may_yield && !system.properties.has_active_set;
        let mut reuse = Reuse::new(self.options.iteration == Iteration::Mixed && is_smooth);
        let mut patience = match &region {
            Some(TrustRegion { forcing_term: ForcingTerm::PseudoTransient, .. }) => FEW,
            // Each iteration may settle only one point that yields.
            None if may_yield => 3 * ITERATIONS,
            _ => ITERATIONS,
        };
        let mut is_met = region.is_none();
        for iteration in 0..4 * ITERATIONS {
            self.regularised_residual(problem, at);
            if is_met && convergence.accepts_residual(&self.forces.residual, &mut self.record)? {
                at.stresses.copy_from_slice(&self.forces.stresses);
                return self.finish(at);
            } else if patience == 0 {
                break;
            }
            let forces = may_yield.then(|| self.forces.residual[..at.poses.len()].to_vec());
            let states = (region.is_some() && at.is_static()).then(|| at.states.clone());
            if let Some(region) = &region {
                self.regularisation.damp(system, at, region.damping);
            }
            let is_fresh = !reuse.is_allowed(&convergence);
            let is_rough = region.as_ref().is_some_and(|region| region.forcing_term != ForcingTerm::Exact);
            let (size, fit) =
                self.find_fitting_increment(problem, at, is_fresh, PASSES[usize::from(is_rough)])?;
            if !is_fresh && reuse.has_failed(size, &convergence) {
                continue;
            }

            let (mut fraction, mut is_clear) = (1.0, true);
            match (&mut region, forces) {
                (Some(region), _) => {
                    if iteration == 0 && size.turn > TURN && fit.total == 0.0 {
                        return Err(Setback { cause: Failure::Diverged, turn: size.turn });
                    } else if let Some(states) = states
                        && region.refuses(size.whole, &fit)?
                    {
                        self.count(Mechanism::ArtificialDamping, at);
                        (at.states, patience) = (states, patience - 1);
                        continue;
                    }
                    (fraction, is_clear) = self.longest_fraction(region, at, size);
                }
                (None, Some(forces)) => self.search_line(at, &forces, size)?,
                (None, None) if self.options.is_unguarded => {}
                (None, None) => convergence.check_divergence(size)?,
            }
            // With a given tolerance, the true stresses of the last residual take the place of linearised ones.
            self.take_fraction(fraction, is_fresh || self.options.tolerance.is_none(), problem, at);

            let is_accurate = convergence.accepts_increment(size, is_fresh);
            // The first tangent may be elastic where a point is about to yield, and then its increment is far too short.
            let has_switched =
                system.update_active_set(&self.forces, at) || (may_yield && iteration == 0 && at.is_static());
            let (mut is_lawful, mut is_content) = (true, false);
            if let Some(region) = &mut region {
                for constraints in system.unilaterals() {
                    constraints.moved(at, region.is_circling());
                }
                is_lawful = is_clear && region.is_lawful(&fit);
                is_content = region.take(system, fraction, &fit);
            }
            is_met = is_lawful && fraction == 1.0;
            if !has_switched && (is_content || (is_accurate && is_lawful)) {
                return self.finish(at);
            } else if has_switched {
                convergence.restart();
            } else if !is_met {
                convergence.unsettle();
            }
            if fraction < GROWING {
                break;
            }
            // An increment that a surface has cut short does not count.
            patience -= usize::from(is_clear);
        }
        Err(Failure::Diverged.into())
    }

    /// Takes `at` back along the way from its last narrow phase, to where that is still clear, and finds its contact points there.
    fn enter_region(&mut self, problem: &mut dyn Problem<T>, at: &mut Configuration<T>) -> TrustRegion {
        let system = self.system.clone();
        for constraints in system.0.unilaterals() {
            if let Some(safe) = constraints.begin(at) {
                self.forces.residual.fill(Vector6::zeros());
                for (change, twist) in self.forces.residual.iter_mut().zip(twists_between(&at.poses, &safe)) {
                    *change = lift(&twist);
                }
                self.apply(problem, at);
            }
            constraints.moved(at, false);
        }
        let region = TrustRegion::new(&system.0, at, self.regularisation.is_damped);
        if region.forcing_term != ForcingTerm::Exact {
            system.0.update(at, Phase::Smooth);
        }
        region
    }

    /// Turns the residual into the increment, and brings the iterates of inequality constraints to where that leads.
    fn find_fitting_increment(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
        is_fresh: bool,
        most_passes: usize,
    ) -> Result<(Size, Fit), Failure> {
        let mut passes = 0;
        loop {
            if is_fresh {
                self.renew_factors(problem, at)?;
            } else {
                self.count(Mechanism::ReusedFactors, at);
            }
            let size = self.find_increment(problem, at)?;
            let mut fit = Fit::default();
            for constraints in self.system.0.unilaterals() {
                let Fit { excess, total, pulled, missed } =
                    constraints.update_iterates(at, &self.forces.residual);
                fit = Fit {
                    excess: fit.excess.max(excess),
                    total: fit.total + total,
                    pulled: fit.pulled + pulled,
                    missed: fit.missed + missed,
                };
            }
            passes += 1;
            if passes == most_passes || is_fit(&fit) {
                return Ok((size, fit));
            }
            self.regularised_residual(problem, at);
        }
    }

    /// The fraction of the increment that the trust region and the inequality constraints allow, and whether the latter allow all.
    fn longest_fraction(
        &self,
        region: &mut TrustRegion,
        at: &mut Configuration<T>,
        size: Size,
    ) -> (f64, bool) {
        let increment: Vec<Vector6<f64>> =
            self.forces.residual[..at.poses.len()].iter().map(values).collect();
        let wanted = region.fraction(&self.system.0, &increment, size.whole);
        let way: Vec<_> = increment.iter().map(|twist| twist * wanted).collect();
        let allowed =
            self.system.0.unilaterals().map(|constraints| constraints.max_step(at, &way)).fold(1.0, f64::min);
        if allowed < 1.0 {
            self.count(Mechanism::CollisionLimit, at);
        }
        (wanted * allowed, allowed == 1.0)
    }

    /// Cuts the increment of the nodal `forces` to what laws with variables allow.
    fn search_line(
        &mut self,
        at: &Configuration<T>,
        forces: &[Vector6<T>],
        size: Size,
    ) -> Result<(), Failure> {
        self.count(Mechanism::LineSearch, at);
        let increment = &mut self.forces.residual;
        let work = forces.iter().zip(&*increment).map(|(force, change)| force.dot(change).value()).sum();
        let fraction = self.system.0.line_search(at, increment, work);
        for change in increment {
            *change *= T::from(fraction);
        }
        if fraction * size.turn > TURN { Err(Failure::Diverged) } else { Ok(()) }
    }

    fn take_fraction(
        &mut self,
        fraction: f64,
        is_linearised: bool,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) {
        self.forces.fraction = fraction;
        problem.shorten(fraction);
        let before = (fraction < 1.0).then(|| at.stresses.clone());
        if is_linearised {
            self.system.0.linearise_iterates(&self.forces, &self.forces.residual, &mut at.stresses);
        }
        if let Some(before) = before {
            for (stress, before) in at.stresses.iter_mut().zip(before) {
                *stress = before + (*stress - before) * fraction;
            }
            for change in &mut self.forces.residual {
                *change *= T::from(fraction);
            }
        }
        self.apply(problem, at);
    }

    fn finish(&self, at: &mut Configuration<T>) -> Result<(), Setback> {
        for constraints in self.system.0.unilaterals() {
            constraints.finish(at);
        }
        if self.system.0.is(Condition::Crossed, at) { Err(Failure::Diverged.into()) } else { Ok(()) }
    }
}
