//! The broad phase of continuous collision detection: all that may meet along a motion of the nodes.

use nalgebra::{Vector3, Vector6};

use super::approach::{Limit, Piece, Shape, between_chords, sag};
use super::tree::{Bounds, Leaf, Tree};
use crate::contact::contact_point::{ContactPoint, Contacts, Key};
use crate::contact::geometry::rigid::Rigid;
use crate::contact::surfaces::{Face, Surfaces};
use crate::math::{Pose, Real, split, values};

/// Surfaces within this many radii of each other are watched, so that an increment foresees their touch.
const MARGIN: f64 = 0.5;
/// The fraction of their distance at touch that two centerlines keep in any case, and the fraction of the least so far that they may
/// come down to where that is less.
const KEPT: f64 = 0.8;
const NEARER: f64 = 0.85;
/// No trial comes nearer than this fraction.
const LEAST: f64 = 0.05;
/// What slides round a bend cuts the corner in a step, so the straight way keeps only this fraction of that.
const GRAZED: f64 = 0.6;
/// The floor of a [`Limit`] that only keeps the sides apart, as a fraction of its distance.
const BEYOND: f64 = 0.85;

/// What lies on the way of a motion.
pub(crate) struct BroadPhase {
    /// How much of it can be taken.
    pub share: f64,
    /// The stations that may come to touch, each with a station of the other face near it.
    pub(super) seeds: Vec<(Key, usize)>,
}

/// For two faces, their distance at touch and how far they move against each other: how near they may come, if it matters.
pub(super) type Care<'a> = &'a dyn Fn(Key, f64, f64) -> Option<Limit>;

/// A motion, and what must be kept apart on it.
pub(super) struct Way<'a> {
    pub poses: &'a [Pose],
    pub twists: &'a [Vector6<f64>],
    pub care: Care<'a>,
}

fn limit(near: f64) -> Limit {
    Limit { near, floor: BEYOND * near }
}

/// Along these `twists` from these `poses`, which have these `contact_points`.
pub fn run<T: Real>(
    surfaces: &Surfaces<T>,
    poses: &[Pose],
    twists: &[Vector6<f64>],
    contact_points: &[ContactPoint],
) -> BroadPhase {
    let kept = kept(surfaces, contact_points);
    follow_way(surfaces, Way { poses, twists, care: &|_, distance, _| Some(limit(kept * distance)) })
}

/// Whether nothing comes near to passing through anything on the way to the `contacts`.
pub fn is_clear<T: Real>(
    surfaces: &Surfaces<T>,
    poses: &[Pose],
    twists: &[Vector6<f64>],
    contacts: &Contacts<T>,
) -> bool {
    let kept = kept(surfaces, &contacts.contact_points).min(kept(surfaces, &contacts.past.contact_points));
    follow_way(surfaces, Way { poses, twists, care: &|_, distance, _| Some(limit(GRAZED * kept * distance)) })
        .share
        == 1.0
}

fn kept<T: Real>(surfaces: &Surfaces<T>, contact_points: &[ContactPoint]) -> f64 {
    let left = contact_points
        .iter()
        .map(|contact_point| 1.0 - contact_point.overlap / thickness(surfaces, contact_point))
        .fold(1.0, f64::min);
    KEPT.min(NEARER * left).max(LEAST)
}

pub(super) fn follow_way<T: Real>(surfaces: &Surfaces<T>, way: Way) -> BroadPhase {
    let pieces: Vec<Vec<Piece>> = surfaces.faces.iter().map(|face| pieces(face, &way)).collect();
    let mut broad_phase = BroadPhase { share: 1.0, seeds: Vec::new() };
    detect_rods(surfaces, &pieces, &way, &mut broad_phase);
    for (face, rigid) in (0..surfaces.faces.len()).filter_map(|face| Some((face, surfaces.rigid(face)?))) {
        let mut partners: Vec<usize> =
            surfaces.partners(face).filter(|&own| surfaces.leads(own, face)).collect();
        partners.sort_unstable();
        partners.dedup();
        partners
            .into_iter()
            .for_each(|own| detect_rigid(surfaces, [own, face], rigid, &pieces[own], &way, &mut broad_phase));
    }
    broad_phase
}

/// The overlap at which the sides of a contact point could no longer be told.
fn thickness<T: Real>(surfaces: &Surfaces<T>, contact_point: &ContactPoint) -> f64 {
    let other = surfaces
        .rigid(contact_point.key.faces[1])
        .map_or(contact_point.levers[1].norm() + contact_point.overlap, |own| own.shape.depth());
    contact_point.levers[0].norm() + other
}

fn detect_rods<T: Real>(
    surfaces: &Surfaces<T>,
    pieces: &[Vec<Piece>],
    way: &Way,
    broad_phase: &mut BroadPhase,
) {
    let swept_spheres =
        (0..surfaces.faces.len()).filter_map(|face| Some((face, surfaces.swept_sphere(face)?)));
    let swept_spheres: Vec<_> = swept_spheres
        .filter(|&(face, _)| surfaces.partners(face).any(|other| surfaces.swept_sphere(other).is_some()))
        .collect();
    // What all have in common brings nothing nearer.
    let all = swept_spheres.iter().flat_map(|&(face, _)| &pieces[face]);
    let common = all.clone().map(|piece| piece.motions[0]).sum::<Vector3<f64>>() / all.count().max(1) as f64;
    let mut tree = Tree::default();
    for &(face, swept_sphere) in &swept_spheres {
        let bounds = |(segment, piece): (usize, &Piece)| {
            let ends = (0..4).flat_map(|i| [piece.points[i], piece.points[i] + piece.motions[i] - common]);
            Bounds::around(ends, (1.0 + MARGIN) * swept_sphere.radius(segment))
        };
        let boxes: Vec<Bounds> = pieces[face].iter().enumerate().map(bounds).collect();
        tree.add(face, &boxes, surfaces.pair_of(face, face).is_some());
    }
    tree.for_each_meeting(&mut |a, b| {
        let is_first = if a.0 == b.0 { a.1 < b.1 } else { surfaces.leads(a.0, b.0) };
        detect_segments(surfaces, if is_first { [a, b] } else { [b, a] }, pieces, way, broad_phase);
    });
}

fn detect_segments<T: Real>(
    surfaces: &Surfaces<T>,
    [(a, i), (b, j)]: [Leaf; 2],
    pieces: &[Vec<Piece>],
    way: &Way,
    broad_phase: &mut BroadPhase,
) {
    let (Some(first), Some(second)) = (surfaces.swept_sphere(a), surfaces.swept_sphere(b)) else { return };
    if (a == b && (j <= i + 2 || j < first.first_stranger(i))) || surfaces.pair_of(a, b).is_none() {
        return;
    }
    let (own, other, radii) = (&pieces[a][i], &pieces[b][j], first.radius(i) + second.radius(j));
    let motion = (0..16)
        .map(|k| (own.motions[k / 4] - other.motions[k % 4]).norm_squared())
        .fold(0.0, f64::max)
        .sqrt();
    let least =
        between_chords(&own.points, &other.points).norm() - sag(&own.points) - sag(&other.points) - motion;
    let near = (1.0 + MARGIN) * radii;
    // Most of a long motion is sliding, which brings nothing nearer.
    if least > near || (motion > near && own.approach(other, limit(near), [0.0, 1.0], 0) == 1.0) {
        return;
    }
    let keys = [i, i + 1].map(|station| Key { faces: [a, b], station });
    broad_phase.seeds.extend(keys.into_iter().flat_map(|key| [(key, j), (key, j + 1)]));
    let thinnest = [(first, i), (second, j)].map(|(own, k)| {
        own.control_points[k..=k + 1]
            .iter()
            .map(|control_point| control_point.radius[0].value())
            .fold(f64::INFINITY, f64::min)
    });
    let Some(limit) = (way.care)(keys[0], thinnest[0] + thinnest[1], motion) else { return };
    if least < limit.near && motion > 0.0 && !keys.iter().any(|&key| surfaces.is_excluded(key, j)) {
        broad_phase.share = own.approach(other, limit, [0.0, broad_phase.share], 0);
    }
}

fn detect_rigid<T: Real>(
    surfaces: &Surfaces<T>,
    faces: [usize; 2],
    rigid: &Rigid<T>,
    pieces: &[Piece],
    way: &Way,
    broad_phase: &mut BroadPhase,
) {
    let (pose, twist) = (rigid.pose(way.poses), rigid.node.map_or(Vector6::zeros(), |node| way.twists[node]));
    let (shift, turn) = split(&twist);
    let distance = |point: &Vector3<f64>, time: f64| {
        let moved = if rigid.node.is_some() && time > 0.0 { pose.moved(&(twist * time)) } else { pose };
        rigid.shape.distance(&rigid.local(&moved, point))
    };
    let speed = |point: &Vector3<f64>, motion: &Vector3<f64>| {
        let (relative, axis) = (motion - shift, pose.rotation * turn);
        relative.norm() * (1.0 + turn.norm()) + axis.cross(&(point - pose.position)).norm()
    };
    let depth = rigid.shape.depth();
    for (index, piece) in pieces.iter().enumerate() {
        let ([thinnest, thickest], stations) = match &surfaces.faces[faces[0]] {
            Face::SweptSphere(own) => {
                let radii = [index, index + 1].map(|k| own.control_points[k].radius[0].value());
                ([radii[0].min(radii[1]), own.radius(index)], index..=index + 1)
            }
            Face::Rigid(own) => (
                [own.feet[index].radius.value(), own.diameter.value() + own.feet[index].radius.value()],
                index..=index,
            ),
        };
        let reach = (0..4)
            .map(|i| (piece.points[i] - piece.points[0]).norm() + speed(&piece.points[i], &piece.motions[i]));
        if distance(&piece.points[0], 0.0) > reach.fold(0.0, f64::max) + (1.0 + 2.0 * MARGIN) * thickest {
            continue;
        }
        let keys = stations.map(|station| Key { faces, station });
        broad_phase.seeds.extend(keys.clone().map(|key| (key, 0)));
        if rigid.is_wall() || keys.clone().any(|key| surfaces.is_excluded(key, 0)) {
            continue;
        }
        let motion = (0..4).map(|i| speed(&piece.points[i], &piece.motions[i])).fold(0.0, f64::max);
        let key = Key { faces, station: index };
        if let Some(Limit { near, floor }) = (way.care)(key, thinnest + depth, motion) {
            let clearance = |point: &Vector3<f64>, time: f64| distance(point, time) + depth - floor;
            broad_phase.share = piece.approach_shape(
                &Shape { clearance: &clearance, speed: &speed, least: near - floor },
                [0.0, broad_phase.share],
                0,
            );
        }
    }
}

/// A rod's segments, or the centres of a body's feet.
fn pieces<T: Real>(face: &Face<T>, way: &Way) -> Vec<Piece> {
    match face {
        Face::SweptSphere(swept_sphere) => {
            let points = swept_sphere.through(|node| way.poses[node].position);
            let motions = swept_sphere.through(|node| way.twists[node].xyz());
            let piece = |i: usize| Piece {
                points: points[i].hull(swept_sphere.width(i)),
                motions: motions[i].hull(swept_sphere.width(i)),
            };
            (0..swept_sphere.segments()).map(piece).collect()
        }
        Face::Rigid(Rigid { node: Some(node), feet, .. }) => {
            let ends = [way.poses[*node], way.poses[*node].moved(&way.twists[*node])];
            let piece = |centre: Vector3<f64>| {
                let [start, end] = ends.map(|pose| pose.position + pose.rotation * centre);
                Piece { points: [start; 4], motions: [end - start; 4] }
            };
            feet.iter().map(|foot| piece(values(&foot.centre))).collect()
        }
        Face::Rigid(_) => Vec::new(),
    }
}
