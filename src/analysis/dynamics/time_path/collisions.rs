//! Steps in which surfaces strike each other or a tendon snaps taut, and a start at which surfaces overlap.
//!
//! An integrator that remembers the force of an impact applies it again after the surfaces have parted, and so makes energy.
//! The implicit Euler method remembers nothing. It makes an impact plastic, and a rod rebounds by its own elasticity alone.

use nalgebra::Vector6;

use super::TimePath;
use crate::analysis::integrator::{Equations, Past, Stage, Step, TimeIntegrator};
use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::Context;
use crate::analysis::solver::newton::Problem;
use crate::analysis::solver::steadying::Steadiness;
use crate::error::Failure;
use crate::math::Real;
use crate::model::system::{Assembly, Configuration, Forces};

/// Euler's steps for one impact: it reaches the surface, stops, and comes to know that it has.
pub(super) const PLASTIC: usize = 3;
/// The drag that keeps free parts from drifting as they are parted, as a share of the forces in play. The first that converges is
/// taken: a limp rope needs more, lest it be flung aside.
const PARTING: [f64; 4] = [1e-3, 1.0, 1e3, 1e6];
/// The most that the normal of an impact may turn in its step, in radians. The velocities after it are off by about that share.
const SWING: f64 = 0.01;
/// A lesser turn is round-off.
const HEAD_ON: f64 = 1e-6;
/// The share of the reported step below which none is cut for an encounter.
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
    let is_unborne = |own: &crate::contact::Contacts<T>| own.closed().any(|(_, grip)| grip.force == 0.0);
    if !state.configuration.contacts.as_ref().is_some_and(is_unborne) {
        return Ok(());
    }
    let start = &state.configuration;
    let mut at = Configuration {
        velocities: vec![Vector6::zeros(); start.poses.len()],
        accelerations: Vec::new(),
        ..start.clone()
    };
    let held = newton.residual(&Configuration { contacts: None, ..at.clone() })[..at.poses.len()].to_vec();
    let mut problem = Parting(held);
    let mut outcome = Err(Failure::Diverged);
    for drag in PARTING {
        let mut trial = at.clone();
        let solved = newton.converge_values(&mut problem, &mut trial, Steadiness::Dragged(drag));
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
        ..at
    };
    newton.steadying.anchor(&state.system.0, &state.configuration, Steadiness::Held);
    Ok(())
}

impl<T: Real> TimePath<T> {
    /// If the step to `time`, whose end the context shows, must be taken again: how long it may be then.
    pub(super) fn again(&mut self, context: &mut Context<T>, time: f64) -> Option<f64> {
        let (system, at, h) =
            (&context.state.system.0, &context.state.configuration, time - self.current.time);
        let is_struck = at.contacts.is_some() && {
            let blocks = self.current.value.as_slice()[at.coordinates.len()..].as_chunks::<6>().0;
            let velocities: Vec<Vector6<T>> = blocks.iter().map(|&own| own.into()).collect();
            system.is_struck(at, &velocities, h)
        };
        let swing = if is_struck { system.largest_swing(at, true) } else { 0.0 };
        if h > BRIEFEST * self.timing.step && (swing > SWING || system.has_glanced(at)) {
            return Some(0.5 * h);
        }
        if T::PARTS > 1 && is_struck && (swing > HEAD_ON || system.rubs(at)) {
            context.newton.record.warn(Warning::StruckDerivatives { time });
        }
        let is_sudden = is_struck
            || system.has_seized(at)
            || system.has_snapped_taut(&self.current.stresses, at, self.struck > 0);
        (is_sudden && std::mem::replace(&mut self.struck, PLASTIC) == 0).then_some(h)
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
        if context.state.system.0.touches_pointwise(&context.state.configuration) {
            // A point of a rod has no mass to stop, so shorter steps would have kept this as waves.
            self.audit.blown += end.exchanged[1] - self.current.exchanged[1];
        }
    }
}
