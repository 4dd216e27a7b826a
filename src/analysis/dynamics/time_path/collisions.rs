//! Steps in which surfaces strike each other or a tendon snaps taut, and a start at which surfaces overlap.
//!
//! An integrator that remembers the force of an impact applies it again after the surfaces have parted, and so makes energy.
//! The implicit Euler method remembers nothing. It makes an impact plastic, and a rod rebounds by its own elasticity alone.

use nalgebra::Vector6;

use super::TimePath;
use crate::analysis::integrator::{Equations, Past, Stage, Step, TimeIntegrator};
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::analysis::solver::newton::Problem;
use crate::analysis::solver::regularisation::Restraint;
use crate::error::Failure;
use crate::math::Real;
use crate::system::{Assembly, Condition, Configuration, Forces, StepStart};
use crate::warning::Warning;

/// Euler's steps for one impact: it reaches the surface, stops, and comes to know that it has.
pub(super) const PLASTIC: usize = 3;
/// The damping that keeps free parts from drifting as they are parted, as a fraction of the forces in play. The first that converges is
/// taken: a limp rope needs more, lest it be flung aside.
const PARTING: [f64; 4] = [1e-3, 1.0, 1e3, 1e6];
/// The most that the normal of an impact may turn in its step, in radians. The velocities after it are off by about that fraction.
const SWING: f64 = 0.01;

/// The fraction of the reported step below which none is cut for an encounter.
const BRIEFEST: f64 = 1e-7;

pub(super) struct Euler;

impl TimeIntegrator for Euler {
    fn order(&self) -> usize {
        1
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        _: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        Ok(Step::new(equations.implicit(from.time + h, &from.value, h, None)?))
    }
}

/// Equilibrium with all that acted at the start held back, so that only the overlaps move anything.
struct Parting<T>(Vec<Vector6<T>>);

impl<T: Real> Problem<T> for Parting<T> {
    fn residual(&mut self, system: &Assembly<T>, at: &Configuration<T>, forces: &mut Forces<T>) {
        system.residual(at, forces);
        forces.residual.iter_mut().zip(&self.0).for_each(|(own, held)| *own -= held);
    }
}

/// Parts the surfaces that start overlapped, with the least strain that it takes.
pub(super) fn part<T: Real>(Context { newton, state, .. }: &mut Context<T>) -> Result<(), Failure> {
    if !state.system.0.is(Condition::Violated, &state.configuration) {
        return Ok(());
    }
    let start = &state.configuration;
    newton.count(Mechanism::Separation, start);
    let mut at = Configuration { velocities: vec![Vector6::zeros(); start.poses.len()], ..start.clone() };
    at.make_static();
    state.system.0.bilateral().residual(&at, &mut newton.forces);
    let held = newton.forces.residual[..at.poses.len()].to_vec();
    let mut problem = Parting(held);
    let mut outcome = Err(Failure::Diverged);
    for damping in PARTING {
        let mut trial = at.clone();
        let solved = newton.converge_values(&mut problem, &mut trial, Restraint::Damped(damping));
        outcome = solved.map(|_| trial).map_err(|setback| setback.cause);
        if outcome.is_ok() {
            break;
        }
    }
    at = outcome?;
    if T::PARTS > 1 {
        newton.converge_derivatives(&mut problem, &mut at)?;
    }
    state.configuration = Configuration {
        velocities: start.velocities.clone(),
        accelerations: start.accelerations.clone(),
        regime: start.regime,
        ..at
    };
    newton.regularisation.anchor(&state.system.0, &state.configuration, Restraint::Held);
    Ok(())
}

impl<T: Real> TimePath<T> {
    /// If the step to `time`, whose end the context shows, must be taken again: how long it may be then.
    pub(super) fn again(&mut self, context: &mut Context<T>, time: f64) -> Option<f64> {
        let (system, at, h) =
            (&context.state.system.0, &context.state.configuration, time - self.current.time);
        let velocities = &self.current.value.as_slice()[at.coordinates.len()..];
        let event = system.event(
            &StepStart {
                velocities,
                step: h,
                is_impact: self.after_impact > 0,
                iterates: &self.current.stresses,
            },
            at,
        );
        if h > BRIEFEST * self.timing.step && (event.turn > SWING || system.is(Condition::Missed, at)) {
            return Some(0.5 * h);
        }
        if T::PARTS > 1 && event.is_sensitive {
            context.newton.record.warn(Warning::struck_derivatives(time));
        }
        let is_new_impact = event.is_impact && std::mem::replace(&mut self.after_impact, PLASTIC) == 0;
        if is_new_impact {
            context.count(Mechanism::Impact);
        }
        is_new_impact.then_some(h)
    }

    /// Books what one of Euler's steps to the context's state has lost as the impact's.
    pub(super) fn book_impact(&mut self, context: &Context<T>, end: &mut Stage<T>) {
        let mut start = context.state.clone();
        self.show(&start.system.0, &mut start.configuration);
        let [before, after] = [(&start, &self.current), (&context.state, &*end)].map(
            |(state, Stage { exchanged: [work, dissipated], .. })| {
                state.energies().total().value() - work + dissipated
            },
        );
        // The ledger may have booked too much, since it takes the force at the start for half of the step's.
        end.exchanged[1] = (end.exchanged[1] + before - after).max(self.current.exchanged[1]);
        if context.state.system.0.is(Condition::Pointwise, &context.state.configuration) {
            // A point of a rod has no mass to stop, so shorter steps would have kept this as waves.
            self.audit.blown += end.exchanged[1] - self.current.exchanged[1];
        }
    }
}
