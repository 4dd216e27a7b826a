//! The equilibrium at t = 0, by a homotopy from the model with no prestress and no load.
//!
//! Lengths that do not fit are brought to their own first, as a bow is strung before it is drawn. The bending of an initial shape
//! comes on with the held loads, since that shape may be a guess of the loaded one. So do lengths that those loads balance.

use nalgebra::Vector3;

use super::continuation::{Continuation, Tracer};
use super::guide::Guide;
use super::pseudo_transient::{Rest, continue_in_pseudo_time};
use super::stiffening::StiffnessHomotopy;
use crate::analysis::run::context::Context;
use crate::analysis::solver::redundancy::check_redundancy;
use crate::discrete::Prestress;
use crate::error::Result;
use crate::math::{Real, split, stack, values};
use crate::model::State;
use crate::system::Weights;
use crate::warning::Warning;

/// Brings the state into equilibrium with the loads of t = 0, and with its own stresses if it does not
/// start in its reference shape.
pub(crate) fn preload<T: Real>(context: &mut Context<T>, guide: &mut Guide) -> Result<()> {
    check_redundancy(context.state.system()).map_err(|cause| cause.at(0.0))?;
    let (newton, at) = (&mut context.newton, &mut context.state.configuration);
    newton.regularisation.hold_freedoms(&newton.system.0);
    at.clock.preload = Some(0.0);
    let is_loaded = newton.system.0.held_loads(at).contains(&true);
    if newton.is_balanced(at) {
        newton.sort_gauges(at, Weights::stiffness(&at.stresses));
        if is_loaded {
            Tracer::new(&mut Continuation::from_rest(context), context, guide).run(1.0)?;
        }
    } else {
        let homotopy = StiffnessHomotopy::new(&context.state.system.0, |_| true);
        homotopy.iter().try_for_each(|homotopy| homotopy.take(context))?;
        let mut stiffened_guide = guide.clone();
        prestress(context, if homotopy.is_some() { &mut stiffened_guide } else { guide }, is_loaded)?;
        match homotopy {
            // A shape that bending alone decides is the same for any stiffness.
            Some(homotopy) if !is_loaded && homotopy.is_all_that_acts(context) => {
                homotopy.remove_at_once(context)?
            }
            Some(homotopy) => {
                homotopy.remove(context, guide)?;
                review(context, guide)?;
            }
            None => {}
        }
    }
    context.state.configuration.clock.preload = None;
    Ok(())
}

fn prestress<T: Real>(context: &mut Context<T>, guide: &mut Guide, is_loaded: bool) -> Result<()> {
    let prestressed = |state: &State<T>, stretch: f64, bending: f64| {
        State::new(&state.system.prestressed(Prestress { stretch, bending }), state.configuration.clone())
    };
    let [has_stretch, has_bending] = context.state.system.0.misfits();
    let is_at_once = has_bending && context.state.system.0.is_unilateral;
    let is_strung_first = has_stretch && !is_at_once && !is_held_by_loads(context);
    context.state = prestressed(&context.state, f64::from(!has_stretch), f64::from(!has_bending));
    context.newton.system.clone_from(&context.state.system);
    settle(context, guide)?;
    if is_strung_first {
        context.state.configuration.clock.passed = Some(0.0);
        let family = |state: &State<T>, level: f64| Ok(prestressed(state, level, f64::from(!has_bending)));
        let path = &mut Continuation::from_rest(context);
        Tracer { path, context, guide: &mut guide.unjudged(), family: Some(&family) }.run(1.0)?;
        context.state.configuration.clock.passed = None;
    }
    let is_prestress_left = has_bending || (has_stretch && !is_strung_first);
    if is_at_once {
        // Rods that slither along each other have no path to follow, so a knot comes to rest from its initial shape at once.
        context.state = prestressed(&context.state, 1.0, 1.0);
        let (newton, State { system, configuration: at }) = (&mut context.newton, &mut context.state);
        newton.system.clone_from(system);
        at.clock.preload = Some(1.0);
        newton.residual(at);
        // The forces that the nodes of a curved shape imply are mostly the error of interpolation.
        at.stresses =
            newton.forces.stresses.iter().map(|own| stack(&Vector3::zeros(), &split(own).1)).collect();
        settle(context, guide)?;
        review(context, guide)
    } else if is_prestress_left || is_loaded {
        let family = |state: &State<T>, level: f64| {
            Ok(prestressed(state, if is_strung_first { 1.0 } else { level }, level))
        };
        let path = &mut Continuation::from_rest(context);
        Tracer { path, context, guide, family: is_prestress_left.then_some(&family) }.run(1.0)
    } else {
        review(context, guide)
    }
}

fn review<T: Real>(context: &mut Context<T>, guide: &mut Guide) -> Result<()> {
    if context.state.system.0.is_refinable() { guide.review(context).map(drop) } else { Ok(()) }
}

/// Whether the held loads take away most of the forces that the initial stresses leave unbalanced.
fn is_held_by_loads<T: Real>(Context { newton, state, .. }: &mut Context<T>) -> bool {
    let [unloaded, loaded] = [0.0, 1.0].map(|level| {
        let residual: Vec<_> =
            newton.residual(&state.configuration.at_level(level)).iter().map(values).collect();
        state.system.0.scales_of(&residual, &state.system.0.initial.stresses).iter().sum::<f64>()
    });
    loaded < 0.5 * unloaded
}

/// Lets what no parameter scales come to rest: surfaces that overlap, drag, and the stresses of a user's term.
fn settle<T: Real>(context: &mut Context<T>, guide: &Guide) -> Result<()> {
    let (newton, at) = (&mut context.newton, &mut context.state.configuration);
    if newton.is_balanced(at) {
        newton.sort_gauges(at, Weights::stiffness(&at.stresses));
        return Ok(());
    }
    newton.cancelled.clone_from(&context.cancelled);
    let rest = continue_in_pseudo_time(newton, at, Some(guide.branch));
    (newton.cancelled, newton.is_cut_short) = Default::default();
    context.check_cancelled()?;
    match rest.map_err(|cause| context.give_up(cause))? {
        Rest::Stable | Rest::Leaned => {}
        Rest::Branched => context.newton.record.warn(Warning::branched(0.0)),
        Rest::Unstable => context.newton.record.warn(Warning::unstable(0.0)),
    }
    context.state.system.0.commit(&mut context.state.configuration);
    if context.state.configuration.is_rough {
        context.newton.record.warn(Warning::slithering(0.0));
    }
    Ok(())
}
