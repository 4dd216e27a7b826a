//! Steps in which surfaces strike each other or a tendon snaps taut.
//!
//! An integrator that remembers the force of an impact applies it again after the surfaces have parted, and so makes energy.
//! The implicit Euler method remembers nothing. It makes an impact plastic, and a rod rebounds by its own elasticity alone.

use super::TimePath;
use super::euler::PLASTIC;
use crate::analysis::integrator::Stage;
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::math::Real;
use crate::system::{Condition, StepStart};
use crate::warning::Warning;

/// The most that the normal of an impact may turn in its step, in radians. The velocities after it are off by about that fraction.
const SWING: f64 = 0.01;

/// The fraction of the reported step below which none is cut for an encounter.
const BRIEFEST: f64 = 1e-7;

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
