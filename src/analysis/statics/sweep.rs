//! Continuation from one model's equilibrium to that of the next in a sweep.

use super::centring::centred;
use super::continuation::{Continuation, Tracer};
use super::guide::{Guide, rebalance_context};
use super::settings::Statics;
use crate::analysis::accuracy::control::Control;
use crate::analysis::record::counts::Record;
use crate::analysis::run::context::{Context, at_rest};
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::Options;
use crate::error::{Error, Result, require};
use crate::model::{State, System};

/// The way from the last point of a sweep to the next.
#[derive(Clone, Copy)]
pub(crate) struct Leg<'a> {
    pub last: &'a State,
    pub system: &'a System,
    /// The model at a fraction of the way, if there is one.
    pub between: &'a dyn Fn(f64) -> Option<System>,
}

impl Leg<'_> {
    /// The stable equilibrium at its end. None where the way to it matters or has met a critical point, so that it must be found from
    /// the start.
    pub fn equilibrium(&self, cancelled: &Cancel) -> Option<Context<f64>> {
        let new = &self.system.0;
        let has_memory = new.is_path_dependent() || new.is_unilateral || new.histories.has_loads();
        if has_memory || !new.freedoms().is_empty() || self.last.time() != 1.0 {
            return None;
        }
        let family = |state: &State, level: f64| {
            let system = if level == 1.0 { Some(self.system.clone()) } else { (self.between)(level) };
            let system = system.ok_or_else(|| Error::invalid("sweep", "has no model here"))?;
            let (old, new) = (&state.system.0, &system.0);
            let is_alike =
                old.has_parts_of(new) && old.model().required_nodes() == new.model().required_nodes();
            require(is_alike, "sweep", || "changes the parts".into())?;
            let system = system.meshed_like(&state.system)?;
            require(system.0.layout.pattern.is_like(&old.layout.pattern), "sweep", || {
                "changes the mesh".into()
            })?;
            Ok(State::new(&system, old.carry(&state.configuration, &system.0)))
        };
        let mut context = Context::new(self.last.clone(), Options::default());
        context.cancelled.clone_from(cancelled);
        context.state.configuration.clock.passed = Some(0.0);
        let (path, guide) = (&mut Continuation::from_equilibrium(&context), &mut Guide::primary(None));
        Tracer { path, context: &mut context, guide, family: Some(&family) }.run(1.0).ok()?;
        context.state.configuration.clock.passed = None;
        let mut rest = at_rest(&context.state.system);
        rest.configuration.clock = context.state.configuration.clock;
        // Without loads, what is left of the last displacements would be round-off alone.
        if context.newton.is_balanced(&rest.configuration) {
            context.state = rest;
        }
        let is_sound =
            context.newton.record.warnings.is_empty() && centred(&context.state, &context.newton).is_none();
        context.inspect();
        is_sound.then_some(context)
    }
}

impl Statics {
    /// The end of this analysis, if it can be had from the last one.
    pub(crate) fn continued(&self, leg: Leg, cancelled: &Cancel) -> Option<Result<(State, Record)>> {
        let mut context = leg.equilibrium(cancelled)?;
        let mut control = Control::new(self.accuracy, &context.state.system.0);
        let review = control.review(&mut context, &mut rebalance_context);
        super::flutter::check_flutter(&mut context.newton, &context.state.configuration, 1.0);
        control.conclude(&mut context);
        Some(review.map(|_| (context.state, context.newton.record)))
    }
}
