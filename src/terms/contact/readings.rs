//! What can be read of contact.

use std::ops::Range;

use nalgebra::Vector3;

use super::set::Touching;
use crate::contact::forces;
use crate::math::Real;
use crate::system::Configuration;

/// What a [`Contact`](crate::model::Contact) does.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ContactState<T: Real = f64> {
    /// The sum of the forces on its first side, in space. Those between two surfaces of that side cancel.
    pub force: Vector3<T>,
    /// The sum of the sizes of the normal forces, in which nothing cancels.
    pub pressing: T,
    /// The largest overlap; zero if nothing touches.
    pub overlap: T,
}

/// What contact puts on a rod, per reference length. It is the mean over an element, since the nodes share it unevenly.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Pressure<T: Real = f64> {
    /// The sum of the sizes of the normal forces.
    pub normal: T,
    /// The sum of all forces, friction included, in space.
    pub force: Vector3<T>,
}

pub(crate) fn contact_state<T: Real>(
    touching: &Touching<T>,
    pair: usize,
    at: &Configuration<T>,
) -> Option<ContactState<T>> {
    let first = &touching.surfaces.pairs.get(pair)?.sides[0];
    let mut sum = ContactState { force: Vector3::zeros(), pressing: T::zero(), overlap: T::zero() };
    let contacts = touching.contacts(at)?;
    for index in contacts.closed_indices().filter(|&index| contacts.contact_points[index].pair == pair) {
        let (contact_point, exertion) = (
            &contacts.contact_points[index],
            forces::exertion(&touching.surfaces, contacts, index, at.nodes()),
        );
        let [a, b] =
            contact_point.key.faces.map(|face| f64::from(u8::from(first.binary_search(&face).is_ok())));
        sum.force += (exertion.normal + exertion.friction) * T::from(a - b);
        sum.pressing += exertion.pressing;
        sum.overlap =
            if exertion.overlap.value() > sum.overlap.value() { exertion.overlap } else { sum.overlap };
    }
    Some(sum)
}

/// Adds the pressure on each element of some `segments` to `sums`.
pub(crate) fn pressures<T: Real>(
    touching: &Touching<T>,
    segments: &Range<usize>,
    at: &Configuration<T>,
    sums: &mut [Vec<Pressure<T>>],
) {
    let Some(contacts) = touching.contacts(at) else { return };
    let segment = |face: usize| touching.segment(face).filter(|segment| segments.contains(segment));
    for index in contacts.closed_indices() {
        let contact_point = &contacts.contact_points[index];
        let exertion = forces::exertion(&touching.surfaces, contacts, index, at.nodes());
        for (side, segment) in (0..2).filter_map(|side| Some((side, segment(contact_point.key.faces[side])?)))
        {
            let mesh = &touching.rods.meshes[segment];
            let force = (exertion.normal + exertion.friction) * T::from(1.0 - 2.0 * side as f64);
            // A contact point stands for a node's stretch of the rod, which may lie in two elements.
            let (e, place) = mesh.locate(contact_point.places[side]);
            let beyond = |room: f64| (0.5 - room * mesh.chain.stride as f64).max(0.0);
            let (before, after) = (beyond(place), beyond(1.0 - place));
            for (e, fraction) in [
                (e.saturating_sub(1), before),
                (e, 1.0 - before - after),
                ((e + 1).min(mesh.chain.elements - 1), after),
            ] {
                let weight = mesh.lengths(e).iter().copied().sum::<T>().recip() * fraction;
                let sum = &mut sums[segment - segments.start][e];
                sum.normal += exertion.pressing * weight;
                sum.force += force * weight;
            }
        }
    }
}
