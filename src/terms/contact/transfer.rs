//! Contact points, from one mesh of a model to another.

use std::sync::Arc;

use super::set::{Touching, find_in_place, first_contacts};
use crate::contact::geometry::swept_sphere::blend;
use crate::contact::laws::traction::Traction;
use crate::contact::{ContactPoint, Contacts, Key, Past, find};
use crate::math::{Pose, Real};
use crate::system::Configuration;

/// The penalty depths by which a gap may differ between two meshes, and the point still be taken for closed.
const NEAR: f64 = 10.0;

/// Puts the nodes of the `new` surfaces on the centerlines of the `old` ones, where those might be passed through. An element's own
/// centerline may lie more than a slender rod's diameter from there.
pub(crate) fn keep_surfaces<T: Real>(
    (old, at): (&Touching<T>, &Configuration<T>),
    new: &Touching<T>,
    poses: &mut [Pose<T>],
) {
    let mut is_touched = vec![false; old.owners.len()];
    for (contact_point, _) in old.contacts(at).into_iter().flat_map(Contacts::closed) {
        if old.surfaces.slide(contact_point.key.faces[1]) > 0 {
            [is_touched[contact_point.key.faces[0]], is_touched[contact_point.key.faces[1]]] = [true; 2];
        }
    }
    for face in (0..is_touched.len()).filter(|&face| is_touched[face]) {
        let Some((old, new)) = old.surfaces.swept_sphere(face).zip(new.surfaces.swept_sphere(face)) else {
            continue;
        };
        for control_point in
            new.control_points.iter().filter(|control_point| control_point.weights.len() == 1)
        {
            poses[control_point.weights[0].0].position =
                blend(old.about(control_point.xi).0, |node| at.poses[node].position).0[0];
        }
    }
}

/// Finds the contact points of `to`, which has the poses of a state that may be of another model.
pub(crate) fn take_over<T: Real>(
    from: Option<(&Touching<T>, &Configuration<T>)>,
    new: &Touching<T>,
    to: &mut Configuration<T>,
) {
    let has_same_faces = |old: &Touching<T>| {
        old.owners
            .iter()
            .map(|owner| (owner.surface, owner.part))
            .eq(new.owners.iter().map(|owner| (owner.surface, owner.part)))
    };
    match from.filter(|(old, _)| has_same_faces(old)) {
        Some(from) => carry(from, new, to),
        None => new.change(to, |contacts, nodes| *contacts = first_contacts(&new.surfaces, nodes.poses)),
    }
}

/// Finds the contact points of `to`. Each takes its friction, and its share of force, from the old ones near it.
pub(crate) fn carry<T: Real>(
    (old, at): (&Touching<T>, &Configuration<T>),
    new: &Touching<T>,
    to: &mut Configuration<T>,
) {
    let Some(before) = old.contacts(at) else { return };
    let (old, surfaces) = (&old.surfaces, &new.surfaces);
    let mut found = Contacts::new(&to.poses);
    find_in_place(surfaces, &mut found, &to.poses);
    let closed: Vec<ContactPoint> = before.closed().map(|(contact_point, _)| *contact_point).collect();
    let mut past = Past::at(to.clock.time, &to.poses);
    for contact_point in &found.contact_points {
        let Key { faces, station } = contact_point.key;
        let swept_spheres = old.swept_sphere(faces[0]).zip(surfaces.swept_sphere(faces[0]));
        let key = Key {
            faces,
            station: swept_spheres.map_or(station, |(old, new)| old.nearest_station(new.places[station])),
        };
        let Some(like) =
            find(&closed, (key, contact_point.places[1]), old.reach(key, contact_point.places[1]))
        else {
            continue;
        };
        let terms = surfaces.terms(contact_point);
        // Where the old station had slid to a crossing, most of the new ones near it are far from touching.
        if contact_point.overlap + contact_point.slack
            < like.overlap - NEAR * terms.pairing.penalty_depth().value()
            || like.force() <= 0.0
            || (like.freedom == 1.0 && (contact_point.is_pinned || contact_point.slack > 0.0))
        {
            continue;
        }
        let force = like.force() * (terms.pairing.length / old.pairing(key).length).value().min(1.0);
        let direction = like.traction.unwrap_or_default().direction;
        let scales = (&terms, &found.penalty(surfaces, contact_point, &terms));
        let traction = Traction::new(scales, (force, like.overlap), [direction, nalgebra::Vector3::zeros()]);
        past.contact_points.push(ContactPoint { traction: Some(traction), borne: force, ..*contact_point });
    }
    new.change(to, |contacts, _| *contacts = Arc::new(past).into());
}
