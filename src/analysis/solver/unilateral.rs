//! Newton's method with inequality constraints: a primal-dual active set iteration on a penalty (Hintermüller, Ito and Kunisch, 2002).
//!
//! Each increment is found on frozen geometry, again and again until the overlaps that it foretells fit their forces. It is then
//! taken only as far as nothing passes through anything.

use nalgebra::Vector6;

use super::convergence::{Convergence, Setback, Size, TURN};
use super::forcing_term::ForcingTerm;
use super::newton::{Newton, Problem};
use super::trust_radius::{STRIDE, TrustRadius};

use crate::analysis::record::work::Mechanism;
use crate::error::Failure;
use crate::math::{Real, lift, split, values};
use crate::system::{Assembly, Condition, Configuration, Fit, Phase, twists_between};

/// The most iterations, with those that a surface cuts short.
const ITERATIONS: usize = 120;
/// The most solves on one geometry.
const PASSES: usize = 6;
/// An increment is good enough to take if no overlap exceeds that of its force by so many penalty depths,
const EXCESS: f64 = 5.0;
/// and what pulls is below this fraction of what presses.
const PULLED: f64 = 0.1;
/// The fraction of the forces that the laws may be missed by in the end.
const MET: f64 = 1e-6;
/// Where a station has two places to choose from, the force has a corner, and the root may lie on it. So an iteration that goes to
/// and fro ends if it has less than a penalty depth and this angle to go, and meets the laws to this fraction.
const SLIGHT_TURN: f64 = 1e-3;
const ROUGHLY: f64 = 1e-3;
/// A smaller share of an increment is no progress.
const STUCK: f64 = 1e-6;

impl<T: Real> Newton<T> {
    pub(super) fn converge_unilateral(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
        mut convergence: Convergence,
    ) -> Result<(), Setback> {
        let (system, is_static) = (self.system.clone(), at.is_static());

        self.come_safely(problem, at);
        let forcing_term = if is_static {
            ForcingTerm::new(&system.0, at, self.regularisation.is_damped)
        } else {
            ForcingTerm::Exact
        };
        if forcing_term != ForcingTerm::Exact {
            system.0.update(at, Phase::Smooth);
        }
        let mut first = None;
        let (mut trust_radius, mut unblocked, mut is_met) = (TrustRadius::new(), 0, false);
        for iteration in 0..ITERATIONS {
            self.regularised_residual(problem, at);
            if is_met && convergence.accepts_residual(&self.forces.residual, &mut self.record)? {
                at.stresses.copy_from_slice(&self.forces.stresses);
                return finish(&system.0, at);
            }
            self.regularisation.damp(&system.0, at, trust_radius.damping);
            let before = is_static.then(|| at.states.clone());
            let (size, fit) = self.find_fitting_increment(problem, at)?;
            let is_wild = !is_fit(&fit) || size.whole > 2.0 * STRIDE;
            if iteration == 0 && size.turn > TURN && fit.total == 0.0 {
                return Err(Setback { cause: Failure::Diverged, turn: size.turn });
            } else if let Some(before) = before.filter(|_| is_wild) {
                (at.states, unblocked) = (before, unblocked + 1);
                self.count(Mechanism::ArtificialDamping, at);
                trust_radius.damp_harder()?;
                continue;
            }
            let increment: Vec<Vector6<f64>> =
                self.forces.residual[..at.poses.len()].iter().map(values).collect();
            let wanted = trust_radius.fraction(&system.0, &increment, size.whole);
            let is_stalled = trust_radius.is_stalled()
                && fit.missed <= ROUGHLY * fit.total
                && is_within_penalty_depths(&system.0, &increment);
            let way: Vec<_> = increment.iter().map(|twist| twist * wanted).collect();
            let allowed =
                system.0.unilaterals().map(|constraints| constraints.max_step(at, &way)).fold(1.0, f64::min);
            let (fraction, is_clear) = (wanted * allowed, allowed == 1.0);
            if !is_clear {
                self.count(Mechanism::CollisionLimit, at);
            }
            self.take_fraction(fraction, problem, at);
            for constraints in system.0.unilaterals() {
                constraints.moved(at, trust_radius.is_circling());
            }
            let is_lawful = fit.missed <= MET * fit.total && is_clear && trust_radius.damping == 0.0;
            is_met = is_lawful && fraction == 1.0;
            let is_whole = fraction == 1.0
                && (trust_radius.damping == 0.0 || forcing_term == ForcingTerm::PseudoTransient);
            let is_content =
                first.is_some_and(|first| is_whole && forcing_term.is_content([first, size.whole], &fit));
            first = first.or(Some(size.whole));
            if (convergence.accepts_increment(size, true) && is_lawful) || is_stalled || is_content {
                return finish(&system.0, at);
            } else if !is_met {
                convergence.unsettle();
            }
            trust_radius.take(fraction);
            unblocked += usize::from(is_clear);
            if unblocked >= forcing_term.patience() || fraction < STUCK {
                break;
            }
        }
        Err(Failure::Diverged.into())
    }

    /// Takes `at` back along the way from its last narrow phase, to where that is still clear, and finds its contact points there.
    fn come_safely(&mut self, problem: &mut dyn Problem<T>, at: &mut Configuration<T>) {
        for constraints in self.system.clone().0.unilaterals() {
            if let Some(safe) = constraints.begin(at) {
                self.forces.residual.fill(Vector6::zeros());
                for (change, twist) in self.forces.residual.iter_mut().zip(twists_between(&at.poses, &safe)) {
                    *change = lift(&twist);
                }
                self.apply(problem, at);
            }
            constraints.moved(at, false);
        }
    }

    /// Turns the residual into the increment, and brings the contact points' iterates to where that leads.
    fn find_fitting_increment(
        &mut self,
        problem: &mut dyn Problem<T>,
        at: &mut Configuration<T>,
    ) -> Result<(Size, Fit), Failure> {
        let mut passes = 0;
        loop {
            self.renew_factors(problem, at)?;
            let size = self.find_increment(problem, at)?;
            let fits = self
                .system
                .0
                .unilaterals()
                .map(|constraints| constraints.update_iterates(at, &self.forces.residual));
            let fit = fits.fold(Fit::default(), |a, b| Fit {
                excess: a.excess.max(b.excess),
                total: a.total + b.total,
                pulled: a.pulled + b.pulled,
                missed: a.missed + b.missed,
            });
            passes += 1;
            if passes == PASSES || is_fit(&fit) {
                return Ok((size, fit));
            }
            self.regularised_residual(problem, at);
        }
    }

    fn take_fraction(&mut self, fraction: f64, problem: &mut dyn Problem<T>, at: &mut Configuration<T>) {
        let mut stresses = at.stresses.clone();
        self.system.0.linearise_iterates(&self.forces, &self.forces.residual, &mut stresses);
        at.stresses.iter_mut().zip(stresses).for_each(|(own, whole)| *own += (whole - *own) * fraction);
        self.forces.residual.iter_mut().for_each(|change| *change *= T::from(fraction));
        self.apply(problem, at);
    }
}

fn is_fit(fit: &Fit) -> bool {
    fit.excess < EXCESS && fit.pulled <= PULLED * fit.total
}

fn is_within_penalty_depths<T: Real>(system: &Assembly<T>, increment: &[Vector6<f64>]) -> bool {
    increment.iter().map(split).enumerate().all(|(node, (shift, turn))| {
        shift.norm() <= system.component(system.layout.owner(node)).penalty_depth
            && turn.norm() <= SLIGHT_TURN
    })
}

fn finish<T: Real>(system: &Assembly<T>, at: &mut Configuration<T>) -> Result<(), Setback> {
    for constraints in system.unilaterals() {
        constraints.finish(at);
    }
    if system.is(Condition::Crossed, at) { Err(Failure::Diverged.into()) } else { Ok(()) }
}
