//! What would be if the penalties did not give way.

use nalgebra::{Matrix2, Vector3, Vector6};

use super::contact_point::{ContactPoint, Contacts, GRAZING};
use super::geometry::nearest::Tether;
use super::geometry::swept_sphere::SLIDE;
use super::laws::traction::Traction;
use super::surfaces::BLUNT;
use super::surfaces::Surfaces;
use crate::contact::lifting;
use crate::contact::stencil;
use crate::math::Real;

/// Stations that are nearer than this fraction of the distance between nodes have slid to one crossing.
const TOGETHER: f64 = 0.5;
/// A slip of so many penalty depths is that of a step that slides freely.
const FAR: f64 = 100.0;

/// Raises the stiffness of each closed contact point to what `firm` asks of it, in the tangent alone. Of the stations at one crossing
/// it takes one, since two would clamp the rod; and it frees them of their tethers, so that a rod rocks on the true curvature.
/// Those where a rod [lifts off](super::lifting) stay as they are.
pub fn stiffen<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &mut Contacts<T>,
    firm: impl Fn(&ContactPoint, f64) -> f64,
) {
    let (before, gives) =
        (contacts.contact_points.clone(), lifting::lifting(surfaces, &contacts.contact_points));
    for (index, contact_point) in contacts.contact_points.iter_mut().enumerate() {
        let Some(traction) = contact_point.traction.filter(|traction| traction.force > 0.0) else {
            continue;
        };
        contact_point.yielding = untethered(surfaces, contact_point).1;
        if is_outdone(surfaces, &before, index) {
            contact_point.stiffening =
                [-f64::from(u8::from(surfaces.pairs[contact_point.pair].law.is_rigid())), -1.0];
            continue;
        }
        let (terms, wanted) =
            (surfaces.terms(contact_point.pair, contact_point.key), firm(contact_point, traction.stiffness));
        let along = traction.sticking(&terms);
        contact_point.stiffening = [
            (terms.law.is_rigid() && !gives[index][0], traction.stiffness),
            (along > 0.0 && !gives[index][1], along),
        ]
        .map(|(is_held, own)| if is_held { wanted / own } else { 0.0 });
    }
}

/// The ξ of the least gap near a station, and how both places would yield without its tether.
fn untethered<T: Real>(surfaces: &Surfaces<T>, contact_point: &ContactPoint) -> (f64, Matrix2<f64>) {
    let (sharpness, own) = (surfaces.sharpness(contact_point), contact_point.yielding);
    let Some(swept_sphere) = surfaces.swept_sphere(contact_point.key.faces[0]).filter(|_| sharpness > BLUNT)
    else {
        return (contact_point.places[0], own);
    };
    let (Tether { home, stiffness, .. }, column) =
        (surfaces.tether(swept_sphere, contact_point.key).0, own.column(0));
    // Sherman and Morrison's formula.
    (
        home + (contact_point.places[0] - home) / sharpness,
        own + column * column.transpose() * (stiffness / sharpness),
    )
}

/// Whether another station bears more at the same place.
fn is_outdone<T: Real>(surfaces: &Surfaces<T>, contact_points: &[ContactPoint], index: usize) -> bool {
    let (contact_point, key) = (&contact_points[index], contact_points[index].key);
    let Some(swept_sphere) = surfaces.swept_sphere(key.faces[0]) else { return false };
    let is_near = |other: &&ContactPoint| {
        other.key.faces == key.faces && other.key.station.abs_diff(key.station) <= 2 * SLIDE
    };
    let near = contact_points[..index]
        .iter()
        .rev()
        .take_while(is_near)
        .chain(contact_points[index + 1..].iter().take_while(is_near));
    near.filter(|other| (other.force(), other.key) > (contact_point.force(), key)).any(|other| {
        (untethered(surfaces, other).0 - untethered(surfaces, contact_point).0).abs()
            < TOGETHER * swept_sphere.station_width(key.station)
            && (other.places[1] - contact_point.places[1]).abs()
                <= surfaces.reach(key, contact_point.places[1])
    })
}

/// Twice the energy that a `motion` stores in what [`stiffen`](Self::stiffen) has added.
pub fn stiffened_energy<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    motion: &[Vector6<f64>],
) -> f64 {
    let own = contacts.closed().map(|(contact_point, traction)| {
        let (terms, moved) = (
            surfaces.terms(contact_point.pair, contact_point.key),
            stencil::relative_motion(surfaces, contact_point, &contacts.detected, motion),
        );
        let (apart, along) = (contact_point.normal.dot(&moved), traction.sticking(&terms));
        contact_point.stiffening[0].max(0.0) * traction.stiffness * apart.powi(2)
            + contact_point.stiffening[1].max(0.0)
                * along
                * (moved - contact_point.normal * apart).norm_squared()
    });
    own.sum()
}

/// For each pair, its forces times their overlaps; none where the law's softness is real.
pub fn sinking_work<T: Real>(surfaces: &Surfaces<T>, contacts: &Contacts<T>) -> Vec<f64> {
    let mut works = vec![0.0; surfaces.pairs.len()];
    for (contact_point, traction) in contacts.closed().filter(|own| surfaces.pairs[own.0.pair].law.is_rigid())
    {
        works[contact_point.pair] += traction.force * contact_point.overlap.max(0.0);
    }
    works
}

/// Makes the linearised forces those of a penalty depth of zero, to first order.
pub fn thin<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>) {
    for contact_point in contacts
        .contact_points
        .iter_mut()
        .filter(|contact_point| surfaces.pairs[contact_point.pair].law.is_rigid())
    {
        // What slid goes on sliding.
        let slip =
            |traction: Traction| if traction.is_at_limit() { traction.slip * FAR } else { traction.slip };
        let bears = |traction: &Traction| {
            traction.force > GRAZING * surfaces.pairing(contact_point.key).force.value()
        };
        contact_point.traction = contact_point.traction.filter(bears).map(|traction| Traction {
            overlap: -contact_point.slack,
            slip: slip(traction),
            ..traction
        });
    }
}

/// Makes friction that sticks `firmer` times stiffer in the tangent. Returns those contact points alone, as they were.
pub fn clamp<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>, firmer: f64) -> Contacts<T> {
    let sticks = |contact_point: &ContactPoint| {
        surfaces.pairs[contact_point.pair].law.is_rigid()
            && surfaces.pairs[contact_point.pair].friction.value() > 0.0
            && contact_point.traction.is_some_and(|traction| traction.force > 0.0 && !traction.is_at_limit())
    };
    let mut stuck = contacts.clone();
    stuck.contact_points.retain(sticks);
    for contact_point in &mut contacts.contact_points {
        match sticks(contact_point) {
            true => contact_point.stiffening[1] = firmer,
            false => {
                contact_point.traction =
                    contact_point.traction.map(|traction| Traction { slip: traction.slip * FAR, ..traction })
            }
        }
    }
    stuck
}

/// For each pair, what the friction of the `stuck` contact points gains once they are `firmer` times stiffer and have made this `motion`:
/// in all between two faces, and at most along a stretch of a rod. Neither is more than friction can bear.
pub fn friction_changes<T: Real>(
    surfaces: &Surfaces<T>,
    stuck: &Contacts<T>,
    firmer: f64,
    motion: &[Vector6<f64>],
) -> Vec<[f64; 2]> {
    let mut changes = vec![[0.0; 2]; surfaces.pairs.len()];
    for own in stuck.contact_points.chunk_by(|a, b| a.key.faces == b.key.faces) {
        let (mut sum, mut most, mut limit) = (Vector3::zeros(), 0.0, 0.0);
        for (contact_point, traction) in
            own.iter().filter_map(|contact_point| Some((contact_point, contact_point.traction?)))
        {
            let (terms, moved) = (
                surfaces.terms(contact_point.pair, contact_point.key),
                stencil::relative_motion(surfaces, contact_point, &stuck.detected, motion),
            );
            let slip = moved - contact_point.normal * contact_point.normal.dot(&moved);
            sum += (traction.slip * firmer + slip * (1.0 + firmer)) * traction.sticking(&terms);
            (most, limit) = (sum.norm().max(most), limit + terms.friction.value() * traction.force);
        }
        let all = &mut changes[own[0].pair];
        *all = [sum.norm().min(limit).max(all[0]), most.min(limit).max(all[1])];
    }
    changes
}

/// For each pair: the most that a `motion` changes the linearised force between two of its faces, and all that it bears.
pub fn force_changes<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    motion: &[Vector6<T>],
) -> Vec<[f64; 2]> {
    let mut sums = vec![[0.0; 2]; surfaces.pairs.len()];
    for own in contacts.contact_points.chunk_by(|a, b| a.key.faces == b.key.faces) {
        let change = |contact_point: &ContactPoint| {
            let apart = contact_point.normal.dot(&stencil::relative_motion(
                surfaces,
                contact_point,
                &contacts.detected,
                motion,
            ));
            contact_point
                .traction
                .map_or(0.0, |traction| traction.linearised(contact_point.felt() - apart) - traction.force)
        };
        let [most, total] = &mut sums[own[0].pair];
        *most = own.iter().map(change).sum::<f64>().abs().max(*most);
        *total += own.iter().map(ContactPoint::force).sum::<f64>();
    }
    sums
}
