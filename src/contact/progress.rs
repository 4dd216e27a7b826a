//! How the contact points follow an iteration, and a step.

use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use super::contact_point::{ContactPoint, Contacts, Past, find};
use super::laws::traction::Traction;
use super::surfaces::Surfaces;
use crate::contact::{forces, gradients, stencil};
use crate::math::{Pose, Real};
use crate::system::{Fit, Nodes};

/// Joints hold a point whose overlap a solve changes by less than this fraction. It may be left with so many penalty depths.
const UNMOVED: f64 = 1e-4;
const SPARED: f64 = 10.0;
/// Forces are of no use if what pulls, or is beyond friction's limit, exceeds this fraction of them.
const DOUBTFUL: f64 = 0.1;
/// Otherwise a solve leaves this fraction of the softness, but in statics no less than the second of the way that it has moved the points.
const HARDENING: f64 = 0.03;
const TRAILING: f64 = 0.3;

/// Starts an iteration at this time since the start of its step.
pub fn begin<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, elapsed: f64) {
    (contacts.elapsed, contacts.softness, contacts.phase) = (elapsed, 0.0, Progress::Starting);
    contacts.has_solved = false;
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

/// A contact point's overlap and slip.
type End = (f64, Vector3<f64>);

/// Opens the points whose overlaps stay as they were, though their penalty is hard. Returns the forces that they had.
fn spare<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, ends: &[End]) -> f64 {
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
fn soften<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, ends: &[End]) -> Option<Fit> {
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
    // A predictor may foretell the overlap of the first solve.
    let is_telling =
        std::mem::replace(&mut contacts.has_solved, true) && contacts.softness < HARDENING * HARDENING;
    let dropped = if is_telling { spare(surfaces, contacts, &ends) } else { 0.0 };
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

/// Gives the `index`-th contact point the present penalty.
fn rescale<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, index: usize) {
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

/// Raises the stiffness of each closed contact point to the `least` for it, in the tangent alone.
pub fn stiffen<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &mut Contacts<T>,
    least: impl Fn(&ContactPoint) -> f64,
) {
    for point in &mut contacts.contact_points {
        let (least, is_hard) = (least(point), surfaces.is_hard(point));
        let friction = surfaces.pairs[point.pair].friction.value();
        if let Some(traction) = &mut point.traction {
            traction.stiffness = if is_hard { traction.stiffness.max(least) } else { traction.stiffness };
            if friction > 0.0 {
                traction.reach = traction.reach.min(friction * traction.bearing / least);
            }
        }
    }
}

/// Closes the points that just touch with no force, unless a `motion` parts them.
pub fn touch<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, motion: &[Vector6<f64>]) {
    for index in 0..contacts.contact_points.len() {
        let (point, terms) =
            (&contacts.contact_points[index], surfaces.terms(&contacts.contact_points[index]));
        let penalty = contacts.penalty(surfaces, point, &terms);
        let apart = point.normal.dot(&stencil::relative_motion(surfaces, point, &contacts.detected, motion));
        if point.force() == 0.0 && point.overlap > -penalty.allowance(0.0) && apart <= 0.0 {
            contacts.contact_points[index].traction =
                Some(Traction::new((&terms, &penalty), (0.0, 0.0), [Vector3::zeros(); 2]));
        }
    }
}

/// The same contact points with no penalty, which bear only the normal forces that a small `motion` adds.
pub fn added_forces<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    motion: &[Vector6<T>],
) -> Contacts<T> {
    let mut added = contacts.clone();
    for point in &mut added.contact_points {
        let Some(traction) = point.traction else { continue };
        let apart = point.normal.dot(&stencil::relative_motion(surfaces, point, &contacts.detected, motion));
        point.borne = -traction.stiffness * apart;
        point.traction =
            Some(Traction { stiffness: 0.0, bearing: 0.0, direction: Vector3::zeros(), ..traction });
    }
    added
}

/// Twice the energy that a `motion` stores in the penalties.
pub fn penalty_energy<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    motion: &[Vector6<f64>],
) -> f64 {
    let energies = contacts.closed().map(|(point, traction)| {
        let moved = stencil::relative_motion(surfaces, point, &contacts.detected, motion);
        let apart = point.normal.dot(&moved);
        let normal = if surfaces.is_hard(point) { traction.stiffness } else { 0.0 };
        let along = surfaces.pairs[point.pair].friction.value() * traction.bearing / traction.reach;
        normal * apart.powi(2) + along * (moved - point.normal * apart).norm_squared()
    });
    energies.sum()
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
