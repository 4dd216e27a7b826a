//! Tells whether a result owes anything to the compliance of the penalties.

use nalgebra::Vector6;

use super::set::Touching;
use crate::contact::forces;
use crate::contact::lifting;
use crate::contact::rigidity;
use crate::contact::stencil;
use crate::math::{Real, values};
use crate::system::{Configuration, LinearResponse};
use crate::warning::Warning;

/// The fraction of a contact's force that may be due to it.
const SLIGHT: f64 = 0.02;
/// A force counts as at least this fraction of those in play, so that what merely grazes draws no warning.
const FAINT: f64 = 0.02;
/// The error of friction along a rod counts this much, since only the rod's stresses show it.
const ALONG: f64 = 0.2;
/// So many times stiffer, what sticks is rigid.
const FIRMER: f64 = 1e3;

/// For each contact: the most that its force between two faces changes if surfaces do not overlap, and all that it bears.
fn without_overlap<T: Real>(
    touching: &Touching<T>,
    mut at: Configuration<T>,
    response: &mut dyn LinearResponse<T>,
) -> Option<Vec<[f64; 2]>> {
    touching.change(&mut at, |contacts, _| rigidity::thin(&touching.surfaces, contacts));
    Some(rigidity::force_changes(&touching.surfaces, touching.contacts(&at)?, &response.solve(&at, None)?))
}

/// For each contact, the [changes of its friction](crate::contact::Surfaces::friction_changes) if what sticks does not give way.
fn without_slip<T: Real>(
    touching: &Touching<T>,
    mut at: Configuration<T>,
    response: &mut dyn LinearResponse<T>,
) -> Option<Vec<[f64; 2]>> {
    let surfaces = &touching.surfaces;
    let stuck = touching
        .change(&mut at, |contacts, _| Some(rigidity::clamp(surfaces, contacts, FIRMER)))
        .filter(|stuck| !stuck.contact_points.is_empty())?;
    let mut forces = vec![Vector6::zeros(); at.poses.len() + at.multipliers.len()];
    forces::add_forces(surfaces, &stuck, &at.poses, false, &mut forces);
    let motion: Vec<_> =
        response.solve(&at, Some(forces))?.iter().map(|twist| values(twist) * FIRMER).collect();
    Some(rigidity::friction_changes(surfaces, &stuck, FIRMER, &motion))
}

/// Warns of each contact whose force would differ if surfaces did not give way, to judge by the linear response to that.
pub(super) fn check<T: Real>(
    touching: &Touching<T>,
    at: &Configuration<T>,
    response: &mut dyn LinearResponse<T>,
) -> Vec<Warning> {
    let slips = without_slip(touching, at.clone(), response).unwrap_or_default();
    let mut warnings = Vec::new();
    for (pair, [change, total]) in
        without_overlap(touching, at.clone(), response).unwrap_or_default().into_iter().enumerate()
    {
        let mut owners =
            touching.surfaces.pairs[pair].sides.iter().flatten().map(|&face| &touching.owners[face]);
        let in_play = owners
            .find(|owner| owner.part.is_some())
            .map_or(0.0, |owner| response.typical_force(owner.nodes.start));
        let [whole, along] = slips.get(pair).copied().unwrap_or_default();
        let [error, along] = [change.max(whole), along].map(|change| change / total.max(FAINT * in_play));
        if total > 0.0 && error.max(ALONG * along) > SLIGHT {
            warnings.push(Warning::soft_contact(&touching.keys[pair], error.max(along).min(1.0)));
        }
    }
    warnings
}

/// See [`Unilateral::edge_impedance`](crate::system::Unilateral::edge_impedance). The edge is where rods lift off.
pub(super) fn edge_impedance<'a, T: Real>(
    touching: &'a Touching<T>,
    at: &Configuration<T>,
    motion: &[Vector6<f64>],
) -> Option<(&'a str, f64)> {
    let (surfaces, contacts) = (&touching.surfaces, touching.contacts(at)?);
    let mut sums = vec![0.0; touching.keys.len()];
    for contact_point in
        lifting::edge(surfaces, contacts).filter(|contact_point| contact_point.stiffening[0] == 0.0)
    {
        let apart = contact_point.normal.dot(&stencil::relative_motion(
            surfaces,
            contact_point,
            &contacts.detected,
            motion,
        ));
        let (owner, traction) = (&touching.owners[contact_point.key.faces[0]], contact_point.traction?);
        let mass = owner.density * surfaces.pairing(contact_point.key).length.value();
        sums[contact_point.pair] += (traction.stiffness * mass).sqrt() * apart.powi(2);
    }
    touching.keys.iter().map(String::as_str).zip(sums).max_by(|a, b| a.1.total_cmp(&b.1))
}
