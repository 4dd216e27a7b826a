//! Where a rod lifts off what it lies on.
//!
//! The penalty spreads the force at that place over some diameters, so the last closed contact point lies well beyond it. Made rigid, those
//! points would shorten the free span. With their own compliance they clamp it at the right place, since that is what spread the force.

use super::contact_point::{ContactPoint, Contacts};
use super::surfaces::BLUNT;
use super::surfaces::{Surfaces, span};
use crate::math::Real;

/// In so many [spans](span), what bends a rod on its penalty depth dies out to a twentieth.
const FADED: f64 = 4.0;

/// For each contact point, whether its overlap and its slip must keep their compliance in modes.
pub(super) fn lifting<T: Real>(surfaces: &Surfaces<T>, contact_points: &[ContactPoint]) -> Vec<[bool; 2]> {
    let mut gives = vec![[false; 2]; contact_points.len()];
    let closed: Vec<usize> = (0..contact_points.len()).filter(|&i| contact_points[i].force() > 0.0).collect();
    let are_neighbours = |&a: &usize, &b: &usize| {
        contact_points[a].key.faces == contact_points[b].key.faces
            && contact_points[b].key.station <= contact_points[a].key.station + 1
    };
    let strongest = |run: &[usize]| {
        (0..run.len())
            .max_by(|&a, &b| contact_points[run[a]].force().total_cmp(&contact_points[run[b]].force()))
            .unwrap_or(0)
    };
    for run in closed.chunk_by(are_neighbours) {
        let reversed: Vec<usize> = run.iter().rev().copied().collect();
        for inward in [run, &reversed].into_iter().filter(|own| lifts_off(surfaces, &contact_points[own[0]]))
        {
            let mut spans = 0.0;
            let is_near = |&&i: &&usize| {
                let (own, before) = (surfaces.pairing(contact_points[i].key), spans);
                spans += own.length.value() / span(own.diameter, own.length).value();
                before < FADED
            };
            let near = &inward[..inward.iter().take_while(is_near).count()];
            let peak = strongest(near);
            for (k, &i) in near.iter().enumerate() {
                gives[i] = [true, gives[i][1] || k < peak];
            }
            if near.len() == run.len() {
                // It touches at one point.
                gives[near[peak]] = [false; 2];
            }
        }
    }
    gives
}

/// Whether a rod that has this contact point as the last of a row leaves the other surface smoothly there.
fn lifts_off<T: Real>(surfaces: &Surfaces<T>, contact_point: &ContactPoint) -> bool {
    let is_inner = |stations: usize| (1..stations - 1).contains(&contact_point.key.station);
    surfaces.swept_sphere(contact_point.key.faces[0]).is_some_and(|own| is_inner(own.places.len()))
        && surfaces.pairs[contact_point.pair].law.is_rigid()
        && surfaces.sharpness(contact_point) <= BLUNT
}

/// Those that [must keep their compliance](Self::lifting).
pub fn edge<'a, T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &'a Contacts<T>,
) -> impl Iterator<Item = &'a ContactPoint> + use<'a, T> {
    contacts
        .contact_points
        .iter()
        .zip(lifting(surfaces, &contacts.contact_points))
        .filter(|own| own.1[0])
        .map(|own| own.0)
}
