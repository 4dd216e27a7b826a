//! The narrow phase: from the broad phase's candidates to the contact points.

use nalgebra::Vector2;

use super::broad_phase::BroadPhase;
use crate::contact::contact_point::{ContactPoint, Contacts, GRAZING, Key, find};
use crate::contact::geometry::nearest::{Nearest, Tether, slide, view_of_rigid, view_of_swept_sphere};
use crate::contact::geometry::swept_sphere::Lay;
use crate::contact::geometry::wavering::Wavering;
use crate::contact::internal_state;
use crate::contact::laws::traction::Traction;
use crate::contact::stencil;
use crate::contact::surfaces::Surfaces;
use crate::math::{Pose, Real, parallel, values};

/// Two minima of one station that are nearer than this fraction of a segment are one.
const SAME: f64 = 1e-2;
/// The contact points in a thread's job.
const JOB: usize = 64;

/// Finds the contact points at `poses`, which a `broad_phase` has passed. Those that are known go on from where they were.
pub fn run<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &mut Contacts<T>,
    poses: &[Pose<T>],
    broad_phase: &BroadPhase,
) {
    contacts.detected = poses.iter().map(|pose| pose.map(T::value)).collect();
    let lays: Vec<_> = (0..surfaces.faces.len())
        .map(|face| surfaces.swept_sphere(face).map(|own| Lay::new(own, poses)))
        .collect();
    let mut seeds = broad_phase.seeds.clone();
    seeds.sort_unstable();
    seeds.dedup();
    let mut seeds: Vec<_> = seeds.into_iter().filter_map(|seed| descend(surfaces, &lays, seed)).collect();
    seeds.sort_unstable();
    seeds.dedup();
    let known = &contacts.contact_points;
    let mut contact_points: Vec<ContactPoint> =
        known.iter().filter(|contact_point| contact_point.traction.is_some()).copied().collect();
    for (key, other) in seeds {
        let [home, place] = [0, 1].map(|side| {
            surfaces.swept_sphere(key.faces[side]).map_or(0.0, |own| own.places[[key.station, other][side]])
        });
        let old = find(known, (key, place), surfaces.reach(key, place));
        let Some((pair, _)) = surfaces.pair_of(key.faces[0], key.faces[1]) else { continue };
        match old {
            Some(old) => contact_points.extend(old.traction.is_none().then_some(*old)),
            None => contact_points.push(ContactPoint {
                key,
                pair,
                places: [home, place],
                ..ContactPoint::default()
            }),
        }
    }
    parallel::for_each(contact_points.len(), contact_points.chunks_mut(JOB), |job| {
        for contact_point in job {
            place(surfaces, contact_point, &lays, &contacts.detected, contacts.is_circling);
            (contact_point.is_under_way, contact_point.stiffening) =
                (contacts.elapsed > 0.0, internal_state::stiffening(surfaces, contact_point, contacts));
            let (found, internal_state) = stencil::measure(surfaces, contact_point, poses, &contacts.past);
            contact_point.lag = internal_state.lag(contact_point, found.slack).value();
            (contact_point.overlap, contact_point.normal, contact_point.slip) =
                (found.overlap.value(), values(&found.normal), values(&found.slip));
            contact_point.levers = found.levers.map(|lever| values(&lever));
        }
    });
    // On the axis of a tube there is no normal, and no need of one.
    contact_points.retain(|contact_point| {
        contact_point.overlap.is_finite()
            || contact_point.traction.is_some()
            || !is_far(surfaces, contact_point, &lays, &contacts.detected)
    });
    contact_points.sort_by(|a, b| a.key.cmp(&b.key).then(a.places[1].total_cmp(&b.places[1])));
    contact_points.dedup_by(|later, first| {
        let is_same = later.key == first.key
            && later.places[1] - first.places[1] <= SAME * surfaces.reach(first.key, first.places[1]);
        if is_same && later.force() > first.force() {
            *first = *later;
        }
        is_same
    });
    contacts.contact_points = contact_points;
    update_traction(surfaces, contacts);
}

/// Whether a contact point's centre is known to lie outside a rigid face.
fn is_far<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &ContactPoint,
    lays: &[Option<Lay<T>>],
    poses: &[Pose],
) -> bool {
    let [a, b] = contact_point.key.faces;
    let point = match &lays[a] {
        Some(lay) => Some(lay.station(contact_point.key.station)),
        None => surfaces.rigid(a).map(|own| own.pose(poses).position),
    };
    surfaces
        .rigid(b)
        .zip(point)
        .is_none_or(|(own, point)| own.shape.distance(&own.local(&own.pose(poses), &point)) > 0.0)
}

/// Moves a seed to the nearest station of the other rod, and drops it if that is a neighbour or is excluded.
fn descend<T: Real>(
    surfaces: &Surfaces<T>,
    lays: &[Option<Lay<T>>],
    (key, mut other): (Key, usize),
) -> Option<(Key, usize)> {
    if let [Some(own), Some(lay)] = key.faces.map(|face| lays[face].as_ref()) {
        let point = own.station(key.station);
        let distance = |station: usize| (lay.station(station) - point).norm_squared();
        while let Some(next) =
            lay.swept_sphere.around(other, 1).into_iter().find(|&next| distance(next) < distance(other))
        {
            other = next;
        }
        if key.faces[0] == key.faces[1] && other < own.swept_sphere.first_stranger(key.station) {
            return None;
        }
    }
    (!surfaces.is_excluded(key, other)).then_some((key, other))
}

/// Slides a station to where it touches, or holds it.
fn place<T: Real>(
    surfaces: &Surfaces<T>,
    contact_point: &mut ContactPoint,
    lays: &[Option<Lay<T>>],
    poses: &[Pose],
    is_circling: bool,
) {
    let (mut wavering, before) = (
        if contact_point.traction.is_some() { contact_point.wavering } else { Wavering::default() },
        contact_point.places,
    );
    let held = |wavering: &Wavering, places: [f64; 2]| {
        nearest(surfaces, contact_point.key, places, wavering.holds(), lays, poses)
            .filter(|own| wavering.allows(own.tilts))
    };
    let mut found = wavering.is_held.then(|| held(&wavering, before)).flatten();
    let was_held = found.is_some();
    found = found.or_else(|| nearest(surfaces, contact_point.key, before, [false; 2], lays, poses));
    let Some(mut found) = found else { return };
    let step = |side: usize| {
        let width = surfaces
            .swept_sphere(contact_point.key.faces[side])
            .map_or(1.0, |own| own.station_width(own.nearest_station(before[side])));
        (found.places[side] - before[side]) / width
    };
    wavering.is_held = was_held;
    if is_circling
        && wavering.note(Vector2::new(step(0), step(1)))
        && wavering.holds()[0]
        && let Some(between) = held(&wavering, [0, 1].map(|side| before[side].midpoint(found.places[side])))
    {
        (found, wavering.is_held) = (between, true);
    }
    (contact_point.places, contact_point.slack, contact_point.yielding, contact_point.wavering) =
        (found.places, found.slack, found.yielding, wavering);
}

/// From a `start`, with these places `held`. None for what does not slide.
fn nearest<T: Real>(
    surfaces: &Surfaces<T>,
    key: Key,
    start: [f64; 2],
    held: [bool; 2],
    lays: &[Option<Lay<T>>],
    poses: &[Pose],
) -> Option<Nearest> {
    let ([a, b], lay) = (key.faces, lays[key.faces[0]].as_ref()?);
    let within = |side: usize, range: [f64; 2]| if held[side] { [start[side]; 2] } else { range };
    let tether = surfaces.tether(lay.swept_sphere, key).0;
    let tether = Tether { range: within(0, tether.range), ..tether };
    if let Some(other) = &lays[b] {
        let (places, first) = (
            &other.swept_sphere.places,
            if a == b { lay.swept_sphere.first_stranger(key.station) } else { 0 },
        );
        let range = within(1, [first.min(places.len() - 1), places.len() - 1].map(|station| places[station]));
        return Some(slide(lay, tether, start, |spot, start| {
            view_of_swept_sphere(other, range, spot, start)
        }));
    }
    let rigid = surfaces.rigid(b).filter(|own| !own.is_wall())?;
    Some(slide(lay, tether, start, |spot, _| view_of_rigid(rigid, &rigid.pose(poses), spot)))
}

/// Closes what overlaps, and turns the iterates of friction to the geometry as it now is.
fn update_traction<T: Real>(surfaces: &Surfaces<T>, contacts: &mut Contacts<T>) {
    for contact_point in &mut contacts.contact_points {
        let terms = surfaces.terms(contact_point.pair, contact_point.key);
        // What is not finite closes too, so that it is noticed.
        let is_touching = contact_point.felt() > -GRAZING * terms.pairing.penalty_depth().value()
            || contact_point.overlap.is_nan();
        contact_point.borne = contact_point.force();
        contact_point.traction = match contact_point.traction.filter(|traction| traction.force > 0.0) {
            Some(traction) => {
                let direction =
                    traction.direction - contact_point.normal * contact_point.normal.dot(&traction.direction);
                Some(Traction { slip: contact_point.slip, direction, ..traction })
            }
            None => is_touching.then(|| Traction::closing(&terms, contact_point.slip)),
        };
    }
}
