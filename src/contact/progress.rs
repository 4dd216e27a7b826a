//! How the contact points follow an iteration, and a step.

use std::sync::Arc;

use nalgebra::Vector6;

use super::contact_point::{ContactPoint, Contacts, GRAZING, Past, find};
use super::laws::traction::Traction;
use super::surfaces::Surfaces;
use crate::contact::internal_state;
use crate::contact::stencil;
use crate::math::{Pose, Real, values};
use crate::system::Fit;

/// Brings the iterates to where an `increment` of the poses of the narrow phase leads, to first order.
pub fn follow<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, increment: &[Vector6<T>]) -> Fit {
    let mut fit = Fit::default();
    for contact_point in &mut contacts.contact_points {
        let motion = stencil::relative_motion(surfaces, contact_point, &contacts.detected, increment);
        let (apart, terms) =
            (contact_point.normal.dot(&motion), surfaces.terms(contact_point.pair, contact_point.key));
        let [normal, along] = contact_point.stiffening.map(|own| 1.0 + own);
        let (overlap, slip) = (
            contact_point.felt() - apart * normal,
            contact_point.slip + (motion - contact_point.normal * apart) * along,
        );
        let (next, missed) = match contact_point.traction {
            Some(traction) => traction.follow(&terms, overlap, slip),
            None if overlap > 0.0 => {
                let traction = Traction::closing(&terms, slip);
                (Some(traction), traction.stiffness * overlap)
            }
            None => continue,
        };
        let pulled = contact_point.traction.map_or(0.0, |traction| -traction.linearised(overlap).min(0.0));
        let excess =
            next.map_or(0.0, |traction| (overlap - traction.overlap) / terms.pairing.penalty_depth().value());
        let stiffness = next.or(contact_point.traction).map_or(0.0, |traction| traction.stiffness);
        let missed = (missed - stiffness * GRAZING * terms.pairing.penalty_depth().value()).max(0.0);
        contact_point.traction = next;
        fit = Fit {
            excess: fit.excess.max(excess),
            total: fit.total + contact_point.force(),
            pulled: fit.pulled + pulled.min(missed),
            missed: fit.missed + missed,
        };
    }
    fit
}

/// Sets the iterates to what the laws give for the poses of the narrow phase.
pub fn obey<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>) {
    for contact_point in &mut contacts.contact_points {
        let terms = surfaces.terms(contact_point.pair, contact_point.key);
        contact_point.traction = (contact_point.felt() > 0.0)
            .then(|| Traction::exact(&terms, contact_point.felt(), contact_point.slip));
        contact_point.borne = contact_point.force();
    }
}

/// Opens the contact points that have no force, and overlap by no more than round-off.
pub fn open_grazing<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>) {
    for contact_point in
        contacts.contact_points.iter_mut().filter(|contact_point| contact_point.force() == 0.0)
    {
        contact_point.traction = contact_point.traction.filter(|_| {
            contact_point.felt() > GRAZING * surfaces.pairing(contact_point.key).penalty_depth().value()
        });
    }
}

/// Makes `poses` the start of the next step, at this `time`.
pub fn commit<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, poses: &[Pose<T>], time: f64) {
    let is_kept = |contact_point: &&ContactPoint| {
        contact_point.force() > 0.0 || (contact_point.overlap > 0.0 && contact_point.lag > 0.0)
    };
    let rest = |contact_point: &ContactPoint| {
        let (found, old) = stencil::measure(surfaces, contact_point, poses, &contacts.past);
        let internal_state = internal_state::remember(surfaces, contact_point, &old, &found);
        let mut own = ContactPoint {
            wavering: contact_point.wavering.rested(),
            is_under_way: false,
            stiffening: [0.0; 2],
            ..*contact_point
        };
        (own.lag, own.slip) =
            (internal_state.lag(&own, found.slack).value(), values(&internal_state.stored(&own)));
        let penalty_depth = surfaces.pairing(own.key).penalty_depth().value();
        own.traction = own.traction.map(|traction| Traction {
            slip: own.slip,
            direction: own.slip / penalty_depth,
            ..traction
        });
        (own, internal_state)
    };
    let (contact_points, internal_states) = contacts.contact_points.iter().filter(is_kept).map(rest).unzip();
    *contacts = Arc::new(Past { time, poses: poses.to_vec(), contact_points, internal_states }).into();
}

/// Whether a closed contact point is one between rods, and has no friction.
pub fn may_slither<T: Real>(surfaces: &Surfaces<T>, contacts: &Contacts<T>) -> bool {
    contacts.closed().any(|(contact_point, _)| {
        surfaces.swept_sphere(contact_point.key.faces[1]).is_some()
            && surfaces.pairs[contact_point.pair].friction.value() == 0.0
    })
}

/// The iterates that a contact point had as the step began.
pub fn earlier<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    contact_point: &ContactPoint,
) -> Option<Traction> {
    let (key, place) = (contact_point.key, contact_point.places[1]);
    find(&contacts.past.contact_points, (key, place), surfaces.reach(key, place))?.traction
}
