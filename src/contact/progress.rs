//! How the contact points follow an iteration, and a step.

use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use super::contact_point::{ContactPoint, Contacts, Past, find};
use super::laws::traction::Traction;
use super::softening::{End, rescale, soften, spare};
use super::surfaces::Surfaces;
use crate::contact::{forces, gradients, stencil};
use crate::math::{Pose, Real};
use crate::system::{Fit, Nodes};

/// Starts an iteration at this time since the start of its step.
pub fn begin<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, elapsed: f64) {
    (contacts.elapsed, contacts.softness, contacts.phase) = (elapsed, 0.0, Progress::Starting);
    (contacts.has_solved, contacts.is_smoothed) = (false, false);
    contacts.contact_points.iter_mut().for_each(|point| point.is_decided = false);
    // The feet of a body are redundant. From an even pressure, the updates leave one that varies linearly.
    for feet in contacts.contact_points.chunk_by_mut(|a, b| a.key.faces == b.key.faces) {
        let Some(body) = surfaces.rigid(feet[0].key.faces[0]) else { continue };
        let weight = |foot: &ContactPoint| body.feet[foot.key.station].weight;
        let loaded = || feet.iter().filter(|foot| foot.force() > 0.0);
        let pressure = loaded().map(ContactPoint::force).sum::<f64>() / loaded().map(weight).sum::<f64>();
        for foot in feet.iter_mut().filter(|foot| foot.force() > 0.0) {
            foot.traction =
                foot.traction.map(|traction| Traction { force: pressure * weight(foot), ..traction });
        }
    }
}

/// How far an iteration has come.
#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    /// It has yet to find its contact points, and will close those that just touch.
    Starting,
    Iterating,
    /// It goes round a root, so that stations may be [held](super::geometry::wavering::Wavering).
    Circling,
    /// It has ended, and the forces are the multipliers alone.
    Settled,
}

/// Brings the multipliers to where an `increment` of the poses of the narrow phase leads, to first order.
pub fn follow<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, increment: &[Vector6<T>]) -> Fit {
    let end = |(index, point): (usize, &ContactPoint)| {
        let motion = stencil::relative_motion(surfaces, point, &contacts.detected, increment);
        let apart = point.normal.dot(&motion);
        let change =
            || gradients::slip_change(contacts, index, increment).unwrap_or(motion - point.normal * apart);
        (point.overlap - apart, if surfaces.rubs(point) { point.slip + change() } else { Vector3::zeros() })
    };
    let ends: Vec<End> = contacts.contact_points.iter().enumerate().map(end).collect();
    let dropped = spare(surfaces, contacts, &ends);
    if let Some(fit) = soften(surfaces, contacts, &ends) {
        return fit;
    }
    let mut fit = Fit { missed: dropped, ..Fit::default() };
    for (index, (overlap, slip)) in ends.into_iter().enumerate() {
        let point = &contacts.contact_points[index];
        if point.traction.is_none() && overlap <= 2.0 * point.spared {
            continue;
        }
        let terms = surfaces.terms(point);
        let penalty = contacts.penalty(surfaces, point, &terms);
        let (next, missed) = match point.traction {
            Some(traction) => traction.follow((&terms, &penalty), overlap, slip),
            None if overlap > penalty.noise => {
                let traction = Traction::closing((&terms, &penalty), slip);
                (Some(traction), traction.stiffness * (overlap - penalty.allowance(0.0)).max(0.0))
            }
            None => continue,
        };
        let depth = terms.pairing.penalty_depth().value();
        fit.excess = fit.excess.max(next.map_or(0.0, |traction| (overlap - traction.overlap) / depth));
        fit.pulled += point.traction.map_or(0.0, |traction| -traction.linearised(overlap).min(0.0));
        fit.total += next.map_or(0.0, |traction| traction.force);
        fit.missed += missed;
        contacts.contact_points[index].traction = next;
    }
    fit
}

/// Sets the penalties for the poses of a narrow phase, closes what overlaps, and turns friction into the tangent plane.
pub(super) fn renew<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>) {
    let forces = || contacts.contact_points.iter().map(ContactPoint::force).filter(|&force| force > 0.0);
    contacts.mean_force = forces().sum::<f64>() / forces().count().max(1) as f64;
    for index in 0..contacts.contact_points.len() {
        let point = &contacts.contact_points[index];
        let terms = surfaces.terms(point);
        let scales = (&terms, &contacts.penalty(surfaces, point, &terms));
        let is_eager = contacts.phase == Progress::Starting && point.spared == 0.0;
        let least = if is_eager { -scales.1.allowance(0.0) } else { 2.0 * point.spared + scales.1.noise };
        let traction = match point.traction.filter(|traction| traction.force > 0.0) {
            Some(Traction { force, overlap, direction, is_sliding, .. }) => {
                let direction = direction - point.normal * point.normal.dot(&direction);
                let next = Traction::new(scales, (force, overlap), [direction, point.slip]);
                Some(if contacts.phase == Progress::Starting { next } else { next.still(is_sliding) })
            }
            // What is not finite closes too, so that it is noticed.
            None => (point.overlap > least || point.overlap.is_nan())
                .then(|| Traction::closing(scales, point.slip)),
        };
        let point = &mut contacts.contact_points[index];
        point.is_decided |= traction.is_some();
        (point.borne, point.traction) = (point.force(), traction);
    }
}

/// Sets the forces of soft laws to those at the poses of the narrow phase. Multipliers stay as they are.
pub fn obey<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>) {
    for point in contacts.contact_points.iter_mut().filter(|point| !surfaces.is_hard(point)) {
        let terms = surfaces.terms(point);
        point.traction = point.traction.filter(|_| point.overlap > 0.0).map(|traction| {
            let [force, stiffness] = terms.law.tangent(point.overlap, &terms.pairing);
            Traction { force, stiffness, overlap: point.overlap, ..traction }
        });
        point.borne = point.force();
    }
}

/// Ends an iteration. Points that have no force, and overlap by no more than they may, open.
pub fn settle<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>) {
    (contacts.softness, contacts.phase, contacts.is_smoothed) = (0.0, Progress::Settled, false);
    for index in 0..contacts.contact_points.len() {
        let point = &contacts.contact_points[index];
        let Some(traction) = point.traction else { continue };
        let allowance = contacts.penalty(surfaces, point, &surfaces.terms(point)).allowance(0.0);
        let is_closed = traction.force > 0.0 || point.overlap > allowance || point.overlap.is_nan();
        // What is left of the slip of a point that sticks is the error of the iteration.
        let slip = if traction.is_sliding { traction.slip } else { Vector3::zeros() };
        contacts.contact_points[index].traction = is_closed.then_some(Traction { slip, ..traction });
        rescale(surfaces, contacts, index);
    }
}

/// Makes the `nodes` the start of the step of an impact.
pub fn strike<T: Real>(contacts: &mut Contacts<T>, nodes: Nodes<T>) {
    let incoming = nodes.velocities.unwrap_or_default().to_vec();
    *contacts =
        Arc::new(Past { poses: nodes.poses.to_vec(), incoming, ..Past::clone(&contacts.past) }).into();
}

/// One update of the multipliers' derivatives, from those of the `poses`.
pub fn differentiate<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, nodes: Nodes<T>) {
    let indices = 0..contacts.contact_points.len();
    contacts.derivatives =
        indices.map(|index| forces::multipliers(surfaces, contacts, index, nodes)).collect();
}

/// Makes `poses` the start of the next step, at this `time`.
pub fn commit<T: Real>(contacts: &mut Contacts<T>, poses: &[Pose<T>], time: f64) {
    let mut past = Past::at(time, poses);
    for (index, point) in contacts
        .contact_points
        .iter()
        .enumerate()
        .filter(|(_, point)| point.force() > 0.0 || point.spared > 0.0)
    {
        let traction = point.traction.map(|traction| Traction { slip: Vector3::zeros(), ..traction });
        let wavering = point.wavering.rested();
        past.contact_points.push(ContactPoint { wavering, slip: Vector3::zeros(), traction, ..*point });
        past.derivatives.extend(contacts.derivatives.get(index));
    }
    *contacts = Arc::new(past).into();
}

/// Whether a closed contact point is one between rods, and has no friction.
pub fn may_slither<T: Real>(surfaces: &Surfaces<T>, contacts: &Contacts<T>) -> bool {
    contacts
        .closed()
        .any(|(point, _)| surfaces.swept_sphere(point.key.faces[1]).is_some() && !surfaces.rubs(point))
}

/// A contact point as the step began.
pub fn before<'a, T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &'a Contacts<T>,
    point: &ContactPoint,
) -> Option<&'a ContactPoint> {
    let (key, place) = (point.key, point.places[1]);
    find(&contacts.past.contact_points, (key, place), surfaces.reach(key, place))
}

/// The multipliers that it had then.
pub fn earlier<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    point: &ContactPoint,
) -> Option<Traction> {
    before(surfaces, contacts, point)?.traction
}
