//! Tells the steps in which contact forces jump.

use nalgebra::{Vector3, Vector6};

use super::set::{Touching, first_contacts};
use crate::contact::progress;
use crate::contact::search::haste;
use crate::contact::stencil;
use crate::contact::{ContactPoint, Contacts, Surfaces, between};
use crate::math::{Pose, Real, stack, values};
use crate::system::{Configuration, Event, StepStart, twists_between};

/// A contact point has an impact if its force grows this many times in a step,
const JUMP: f64 = 2.0;
/// and its sides approach at this fraction of their parts' largest speed,
const BRISK: f64 = 0.02;
/// and by this fraction of the penalty depth in a step. A slower one is resolved.
const SUDDEN: f64 = 0.1;
/// Faces have seized if points with this fraction of their force come to stick in one step.
const SEIZED: f64 = 0.2;
/// A lesser rotation of a normal, in radians, is round-off.
const HEAD_ON: f64 = 1e-6;
/// Surfaces within so many penalty depths were meant to touch, and have slid once they are this fraction of a diameter from where they did.
const MEANT: f64 = 10.0;
const SLID: f64 = 0.5;

pub(super) fn event<T: Real>(touching: &Touching<T>, start: &StepStart<T>, at: &Configuration<T>) -> Event {
    let (surfaces, Some(contacts)) = (&touching.surfaces, touching.contacts(at)) else {
        return Event::default();
    };
    if !has_impact(touching, contacts, start, &at.poses) {
        return Event { is_impact: has_seized(surfaces, contacts), ..Event::default() };
    }
    let turn = haste::largest_swing(
        surfaces,
        contacts,
        &at.poses,
        &twists_between(&contacts.past.poses, &at.poses),
        true,
    );
    Event {
        is_impact: true,
        turn,
        is_sensitive: turn > HEAD_ON || stencil::rubbing_nodes(surfaces, contacts).next().is_some(),
    }
}

/// Whether surfaces have struck each other in the step to `poses`.
fn has_impact<T: Real>(
    touching: &Touching<T>,
    contacts: &Contacts<T>,
    start: &StepStart<T>,
    poses: &[Pose<T>],
) -> bool {
    let surfaces = &touching.surfaces;
    let earlier = |contact_point: &ContactPoint| {
        progress::earlier(surfaces, contacts, contact_point).map_or(0.0, |traction| traction.force)
    };
    // What rolls only hands its force on from station to station.
    let is_new = |contact_points: &&[ContactPoint]| {
        let faces = contact_points[0].key.faces;
        let before: f64 = between(&contacts.past.contact_points, faces).map(ContactPoint::force).sum();
        let kept: f64 = contact_points
            .iter()
            .map(|contact_point| contact_point.force().min(earlier(contact_point)))
            .sum();
        let now: f64 = contact_points.iter().map(ContactPoint::force).sum();
        surfaces.swept_sphere(faces[0]).is_none() || now - kept > JUMP * (before - kept)
    };
    let by_faces = contacts.contact_points.chunk_by(|a, b| a.key.faces == b.key.faces);
    let jumped: Vec<&ContactPoint> = by_faces
        .filter(is_new)
        .flatten()
        .filter(|contact_point| contact_point.force() > JUMP * earlier(contact_point))
        .collect();
    if jumped.is_empty() {
        return false;
    }
    let twists = twists_between(&contacts.past.poses, poses);
    let velocities: Vec<Vector6<f64>> = start
        .velocities
        .as_chunks::<6>()
        .0
        .iter()
        .map(|&velocity| values(&Vector6::from(velocity)))
        .collect();
    let reach = |node: usize| (start.step * velocities[node].xyz().norm()).max(twists[node].xyz().norm());
    let reaches: Vec<f64> =
        touching.owners.iter().map(|owner| owner.nodes.clone().map(reach).fold(0.0, f64::max)).collect();
    jumped.into_iter().any(|contact_point| {
        let moved = stencil::relative_motion(surfaces, contact_point, &contacts.detected, &twists);
        let would =
            stencil::relative_motion(surfaces, contact_point, &contacts.detected, &velocities) * start.step;
        let farthest = reaches[contact_point.key.faces[0]].max(reaches[contact_point.key.faces[1]]);
        let depth =
            surfaces.pairing(contact_point.key).penalty_depth().value() / (1.0 + contact_point.stiffening[0]);
        let least = (BRISK * farthest).max(SUDDEN * depth);
        [moved, would].iter().any(|motion| -contact_point.normal.dot(motion) > least)
    })
}

/// Whether two faces that slid have come to stick in the step, which makes their friction jump.
fn has_seized<T: Real>(surfaces: &Surfaces<T>, contacts: &Contacts<T>) -> bool {
    let seized = |contact_point: &ContactPoint| {
        let now = contact_point.traction.filter(|traction| {
            !traction.is_sliding(surfaces.pairing(contact_point.key).penalty_depth().value())
        })?;
        progress::earlier(surfaces, contacts, contact_point)
            .filter(|traction| traction.is_at_limit())
            .map(|_| now.force)
    };
    let mut by_faces = contacts.contact_points.chunk_by(|a, b| a.key.faces == b.key.faces);
    by_faces.any(|contact_points| {
        contact_points.iter().filter_map(seized).sum::<f64>()
            > SEIZED * contact_points.iter().map(ContactPoint::force).sum::<f64>()
    })
}

/// A contact with friction whose surfaces touched `before`, and have slid or rolled far from there `after`.
pub(super) fn slid_pair<T: Real>(
    surfaces: &Surfaces<T>,
    before: &[Pose<T>],
    after: &[Pose<T>],
) -> Option<usize> {
    let contacts = surfaces.has_friction().then(|| first_contacts(surfaces, before))?;
    let shifts: Vec<_> =
        twists_between(before, after).iter().map(|twist| stack(&twist.xyz(), &Vector3::zeros())).collect();
    let has_slid = |contact_point: &&ContactPoint| {
        let pairing = surfaces.pairing(contact_point.key);
        surfaces.pairs[contact_point.pair].friction.value() > 0.0
            && contact_point.overlap > -MEANT * pairing.penalty_depth().value()
            && stencil::relative_motion(surfaces, contact_point, &contacts.detected, &shifts)
                .cross(&contact_point.normal)
                .norm()
                > SLID * pairing.diameter.value()
    };
    contacts.contact_points.iter().find(has_slid).map(|contact_point| contact_point.pair)
}
