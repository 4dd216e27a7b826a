//! Contact in modes and buckling, where each closed point is a joint.

use nalgebra::{Vector3, Vector6};

use super::contact_point::{ContactPoint, Contacts};
use super::laws::traction::Traction;
use super::stencil;
use super::surfaces::Surfaces;
use crate::math::Real;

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
