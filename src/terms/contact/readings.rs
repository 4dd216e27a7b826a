//! What can be read of contact.

use std::ops::Range;

use nalgebra::Vector3;

use super::set::Touching;
use crate::contact::forces;
use crate::contact::zones::{Zone, zones};
use crate::math::Real;
use crate::system::Configuration;
use crate::terms::rods::Mesh;

/// What a [`Contact`](crate::model::Contact) does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ContactState<T: Real = f64> {
    /// The sum of the forces on its first side, in space. Those between two surfaces of that side cancel.
    pub force: Vector3<T>,
    /// The moment of those forces about the origin, in space.
    pub moment: Vector3<T>,
    /// The length of rod that touches along a line, on its first side if that has any. It has no derivatives.
    pub length: f64,
    /// The sum of the sizes of the normal forces, in which nothing cancels.
    pub pressing: T,
    /// The largest overlap; zero if nothing touches.
    pub overlap: T,
}

/// What contact puts on a rod, per reference length. It is the mean over the part of an element that touches, since the
/// nodes share it unevenly. A force at a point is spread from one node to the next.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pressure<T: Real = f64> {
    /// The sum of the sizes of the normal forces.
    pub normal: T,
    /// The sum of all forces, friction included, in space.
    pub force: Vector3<T>,
}

impl<T: Real> Pressure<T> {
    pub(crate) fn none() -> Self {
        Self { normal: T::zero(), force: Vector3::zeros() }
    }
}

pub(crate) fn contact_state<T: Real>(
    touching: &Touching<T>,
    pair: usize,
    at: &Configuration<T>,
) -> Option<ContactState<T>> {
    let first = &touching.surfaces.pairs.get(pair)?.sides[0];
    let mut sum = ContactState {
        force: Vector3::zeros(),
        moment: Vector3::zeros(),
        length: 0.0,
        pressing: T::zero(),
        overlap: T::zero(),
    };
    let contacts = touching.contacts(at)?;
    for index in contacts.closed_indices().filter(|&index| contacts.contact_points[index].pair == pair) {
        let (contact_point, exertion) = (
            &contacts.contact_points[index],
            forces::exertion(&touching.surfaces, contacts, index, at.nodes()),
        );
        let [a, b] =
            contact_point.key.faces.map(|face| f64::from(u8::from(first.binary_search(&face).is_ok())));
        let force = (exertion.normal + exertion.friction) * T::from(a - b);
        sum.force += force;
        sum.moment += exertion.point.cross(&force);
        sum.pressing += exertion.pressing;
        sum.overlap =
            if exertion.overlap.value() > sum.overlap.value() { exertion.overlap } else { sum.overlap };
    }
    let mut lengths = [0.0; 2];
    for Zone { face, points, ends } in zones(&touching.surfaces, contacts) {
        if let Some(segment) =
            touching.segment(face).filter(|_| contacts.contact_points[points[0].0].pair == pair)
        {
            let length =
                parts(&touching.rods.meshes[segment], ends).map(|(_, length)| length.value()).sum::<f64>();
            lengths[usize::from(first.binary_search(&face).is_err())] += length;
        }
    }
    Some(ContactState { length: if lengths[0] > 0.0 { lengths[0] } else { lengths[1] }, ..sum })
}

/// The part of each element that lies between two ξ, with its reference length.
fn parts<T: Real>(mesh: &Mesh<T>, [from, to]: [f64; 2]) -> impl Iterator<Item = ([f64; 2], T)> {
    let part = move |e: usize| {
        let ends = [from.max(mesh.boundaries[e]), to.min(mesh.boundaries[e + 1])];
        (ends, mesh.lengths(e).iter().copied().sum::<T>() * ((ends[1] - ends[0]) / mesh.width(e)))
    };
    (mesh.locate(from).0..=mesh.locate(to).0).map(part).filter(|(ends, _)| ends[0] < ends[1])
}

/// The contact zones on some `segments`, each with its own.
fn zones_on<T: Real>(
    touching: &Touching<T>,
    segments: &Range<usize>,
    at: &Configuration<T>,
) -> Vec<(usize, Zone)> {
    let all = touching.contacts(at).into_iter().flat_map(|contacts| zones(&touching.surfaces, contacts));
    all.filter_map(|zone| Some((touching.segment(zone.face).filter(|own| segments.contains(own))?, zone)))
        .collect()
}

/// The ξ between which some `segments` touch anything, ascending.
pub(crate) fn contact_zones<T: Real>(
    touching: &Touching<T>,
    segments: &Range<usize>,
    at: &Configuration<T>,
) -> Vec<[f64; 2]> {
    let mut all: Vec<[f64; 2]> = zones_on(touching, segments, at).iter().map(|(_, zone)| zone.ends).collect();
    all.sort_by(|a, b| a[0].total_cmp(&b[0]));
    all.dedup_by(|later, first| {
        let is_joined = later[0] <= first[1];
        first[1] = if is_joined { first[1].max(later[1]) } else { first[1] };
        is_joined
    });
    all
}

/// The stretches of some `segments` that bear a pressure. They may overlap.
pub(crate) fn pressures<T: Real>(
    touching: &Touching<T>,
    segments: &Range<usize>,
    at: &Configuration<T>,
) -> Vec<([f64; 2], Pressure<T>)> {
    let (mut all, surfaces) = (Vec::new(), &touching.surfaces);
    for (segment, zone) in zones_on(touching, segments, at) {
        let Some((contacts, rod)) = touching.contacts(at).zip(surfaces.swept_sphere(zone.face)) else {
            continue;
        };
        // What a contact point stands for.
        let cell = |xi: f64| [-0.5, 0.5].map(|side| xi + side * rod.station_width(rod.nearest_station(xi)));
        let ends = if zone.ends[0] < zone.ends[1] { zone.ends } else { cell(zone.ends[0]) };
        let mut parts: Vec<([f64; 2], T)> = parts(&touching.rods.meshes[segment], ends).collect();
        // A sliver at either end goes with its neighbour.
        parts.dedup_by(|later, first| {
            let is_sliver = [later.0, first.0]
                .iter()
                .any(|own| own[1] - own[0] < rod.station_width(rod.nearest_station(own[0])) * 0.99);
            *first = if is_sliver { ([first.0[0], later.0[1]], first.1 + later.1) } else { *first };
            is_sliver
        });
        let first = all.len();
        all.extend(parts.iter().map(|part| (part.0, Pressure::none())));
        for &(index, side) in &zone.points {
            let exertion = forces::exertion(surfaces, contacts, index, at.nodes());
            let [from, to] = cell(contacts.contact_points[index].places[side]);
            let part = |xi: f64| parts.partition_point(|part| part.0[1] <= xi).min(parts.len() - 1);
            for k in part(from)..=part(to) {
                let low = if k == part(from) { from } else { parts[k].0[0] };
                let high = if k == part(to) { to } else { parts[k].0[1] };
                let (sum, weight) =
                    (&mut all[first + k].1, parts[k].1.recip() * ((high - low) / (to - from)));
                sum.normal += exertion.pressing * weight;
                sum.force += (exertion.normal + exertion.friction) * (weight * (1.0 - 2.0 * side as f64));
            }
        }
    }
    all
}
