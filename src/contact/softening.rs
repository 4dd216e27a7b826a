//! What the iteration does where hard contact gives no useful forces: it softens the penalty, or spares a point.

use nalgebra::Vector3;

use super::contact_point::Contacts;
use super::laws::traction::Traction;
use super::progress::Progress;
use super::surfaces::Surfaces;
use crate::math::Real;
use crate::system::Fit;

/// Joints hold a point whose overlap a solve changes by less than this fraction. It may be left with so many penalty depths.
const UNMOVED: f64 = 1e-4;
const SPARED: f64 = 10.0;
/// Forces are of no use if what pulls, or is beyond friction's limit, exceeds this fraction of them.
const DOUBTFUL: f64 = 0.1;
/// Otherwise a solve leaves this fraction of the softness, but in statics no less than the second of the way that it has moved the points.
const HARDENING: f64 = 0.03;
const TRAILING: f64 = 0.3;

/// A contact point's overlap and slip.
pub(super) type End = (f64, Vector3<f64>);

/// Opens the points whose overlaps stay as they were, though their penalty is hard. Returns the forces that they had.
pub(super) fn spare<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, ends: &[End]) -> f64 {
    // A predictor may foretell the overlap of the first solve.
    if !std::mem::replace(&mut contacts.has_solved, true) || contacts.softness >= HARDENING * HARDENING {
        return 0.0;
    }
    let mut dropped = 0.0;
    for (point, &(overlap, _)) in contacts.contact_points.iter_mut().zip(ends) {
        let Some(traction) = point.traction else { continue };
        let is_unmoved = (overlap - point.overlap).abs() < UNMOVED * overlap;
        point.spared = 0.0;
        if is_unmoved && surfaces.is_hard(point) && overlap < SPARED * surfaces.depth(point) {
            (point.spared, point.traction, dropped) = (overlap, None, dropped + traction.linearised(overlap));
        }
    }
    dropped
}

/// Sets the softness for the next solve. If the forces of this one are of no use, returns their fit.
pub(super) fn soften<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &mut Contacts<T>,
    ends: &[End],
) -> Option<Fit> {
    if contacts.is_smoothed {
        return None;
    }
    let (mut total, mut pulled, mut overloaded, mut moved) = (0.0, 0.0, 0.0, 0.0f64);
    for (point, (overlap, slip)) in contacts.contact_points.iter().zip(ends) {
        let Some(traction) = point.traction else { continue };
        let force = traction.linearised(*overlap);
        (total, pulled) = (total + force.max(0.0), pulled - force.min(0.0));
        overloaded += if force > 0.0 { traction.overload(slip).min(force) } else { 0.0 };
        moved = moved
            .max((overlap - point.overlap).abs().max((slip - point.slip).norm()) / surfaces.depth(point));
    }
    if f64::max(pulled, overloaded) <= DOUBTFUL * total {
        let least = if contacts.elapsed.is_finite() { 0.0 } else { contacts.softness.min(TRAILING * moved) };
        contacts.softness = least.max(contacts.softness * HARDENING);
    } else if contacts.softness < 1.0 && DOUBTFUL * pulled < total {
        // Hard points pull and press in turn along a rod.
        contacts.softness =
            if contacts.softness > 0.0 { (contacts.softness / HARDENING).clamp(HARDENING, 1.0) } else { 1.0 };
        (0..ends.len()).for_each(|index| rescale(surfaces, contacts, index));
        return Some(Fit { excess: f64::MAX, total, pulled, missed: total });
    }
    None
}

/// Gives the `index`-th contact point the present penalty.
pub(super) fn rescale<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, index: usize) {
    let point = &contacts.contact_points[index];
    let Some(Traction { force, overlap, direction, slip, is_sliding, .. }) = point.traction else { return };
    let terms = surfaces.terms(point);
    let traction = Traction::new(
        (&terms, &contacts.penalty(surfaces, point, &terms)),
        (force, overlap),
        [direction, slip],
    );
    contacts.contact_points[index].traction = Some(traction.still(is_sliding));
}

/// Frees the tangent of the tethers' ripple. An iteration that wants that seeks only a rough root, and stays soft.
pub fn smooth<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>) {
    contacts.is_smoothed = true;
    if contacts.phase != Progress::Settled {
        contacts.softness = 1.0;
        (0..contacts.contact_points.len()).for_each(|index| rescale(surfaces, contacts, index));
    }
}
