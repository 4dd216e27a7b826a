//! What contact asks of a mesh.

use super::set::Touching;
use crate::contact::zones::zones;
use crate::contact::{ContactPoint, Contacts};
use crate::math::{Real, values};
use crate::model::Rod;
use crate::system::Configuration;
use crate::terms::rods::Mesh;

/// The distance between the nodes of an element.
fn spacing<T: Real>(mesh: &Mesh<T>, element: usize) -> f64 {
    mesh.lengths(element).iter().map(|length| length.value()).sum::<f64>() / mesh.chain.stride as f64
}

/// The new boundaries that give an element about the `wanted` spacing.
fn cuts<T: Real>(
    touching: &Touching<T>,
    segment: usize,
    element: usize,
    wanted: f64,
) -> impl Iterator<Item = (usize, f64)> {
    let mesh = &touching.rods.meshes[segment];
    let pieces = (spacing(mesh, element) / wanted).round();
    (1..pieces as usize).map(move |k| (segment, mesh.place(element, k as f64 / pieces)))
}

/// Whether a segment may touch anything but walls.
pub(crate) fn has_sliding_stations<T: Real>(touching: &Touching<T>, segment: usize) -> bool {
    let mut faces = (0..touching.owners.len()).filter(|&face| touching.segment(face) == Some(segment));
    faces.any(|face| touching.surfaces.partners(face).any(|other| touching.surfaces.slide(other) > 0))
}

/// Whether the element at `xi` of a rod that may touch is so short that no finer one would tell more.
pub(crate) fn is_too_short<T: Real>(rod: &Rod<T>, mesh: &Mesh<T>, xi: f64) -> bool {
    /// In diameters from node to node.
    const SHORTEST: f64 = 0.7;
    rod.radius_at(xi).is_some_and(|radius| spacing(mesh, mesh.locate(xi).0) < SHORTEST * 2.0 * radius.value())
}

/// New element boundaries, each with its segment, that let a rod which touches itself snap into a ply. No mesh can be judged on
/// the way there, and a coarse one finds no rest.
pub(crate) fn self_contact_cuts<T: Real>(touching: &Touching<T>) -> Vec<(usize, f64)> {
    /// The nodes are about a diameter apart, unless a segment would get more than this many.
    const NODES: f64 = 256.0;
    let mut all = Vec::new();
    for face in (0..touching.owners.len()).filter(|&face| touching.surfaces.pair_of(face, face).is_some()) {
        let Some((swept_sphere, segment)) = touching.surfaces.swept_sphere(face).zip(touching.segment(face))
        else {
            continue;
        };
        let mesh = &touching.rods.meshes[segment];
        let wanted = swept_sphere.diameter.value().max(mesh.length().value() / NODES);
        all.extend((0..mesh.chain.elements).flat_map(|e| cuts(touching, segment, e, wanted)));
    }
    all
}

/// New element boundaries round the place where a rod turns most between the nodes that lie on an obstacle or a body, if that is too much.
pub(crate) fn winding_cuts<T: Real>(
    touching: &Touching<T>,
    at: &Configuration<T>,
    round: usize,
) -> Vec<(usize, f64)> {
    /// The most that it may turn at a node, and what is aimed at, in radians.
    const TURNS: [f64; 2] = [0.4, 0.2];
    /// The nodes to either side that the first round provides for.
    const AHEAD: f64 = 64.0;
    let turn = |(point, _): (&ContactPoint, _)| {
        let segment = touching
            .segment(point.key.faces[0])
            .filter(|_| touching.surfaces.rigid(point.key.faces[1]).is_some())?;
        let (mesh, station) = (&touching.rods.meshes[segment], point.key.station);
        let poses = at.poses[mesh.nodes()].get(station.checked_sub(1)?..station + 2)?;
        let [before, after] = [0, 1].map(|i| values(&(poses[i + 1].position - poses[i].position)));
        let curvature = before.angle(&after) / before.norm().midpoint(after.norm());
        // The nodes that come next will turn as much for their length.
        let near = station.saturating_sub(2)..(station + 3).min(mesh.nodes().len());
        let chords = at.poses[mesh.nodes()][near]
            .windows(2)
            .map(|pair| values(&(pair[1].position - pair[0].position)).norm());
        let chord = chords.fold(0.0, f64::max);
        Some((curvature * chord, chord, segment, point.places[0]))
    };
    let all = touching.contacts(at).into_iter().flat_map(Contacts::closed).filter_map(turn);
    let Some((turn, chord, segment, xi)) =
        all.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|worst| worst.0 > TURNS[0])
    else {
        return Vec::new();
    };
    let (mesh, wanted) = (&touching.rods.meshes[segment], chord * TURNS[1] / turn);
    let reach = AHEAD * 2f64.powi(round as i32) * wanted / mesh.length().value();
    let near = (0..mesh.chain.elements)
        .filter(|&e| mesh.boundaries[e] < xi + reach && mesh.boundaries[e + 1] > xi - reach);
    near.flat_map(|e| cuts(touching, segment, e, wanted)).collect()
}

/// New element boundaries toward each joint that holds a rod where it lies on something. The joint bears the load of its node in the
/// surface's place, so that node must stand for little of the rod.
pub(crate) fn anchor_cuts<T: Real>(touching: &Touching<T>, at: &Configuration<T>) -> Vec<(usize, f64)> {
    /// As fractions of the element.
    const GRADED: [f64; 3] = [0.25, 0.0625, 0.015_625];
    let near = |point: &&ContactPoint| point.overlap > -touching.surfaces.depth(point);
    let points: Vec<_> =
        touching.contacts(at).into_iter().flat_map(|own| &own.contact_points).filter(near).collect();
    let mut all = Vec::new();
    for pair in points.windows(2).filter(|pair| {
        pair[0].key.faces == pair[1].key.faces && pair[0].key.station + 1 == pair[1].key.station
    }) {
        let face = pair[0].key.faces[0];
        let Some((segment, rod)) = touching.segment(face).zip(touching.surfaces.swept_sphere(face)) else {
            continue;
        };
        let (mesh, ends) =
            (&touching.rods.meshes[segment], [0, 1].map(|i| &rod.control_points[pair[i].key.station]));
        let width = mesh.width(mesh.locate(ends[0].xi.midpoint(ends[1].xi)).0);
        for (end, way) in ends.into_iter().zip([width, -width]).filter(|(end, _)| end.is_joined) {
            all.extend(GRADED.map(|fraction| (segment, end.xi + way * fraction)));
        }
    }
    all
}

/// New element boundaries that tell where a rod lifts off a surface, which its modes need far more closely than its shape.
pub(crate) fn lift_off_cuts<T: Real>(touching: &Touching<T>, at: &Configuration<T>) -> Vec<(usize, f64)> {
    /// The nodes there are this fraction of the segment apart. One round halves the element so many times.
    const WANTED: f64 = 3e-4;
    const HALVINGS: usize = 3;
    let mut all = Vec::new();
    for zone in touching.contacts(at).into_iter().flat_map(|contacts| zones(&touching.surfaces, contacts)) {
        let Some(segment) = touching.segment(zone.face) else { continue };
        let mesh = &touching.rods.meshes[segment];
        let inside = mesh.boundaries[0].next_up()..mesh.boundaries[mesh.chain.elements];
        for end in zone.ends.into_iter().filter(|end| zone.ends[0] < zone.ends[1] && inside.contains(end)) {
            let (element, at) = mesh.locate(end);
            let widths = (0..HALVINGS).map(|k| 0.5f64.powi(k as i32));
            for width in
                widths.take_while(|width| width * spacing(mesh, element) > WANTED * mesh.length().value())
            {
                all.push((segment, mesh.place(element, ((at / width).floor() + 0.5) * width)));
            }
        }
    }
    all
}

/// The segment and the ξ of those sides of every closed contact point that are rods.
pub(crate) fn loaded_places<T: Real>(touching: &Touching<T>, at: &Configuration<T>) -> Vec<(usize, f64)> {
    let mut places = Vec::new();
    for (contact_point, _) in touching.contacts(at).into_iter().flat_map(|contacts| contacts.closed()) {
        places.extend((0..2).filter_map(|side| {
            Some((touching.segment(contact_point.key.faces[side])?, contact_point.places[side]))
        }));
    }
    places
}
