//! Takes up inputs that are changed from outside, and carries a path to another mesh.

use super::TimePath;
use crate::analysis::dynamics::ledger::Ledger;
use crate::analysis::dynamics::stages::{interpolate, stage};
use crate::analysis::dynamics::table_steps::is_impact;
use crate::analysis::integrator::Past;
use crate::analysis::run::context::Context;
use crate::discrete::{Input, Transition};
use crate::error::Result;
use crate::math::Real;
use crate::model::System;
use crate::system::Jump;
use crate::warning::Warning;

/// A support whose velocity changes by less than this share keeps it, but for round-off.
const STEADY: f64 = 1e-6;

impl<T: Real> TimePath<T> {
    /// At the last report, as at a row of a history.
    pub fn steer(&mut self, context: &mut Context<T>, inputs: &[Input<T>]) -> Result<()> {
        let (time, stride) = (self.reported, self.timing.stride());
        let is_ahead = self.current.time > time && !self.dense.is_empty();
        if is_ahead {
            self.current = interpolate(&self.dense, time);
            self.dense.clear();
        }
        self.is_steered = true;
        self.show(&context.state.system.0, &mut context.state.configuration);
        context.state.configuration.clock.time = time.max(self.window[0]);
        let is_stored = inputs.iter().any(Input::is_stored);
        context
            .newton
            .record
            .warn_all(inputs.iter().filter_map(|input| context.state.system.0.doubt_of(input)));
        let energy = is_stored.then(|| context.state.energies().total());
        let imbalance = self.equations(context).imbalance();
        let kink = context.take(inputs, Transition::Dynamic([time, self.timing.report_after(time, 1)]))?;
        self.ledger = Ledger::new(&context.state.system.0);
        // A method of high order would take any kink for a fast motion.
        let is_kinked = is_impact(&stride, kink, stride.reported) || (kink > 0.0 && !stride.is_low_order);
        if kink > STEADY && time > 0.0 && (!stride.is_low_order || self.current.averaged_over.is_some()) {
            context.newton.record.warn(Warning::jerked_support());
        }
        let outcome = if is_ahead || is_kinked {
            self.restart(context, Jump::Velocity).map(drop)
        } else {
            self.equations(context).react(&imbalance)
        };
        outcome.map_err(|cause| context.give_up(cause))?;
        let at = &context.state.configuration;
        let rates = self.current.rate.as_mut_slice()[at.coordinates.len()..].as_chunks_mut::<6>().0;
        rates.iter_mut().zip(&at.accelerations).for_each(|(rate, own)| *rate = (*own).into());
        self.current.multipliers.clone_from(&at.multipliers);
        if !self.timing.scheme.0.keeps_past_at_jumps() {
            self.past = Past::default();
        }
        self.current.exchanged[0] +=
            energy.map_or(0.0, |before| (context.state.energies().total() - before).value());
        context.state.configuration.clock.time = time;
        Ok(())
    }

    /// The same path, from its last report on, on another mesh of its model.
    pub fn carried(&self, context: &Context<T>, system: &System<T>) -> Result<(Self, Context<T>)> {
        let mut other = context.carried(system, context.newton.options);
        other.newton.record.clone_from(&context.newton.record);
        let mut path = Self::new(self.timing.clone(), &other.state);
        path.current = stage(&system.0, &other.state.configuration);
        (path.current.exchanged, path.reported, path.is_steered) =
            (self.current.exchanged, self.reported, true);
        path.restart(&mut other, Jump::Velocity).map_err(|cause| other.give_up(cause))?;
        path.audit =
            self.audit.shifted((other.state.energies().total() - context.state.energies().total()).value());
        Ok((path, other))
    }
}
