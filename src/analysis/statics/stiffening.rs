//! Brings limp lines under tension.
//!
//! Until tension holds a rope, only bending does, and that may be less than the round-off of its stretch.
//! So a slack rope is given a stiffness, takes its load with it, and gives it back by stages.

use super::load_path::Guide;
use super::pseudo_transient::rebalance;
use super::stability::stress_size;
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::discrete::Discrete;
use crate::error::Result;
use crate::math::Real;
use crate::system::{Configuration, Weights};

/// The stiffness that is added, beside the round-off.
const ADDED: f64 = 1e4;
/// A rope is taut once its tension is this many times its round-off. Loads of that many times its bending
/// stiffness make it hang as a chain would, whatever it is given.
const DWARFS: f64 = 1e3;
/// Each stage leaves this fraction of the stiffness, and so a quarter of a boundary layer.
const STAGE: f64 = 1.0 / 16.0;

/// The bending stiffness that each rod is given.
pub(super) struct StiffnessHomotopy(Vec<f64>);

impl StiffnessHomotopy {
    /// For the limp rods that `is_needed` picks; none if there are none, or if one is stiffened already.
    pub fn new<T: Real>(system: &Discrete<T>, is_needed: impl Fn(usize) -> bool) -> Option<Self> {
        let mut floors = vec![0.0; system.terms.rods.segments.len()];
        for segment in system.limp_parts().filter(|&segment| is_needed(segment)) {
            let floor: &mut f64 = &mut floors[system.terms.rods.rod_of(segment).0];
            *floor = floor
                .max(ADDED * system.layout.parts[segment].round_off() * system.layout.parts[segment].length);
        }
        let is_free = system.blueprint.plans.iter().all(|plan| plan.added_stiffness == 0.0);
        (is_free && floors.iter().any(|&floor| floor > 0.0)).then_some(Self(floors))
    }

    /// For the limp rods that are slack at `at`, and that the loads of `loaded` will pull taut.
    pub fn for_step<T: Real>(
        system: &Discrete<T>,
        at: &Configuration<T>,
        loaded: impl FnOnce() -> Configuration<T>,
    ) -> Option<Self> {
        let is_slack = |segment: usize| {
            let tension = at.stresses[system.layout.parts[segment].points.clone()]
                .iter()
                .map(|stress| stress.x.abs())
                .fold(0.0, f64::max);
            tension * system.layout.parts[segment].length
                < DWARFS * system.layout.parts[segment].bending.min(system.layout.parts[segment].round_off())
        };
        let forces = system.limp_parts().any(is_slack).then(|| system.force_scales(&loaded()))?;
        Self::new(system, |segment| {
            is_slack(segment)
                && forces[system.component_index(segment)] > DWARFS * system.layout.parts[segment].bending
        })
    }

    /// Carries the context over to its model with this fraction of the added stiffness.
    fn stiffen<T: Real>(&self, context: &mut Context<T>, fraction: f64) -> Result<()> {
        let system = context
            .state
            .system()
            .replanned(&mut |rod, plan| plan.added_stiffness = fraction * self.0[rod])?;
        context.move_to(context.carried(&system, context.newton.options).state);
        Ok(())
    }

    /// Adds the whole stiffness. A free motion that round-off hid can be told again.
    pub fn take<T: Real>(&self, context: &mut Context<T>) -> Result<()> {
        context.count(Mechanism::StiffnessHomotopy);
        self.stiffen(context, 1.0)?;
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
    pub fn write_off<T: Real>(&self, context: &mut Context<T>) -> Result<()> {
        let stiff = context.state.system.clone();
        self.stiffen(context, 0.0)?;
        let (system, at) = (&context.state.system.0, &mut context.state.configuration);
        for segment in self.segments(system) {
            let fraction = system.layout.parts[segment].bending / stiff.0.layout.parts[segment].bending;
            at.stresses[system.layout.parts[segment].points.clone()]
                .iter_mut()
                .for_each(|stress| *stress *= fraction);
        }
        Ok(())
    }

    fn segments<'a, T: Real>(&'a self, system: &'a Discrete<T>) -> impl Iterator<Item = usize> + 'a {
        (0..system.layout.chains()).filter(|&segment| self.0[system.terms.rods.rod_of(segment).0] > 0.0)
    }

    /// Goes back to the true stiffness, in equilibrium all the way.
    pub fn repay<T: Real>(&self, context: &mut Context<T>, guide: &Guide) -> Result<()> {
        let (system, mut fraction) = (context.state.system.clone(), 1.0);
        let own = |id: usize| {
            let rod = &system.0.model().rods[id].1;
            (3..6).map(|i| rod.section_at(0.5).stiffness()[(i, i)].value()).fold(f64::INFINITY, f64::min)
        };
        while fraction > 0.0 {
            context.check_cancelled()?;
            let matters = self.0.iter().enumerate().any(|(id, floor)| STAGE * fraction * floor > own(id));
            fraction = if matters { STAGE * fraction } else { 0.0 };
            self.stiffen(context, fraction)?;
            rebalance(&mut context.newton, &mut context.state.configuration)
                .map_err(|cause| context.give_up(cause))?;
            if fraction > 0.0 && system.0.is_refinable() {
                guide.clone().review(context)?;
            }
        }
        Ok(())
    }
}
