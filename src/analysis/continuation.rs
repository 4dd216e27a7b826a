//! Natural-parameter continuation from one model's equilibrium to that of a slightly different one, as in a sweep (Allgower and
//! Georg, 1990).

use super::accuracy::control::Control;
use super::run::context::{Context, at_rest};
use super::solver::newton::{Equilibrium, Options};
use super::solver::regularisation::Restraint;
use super::statics::centring::centred;
use super::statics::pseudo_transient::rebalance;
use super::statics::stability::check_stability;
use super::{Cancel, Mode, Modes, Record, Spectrum, Statics};
use crate::error::Result;
use crate::model::{State, System};
use crate::system::largest_turn;

/// An equilibrium that is turned by more radians than this from the last may lie on another branch.
const NEAR: f64 = 0.5;
/// One that is softened this many times may have a critical point just behind it.
const SOFT: f64 = 30.0;
/// A mesh has enough to spare if its error could grow this many times.
const SPARE: f64 = 30.0;

/// The stable equilibrium of `system` beside `last`. None where the way to it matters or may, so that it must be found from the start.
fn beside(last: &State, system: &System, cancelled: &Cancel) -> Option<Context<f64>> {
    let (old, new) = (&last.system.0, &system.0);
    let has_memory = new.is_path_dependent() || new.is_unilateral || new.histories.has_loads();
    if has_memory || !new.freedoms().is_empty() || !old.has_parts_of(new) || last.time() != 1.0 {
        return None;
    }
    let is_alike = old.model().required_nodes() == new.model().required_nodes();
    let system = if is_alike { system.meshed_like(&last.system) } else { system.refinable() }.ok()?;
    let guess = old.carry(&last.configuration, &system.0);
    let mut context = Context::new(State::new(&system, guess.clone()), Options::default());
    let (newton, at) = (&mut context.newton, &mut context.state.configuration);
    let mut rest = at_rest(&system).configuration;
    rest.clock = at.clock;
    // Without loads, what is left of the last displacements would be round-off alone.
    if newton.is_balanced(&rest) {
        *at = rest;
    }
    newton.converge_values(&mut Equilibrium, at, Restraint::Held).ok()?;
    let verdict = check_stability(newton, at, &[]);
    let is_sound =
        verdict.growing.is_none() && verdict.largest < SOFT && largest_turn(&guess.poses, &at.poses) < NEAR;
    context.cancelled = cancelled.clone();
    context.inspect();
    (is_sound && centred(&context.state, &context.newton).is_none()).then_some(context)
}

impl Statics {
    /// The end of this analysis, if it can be had from the `last` one.
    pub(crate) fn continued(
        &self,
        last: &State,
        system: &System,
        cancelled: &Cancel,
    ) -> Option<Result<(State, Record)>> {
        let mut context = beside(last, system, cancelled)?;
        let mut control = Control::new(self.accuracy, &context.state.system.0);
        let review = control
            .review(&mut context, &mut |other| rebalance(&mut other.newton, &mut other.state.configuration));
        control.conclude(&mut context);
        Some(review.map(|_| (context.state, context.newton.record)))
    }
}

impl Modes {
    /// The same for the modes.
    pub(crate) fn continued(&self, last: &State, system: &System) -> Option<Result<Spectrum<Mode>>> {
        self.check(system).ok()?;
        beside(last, system, &self.cancelled).map(|context| self.refined(context, true))
    }

    /// Those that the `last` ones have become, where the `estimate` of their mesh leaves so much to spare that it need not be judged again.
    pub(crate) fn glided(
        &self,
        (state, last): (&State, &[Mode]),
        estimate: f64,
        system: &System,
    ) -> Option<Spectrum<Mode>> {
        if !self.is_quadratic(system) || SPARE * estimate > self.accuracy.aim() || self.check(system).is_err()
        {
            return None;
        }
        let context = beside(state, system, &self.cancelled)?;
        (context.state.system.0.layout.nodes() == state.system.0.layout.nodes())
            .then(|| self.glide(context, last, estimate))?
    }
}
