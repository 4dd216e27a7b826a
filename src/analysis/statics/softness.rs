//! Tells whether a result owes anything to the give of the layers.

use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::Context;
use crate::analysis::solver::steadying::Steadiness;
use crate::math::Real;
use crate::model::system::Tangent;

/// The share of a contact's force that may be due to it.
const SLIGHT: f64 = 0.02;
/// A force counts as at least this share of those in play, so that what merely grazes draws no warning.
const FAINT: f64 = 0.02;

/// Warns of each contact whose force would differ if surfaces did not overlap, to judge by the linear response to that.
pub(super) fn check_layers<T: Real>(Context { newton, state, .. }: &mut Context<T>) {
    let (system, mut at) = (&state.system.0, state.configuration.clone());
    let Some((touching, contacts)) = system.touching.as_ref().zip(at.contacts.as_mut()) else { return };
    contacts.is_smoothed = true;
    touching.surfaces.thin(contacts);
    newton.steadying.anchor(system, &at, Steadiness::Held);
    newton.residual(&at);
    if newton.factor_static(&at, Tangent::stiffness(&at.stresses)).is_err() {
        return;
    }
    let changes = at.contacts.as_ref().map(|own| touching.surfaces.force_changes(own, newton.solve()));
    let scales = system.force_scales(&at);
    for (((_, name), [change, total]), parts) in
        state.system.contacts().zip(changes.unwrap_or_default()).zip(system.touching_parts())
    {
        let in_play = parts
            .into_iter()
            .flatten()
            .next()
            .map_or(0.0, |part| scales[system.component_index(part)] / system.component(part).length);
        let share = change / total.max(FAINT * in_play);
        if share > SLIGHT {
            newton.record.warn(Warning::SoftContact { contact: name.into(), estimate: share.min(1.0) });
        }
    }
}
