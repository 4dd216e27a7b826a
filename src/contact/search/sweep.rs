//! Looks along a motion of the nodes for all that may meet on the way.

use nalgebra::{Vector3, Vector6};

use super::approach::{Limit, Piece, Shape, between_chords, sag};
use super::tree::{Bounds, Leaf, Tree};
use crate::contact::geometry::rigid::Rigid;
use crate::contact::surfaces::{Face, Surfaces};
use crate::contact::touch::{Contacts, Key, Touch};
use crate::math::{Pose, Real, split, values};

/// Surfaces within this many radii of each other are watched, so that an increment foresees their touch.
const MARGIN: f64 = 0.5;
/// The share of their distance at touch that two centerlines keep in any case, and the share of the least so far that they may
/// come down to where that is less.
const KEPT: f64 = 0.8;
const NEARER: f64 = 0.85;
/// No trial comes nearer than this share.
const LEAST: f64 = 0.05;
/// What slides round a bend cuts the corner in a step, so the straight way keeps only this share of that.
const GRAZED: f64 = 0.6;
/// The floor of a [`Limit`] that only keeps the sides apart, as a share of its distance.
const BEYOND: f64 = 0.85;

/// What lies on the way of a motion.
pub(crate) struct Sweep {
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

impl<T: Real> Surfaces<T> {
    /// Along these `twists` from these `poses`, which have these `touches`.
    pub fn sweep(&self, poses: &[Pose], twists: &[Vector6<f64>], touches: &[Touch]) -> Sweep {
        let kept = self.kept(touches);
        self.follow_way(Way { poses, twists, care: &|_, distance, _| Some(limit(kept * distance)) })
    }

    /// Whether nothing comes near to passing through anything on the way to the `contacts`.
    pub fn is_clear(&self, poses: &[Pose], twists: &[Vector6<f64>], contacts: &Contacts<T>) -> bool {
        let kept = self.kept(&contacts.touches).min(self.kept(&contacts.past.touches));
        self.follow_way(Way { poses, twists, care: &|_, distance, _| Some(limit(GRAZED * kept * distance)) })
            .share
            == 1.0
    }

    fn kept(&self, touches: &[Touch]) -> f64 {
        let left =
            touches.iter().map(|touch| 1.0 - touch.overlap / self.thickness(touch)).fold(1.0, f64::min);
        KEPT.min(NEARER * left).max(LEAST)
    }

    pub(super) fn follow_way(&self, way: Way) -> Sweep {
        let pieces: Vec<Vec<Piece>> = self.faces.iter().map(|face| pieces(face, &way)).collect();
        let mut sweep = Sweep { share: 1.0, seeds: Vec::new() };
        self.sweep_strands(&pieces, &way, &mut sweep);
        for (face, rigid) in (0..self.faces.len()).filter_map(|face| Some((face, self.rigid(face)?))) {
            let mut partners: Vec<usize> = self.partners(face).filter(|&own| self.leads(own, face)).collect();
            partners.sort_unstable();
            partners.dedup();
            partners
                .into_iter()
                .for_each(|own| self.sweep_rigid([own, face], rigid, &pieces[own], &way, &mut sweep));
        }
        sweep
    }

    /// The overlap at which the sides of a touch could no longer be told.
    fn thickness(&self, touch: &Touch) -> f64 {
        let other = self
            .rigid(touch.key.faces[1])
            .map_or(touch.levers[1].norm() + touch.overlap, |own| own.shape.depth());
        touch.levers[0].norm() + other
    }

    fn sweep_strands(&self, pieces: &[Vec<Piece>], way: &Way, sweep: &mut Sweep) {
        let strands = (0..self.faces.len()).filter_map(|face| Some((face, self.strand(face)?)));
        let strands: Vec<_> = strands
            .filter(|&(face, _)| self.partners(face).any(|other| self.strand(other).is_some()))
            .collect();
        // What all have in common brings nothing nearer.
        let all = strands.iter().flat_map(|&(face, _)| &pieces[face]);
        let common =
            all.clone().map(|piece| piece.motions[0]).sum::<Vector3<f64>>() / all.count().max(1) as f64;
        let mut tree = Tree::default();
        for &(face, strand) in &strands {
            let bounds = |(segment, piece): (usize, &Piece)| {
                let ends =
                    (0..4).flat_map(|i| [piece.points[i], piece.points[i] + piece.motions[i] - common]);
                Bounds::around(ends, (1.0 + MARGIN) * strand.radius(segment))
            };
            let boxes: Vec<Bounds> = pieces[face].iter().enumerate().map(bounds).collect();
            tree.add(face, &boxes, self.pair_of(face, face).is_some());
        }
        tree.for_each_meeting(&mut |a, b| {
            let is_first = if a.0 == b.0 { a.1 < b.1 } else { self.leads(a.0, b.0) };
            self.sweep_segments(if is_first { [a, b] } else { [b, a] }, pieces, way, sweep);
        });
    }

    fn sweep_segments(
        &self,
        [(a, i), (b, j)]: [Leaf; 2],
        pieces: &[Vec<Piece>],
        way: &Way,
        sweep: &mut Sweep,
    ) {
        let (Some(first), Some(second)) = (self.strand(a), self.strand(b)) else { return };
        if (a == b && (j <= i + 2 || j < first.first_stranger(i))) || self.pair_of(a, b).is_none() {
            return;
        }
        let (own, other, radii) = (&pieces[a][i], &pieces[b][j], first.radius(i) + second.radius(j));
        let motion = (0..16)
            .map(|k| (own.motions[k / 4] - other.motions[k % 4]).norm_squared())
            .fold(0.0, f64::max)
            .sqrt();
        let least = between_chords(&own.points, &other.points).norm()
            - sag(&own.points)
            - sag(&other.points)
            - motion;
        let near = (1.0 + MARGIN) * radii;
        // Most of a long motion is sliding, which brings nothing nearer.
        if least > near || (motion > near && own.approach(other, limit(near), [0.0, 1.0], 0) == 1.0) {
            return;
        }
        let keys = [i, i + 1].map(|station| Key { faces: [a, b], station });
        sweep.seeds.extend(keys.into_iter().flat_map(|key| [(key, j), (key, j + 1)]));
        let thinnest = [(first, i), (second, j)].map(|(own, k)| {
            own.beads[k..=k + 1].iter().map(|bead| bead.radius[0].value()).fold(f64::INFINITY, f64::min)
        });
        let Some(limit) = (way.care)(keys[0], thinnest[0] + thinnest[1], motion) else { return };
        if least < limit.near && motion > 0.0 && !keys.iter().any(|&key| self.is_excused(key, j)) {
            sweep.share = own.approach(other, limit, [0.0, sweep.share], 0);
        }
    }

    fn sweep_rigid(
        &self,
        faces: [usize; 2],
        rigid: &Rigid<T>,
        pieces: &[Piece],
        way: &Way,
        sweep: &mut Sweep,
    ) {
        let (pose, twist) =
            (rigid.pose(way.poses), rigid.node.map_or(Vector6::zeros(), |node| way.twists[node]));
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
            let ([thinnest, thickest], stations) = match &self.faces[faces[0]] {
                Face::Strand(own) => {
                    let radii = [index, index + 1].map(|k| own.beads[k].radius[0].value());
                    ([radii[0].min(radii[1]), own.radius(index)], index..=index + 1)
                }
                Face::Rigid(own) => (
                    [own.feet[index].radius.value(), own.diameter.value() + own.feet[index].radius.value()],
                    index..=index,
                ),
            };
            let reach = (0..4).map(|i| {
                (piece.points[i] - piece.points[0]).norm() + speed(&piece.points[i], &piece.motions[i])
            });
            if distance(&piece.points[0], 0.0) > reach.fold(0.0, f64::max) + (1.0 + 2.0 * MARGIN) * thickest {
                continue;
            }
            let keys = stations.map(|station| Key { faces, station });
            sweep.seeds.extend(keys.clone().map(|key| (key, 0)));
            if rigid.is_wall() || keys.clone().any(|key| self.is_excused(key, 0)) {
                continue;
            }
            let motion = (0..4).map(|i| speed(&piece.points[i], &piece.motions[i])).fold(0.0, f64::max);
            let key = Key { faces, station: index };
            if let Some(Limit { near, floor }) = (way.care)(key, thinnest + depth, motion) {
                let clearance = |point: &Vector3<f64>, time: f64| distance(point, time) + depth - floor;
                sweep.share = piece.approach_shape(
                    &Shape { clearance: &clearance, speed: &speed, least: near - floor },
                    [0.0, sweep.share],
                    0,
                );
            }
        }
    }
}

/// A rod's segments, or the centres of a body's feet.
fn pieces<T: Real>(face: &Face<T>, way: &Way) -> Vec<Piece> {
    match face {
        Face::Strand(strand) => {
            let points = strand.through(|node| way.poses[node].position);
            let motions = strand.through(|node| way.twists[node].xyz());
            let piece = |i: usize| Piece {
                points: points[i].hull(strand.width(i)),
                motions: motions[i].hull(strand.width(i)),
            };
            (0..strand.segments()).map(piece).collect()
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
