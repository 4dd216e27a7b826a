//! A homotopy in the bending stiffness (Allgower and Georg, 1990).
//!
//! A slack cable makes the tangent nearly singular. We solve with a larger bending stiffness first, and reduce it to the true one
//! by continuation.

use super::continuation::{Continuation, Tracer};
use super::guide::{Guide, rebalance_context};
use super::stability::stress_size;
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::discrete::Discrete;
use crate::error::Result;
use crate::math::Real;
use crate::model::State;
use crate::system::{Configuration, Weights};

/// The stiffness that is added, beside the round-off.
const ADDED: f64 = 1e4;
/// A rope is taut once its tension is this many times its round-off. Loads of that many times its bending
/// stiffness make it hang as a chain would, whatever it is given.
const DWARFS: f64 = 1e3;
/// Each stage leaves this fraction of the stiffness, and so a quarter of a boundary layer.
const STAGE: f64 = 1.0 / 16.0;

/// The bending stiffness that each segment is given.
pub(super) struct StiffnessHomotopy(Vec<f64>);

impl StiffnessHomotopy {
    /// For the limp rods that `is_needed` picks; none if there are none, or if one is stiffened already.
    pub fn new<T: Real>(system: &Discrete<T>, is_needed: impl Fn(usize) -> bool) -> Option<Self> {
        let mut floors = vec![0.0; system.layout.chains()];
        for segment in system.limp_parts().filter(|&segment| is_needed(segment)) {
            let part = &system.layout.parts[segment];
            for floor in &mut floors[system.segments_with(segment)] {
                *floor = f64::max(*floor, ADDED * part.round_off() * part.length);
            }
        }
        (!system.is_stiffened() && floors.iter().any(|&floor| floor > 0.0)).then_some(Self(floors))
    }

    /// For the limp rods that are slack at `at`, and that the loads of `loaded` will pull taut.
    pub fn for_step<T: Real>(
        system: &Discrete<T>,
        at: &Configuration<T>,
        loaded: &Configuration<T>,
    ) -> Option<Self> {
        let is_slack = |segment: usize| {
            let tension = at.stresses[system.layout.parts[segment].points.clone()]
                .iter()
                .map(|stress| stress.x.abs())
                .fold(0.0, f64::max);
            tension * system.layout.parts[segment].length
                < DWARFS * system.layout.parts[segment].bending.min(system.layout.parts[segment].round_off())
        };
        let forces = system.limp_parts().any(is_slack).then(|| system.force_scales(loaded))?;
        Self::new(system, |segment| {
            is_slack(segment)
                && forces[system.component_index(segment)] > DWARFS * system.layout.parts[segment].bending
        })
    }

    /// The state in its model with this fraction of the added stiffness.
    fn stiffened<T: Real>(&self, state: &State<T>, fraction: f64) -> Result<State<T>> {
        let system = state.system.stiffened(&|segment| fraction * self.0[segment])?;
        Ok(State::new(&system, state.system.0.carry(&state.configuration, &system.0)))
    }

    /// Adds the whole stiffness. A free motion that round-off hid can be told again.
    pub fn take<T: Real>(&self, context: &mut Context<T>) -> Result<()> {
        context.count(Mechanism::StiffnessHomotopy);
        context.move_to(self.stiffened(&context.state, 1.0)?);
        let at = &context.state.configuration;
        context.newton.sort_gauges(at, Weights::stiffness(&at.stresses));
        Ok(())
    }

    /// Whether the rods that are stiffened carry no more than its bending gives them.
    pub fn is_all_that_acts<T: Real>(&self, context: &Context<T>) -> bool {
        let (system, at) = (&context.state.system.0, &context.state.configuration);
        self.segments(system).all(|segment| {
            stress_size(system, segment, &at.stresses, None) < DWARFS * system.layout.parts[segment].bending
        })
    }

    /// Goes back to the true stiffness at once, with the stresses of those rods in proportion.
    pub fn remove_at_once<T: Real>(&self, context: &mut Context<T>) -> Result<()> {
        let stiff = context.state.system.clone();
        context.move_to(self.stiffened(&context.state, 0.0)?);
        let (system, at) = (&context.state.system.0, &mut context.state.configuration);
        for segment in self.segments(system) {
            let fraction = system.layout.parts[segment].bending / stiff.0.layout.parts[segment].bending;
            at.stresses[system.layout.parts[segment].points.clone()]
                .iter_mut()
                .for_each(|stress| *stress *= fraction);
        }
        Ok(())
    }

    /// The keys of the stiffened rods that are under tension all along.
    pub fn taut_parts<'a, T: Real>(&self, State { system, configuration: at }: &'a State<T>) -> Vec<&'a str> {
        let parts = self.segments(&system.0).map(|segment| &system.0.layout.parts[segment]);
        parts
            .filter(|part| at.stresses[part.points.clone()].iter().all(|stress| stress.x > 0.0))
            .map(|part| &*part.key)
            .collect()
    }

    fn segments<'a, T: Real>(&'a self, system: &'a Discrete<T>) -> impl Iterator<Item = usize> + 'a {
        (0..system.layout.chains()).filter(|&segment| self.0[segment] > 0.0)
    }

    /// Goes back to the true stiffness, in equilibrium all the way.
    pub fn remove<T: Real>(&self, context: &mut Context<T>, guide: &Guide) -> Result<()> {
        let system = &context.state.system.0;
        let ratio = self
            .segments(system)
            .map(|segment| system.least_bending(segment) / self.0[segment])
            .fold(1.0, f64::min);
        let stages = ratio.max(f64::MIN_POSITIVE).log(STAGE).ceil().max(1.0);
        // The inputs stay as they are meanwhile.
        let clock = context.state.configuration.clock;
        let (mut unjudged, mut fraction) = (guide.unjudged(), 1.0);
        for stage in 1..=stages as usize {
            let next = if stage == stages as usize { 0.0 } else { STAGE * fraction };
            let family = |state: &State<T>, level: f64| {
                self.stiffened(state, next + (fraction - next) * (1.0 - level))
            };
            if clock.passed.is_some() {
                context.move_to(family(&context.state, 1.0)?);
                rebalance_context(context).map_err(|cause| context.give_up(cause))?;
            } else {
                context.state.configuration.clock.passed = Some(0.0);
                let path = &mut Continuation::from_equilibrium(context);
                let outcome = Tracer { path, context, guide: &mut unjudged, family: Some(&family) }.run(1.0);
                context.state.configuration.clock = clock;
                outcome?;
            }
            if next > 0.0 && context.state.system.0.is_refinable() {
                guide.clone().review(context)?;
            }
            fraction = next;
        }
        Ok(())
    }
}
