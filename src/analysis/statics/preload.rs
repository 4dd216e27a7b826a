//! The equilibrium at t = 0.

use nalgebra::Vector3;

use super::guide::Guide;
use super::load_path::{LoadPath, default_order};
use super::pseudo_transient::{Rest, continue_in_pseudo_time};
use super::stiffening::StiffnessHomotopy;
use crate::analysis::run::context::Context;
use crate::analysis::solver::redundancy::check_redundancy;
use crate::error::Result;
use crate::math::{Real, split, stack};
use crate::system::Weights;
use crate::warning::Warning;

/// Brings the state into equilibrium with the loads of t = 0, and with its own stresses if it does not
/// start in its reference shape.
pub(crate) fn preload<T: Real>(context: &mut Context<T>, guide: &mut Guide) -> Result<()> {
    check_redundancy(context.state.system()).map_err(|cause| cause.at(0.0))?;
    let (newton, at) = (&mut context.newton, &mut context.state.configuration);
    newton.regularisation.hold_freedoms(&newton.system.0);
    at.clock.preload = Some(0.0);
    let is_loaded = newton.system.0.held_loads(at);
    if newton.is_balanced(at) {
        newton.sort_gauges(at, Weights::stiffness(&at.stresses));
    } else {
        // A stressed start may be meant as a guess of the loaded shape, or be held by the loads.
        let is_stressed = newton.system.0.acted_on(&newton.forces.residual);
        let is_at_once =
            is_loaded.iter().zip(is_stressed).all(|(&is_loaded, is_stressed)| is_stressed || !is_loaded);
        at.clock.preload = Some(f64::from(u8::from(is_at_once)));
        relax(context, guide)?;
    }
    let at = &context.state.configuration;
    if is_loaded.contains(&true) && at.clock.preload == Some(0.0) {
        LoadPath::new(at, 1.0, default_order(&context.newton.options)).run(context, guide, 1.0)?;
    }
    context.state.configuration.clock.preload = None;

    Ok(())
}

/// Lets the stresses of the initial shapes come to rest.
fn relax<T: Real>(context: &mut Context<T>, guide: &mut Guide) -> Result<()> {
    let homotopy = StiffnessHomotopy::new(&context.state.system.0, |_| true);
    homotopy.iter().try_for_each(|homotopy| homotopy.take(context))?;
    let (newton, at) = (&mut context.newton, &mut context.state.configuration);
    newton.residual(at);
    // The forces that the nodes of a curved shape imply are mostly the error of interpolation.
    at.stresses =
        newton.forces.stresses.iter().map(|stress| stack(&Vector3::zeros(), &split(stress).1)).collect();
    newton.cancelled.clone_from(&context.cancelled);
    let rest = continue_in_pseudo_time(newton, at, Some(guide.branch));
    (newton.cancelled, newton.is_cut_short) = Default::default();
    context.check_cancelled()?;
    match rest.map_err(|cause| context.give_up(cause))? {
        Rest::Stable => {}
        Rest::Branched => context.newton.record.warn(Warning::branched(0.0)),
        Rest::Unstable => context.newton.record.warn(Warning::unstable(0.0)),
    }
    context.state.system.0.commit(&mut context.state.configuration);
    if context.state.configuration.is_rough {
        context.newton.record.warn(Warning::slithering(0.0));
    }
    match homotopy {
        // A shape that bending alone decides is the same for any stiffness.
        Some(homotopy) if homotopy.is_all_that_acts(context) => homotopy.remove_at_once(context),
        Some(homotopy) => homotopy.remove_by_stages(context, guide),
        None if context.state.system.0.is_refinable() => guide.review(context).map(drop),
        None => Ok(()),
    }
}
