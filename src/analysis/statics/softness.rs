//! Tells whether a result owes anything to the give of the layers.

use nalgebra::Vector6;

use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::Context;
use crate::analysis::solver::newton::Newton;
use crate::analysis::solver::steadying::Steadiness;
use crate::math::{Real, values};
use crate::model::ContactId;
use crate::model::system::{Configuration, Tangent};

/// The share of a contact's force that may be due to it.
const SLIGHT: f64 = 0.02;
/// A force counts as at least this share of those in play, so that what merely grazes draws no warning.
const FAINT: f64 = 0.02;
/// The error of friction along a rod counts this much, since only the rod's stresses show it.
const ALONG: f64 = 0.2;
/// So many times stiffer, what sticks is rigid.
const FIRMER: f64 = 1e3;

/// For each contact: the most that its force between two faces changes if surfaces do not overlap, and all that it bears.
fn without_overlap<T: Real>(newton: &mut Newton<T>, mut at: Configuration<T>) -> Option<Vec<[f64; 2]>> {
    let system = newton.system.clone();
    let surfaces = &system.0.touching.as_ref()?.surfaces;
    surfaces.thin(at.contacts.as_mut()?);
    newton.residual(&at);
    newton.factor_static(&at, Tangent::stiffness(&at.stresses)).ok()?;
    Some(surfaces.force_changes(at.contacts.as_ref()?, newton.solve()))
}

/// For each contact, the [changes of its friction](crate::contact::Surfaces::friction_changes) if what sticks does not give way.
fn without_slip<T: Real>(newton: &mut Newton<T>, mut at: Configuration<T>) -> Option<Vec<[f64; 2]>> {
    let system = newton.system.clone();
    let surfaces = &system.0.touching.as_ref()?.surfaces;
    let stuck = Some(surfaces.clamp(at.contacts.as_mut()?, FIRMER)).filter(|own| !own.touches.is_empty())?;
    newton.factor_static(&at, Tangent::stiffness(&at.stresses)).ok()?;
    let mut forces = vec![Vector6::zeros(); newton.forces.residual.len()];
    surfaces.add_forces(&stuck, &at.poses, false, &mut forces);
    let mut motion: Vec<_> = forces.iter().map(|own| values(own) * FIRMER).collect();
    newton.factors.solve(&mut motion);
    Some(surfaces.friction_changes(&stuck, FIRMER, &motion))
}

/// Warns of each contact whose force would differ if surfaces did not give way, to judge by the linear response to that.
pub(super) fn check_layers<T: Real>(Context { newton, state, .. }: &mut Context<T>) {
    let (system, mut at) = (&state.system.0, state.configuration.clone());
    let Some(contacts) = &mut at.contacts else { return };
    contacts.is_smoothed = true;
    newton.steadying.anchor(system, &at, Steadiness::Held);
    let slips = without_slip(newton, at.clone()).unwrap_or_default();
    let (scales, changes) = (system.force_scales(&at), without_overlap(newton, at).unwrap_or_default());
    for (((ContactId(index), name), [change, total]), parts) in
        state.system.contacts().zip(changes).zip(system.touching_parts())
    {
        let in_play = parts
            .into_iter()
            .flatten()
            .next()
            .map_or(0.0, |part| scales[system.component_index(part)] / system.component(part).length);
        let [whole, along] = slips.get(index).copied().unwrap_or_default();
        let [share, along] = [change.max(whole), along].map(|own| own / total.max(FAINT * in_play));
        if total > 0.0 && share.max(ALONG * along) > SLIGHT {
            newton
                .record
                .warn(Warning::SoftContact { contact: name.into(), estimate: share.max(along).min(1.0) });
        }
    }
}
