//! The places where surfaces touch, and what they remember.

use std::sync::Arc;

use nalgebra::{Matrix2, Vector3, Vector4, Vector6};

use super::geometry::wavering::Wavering;
use super::gradients::Cache;
use super::laws::penalty::{Penalty, TOLERANCE, Terms};
use super::laws::traction::Traction;
use super::progress::Progress;
use super::surfaces::Surfaces;
use crate::math::{Pose, Real};

/// The round-off of a gap, in units of the last place of a position.
const ULPS: f64 = 16.0;

/// A station or a foot of the first face, and the face that it meets. It may meet a rod more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub faces: [usize; 2],
    pub station: usize,
}

/// A place where two faces touch, or soon may.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ContactPoint {
    pub key: Key,
    pub pair: usize,
    /// The ξ on each face that is a rod.
    pub places: [f64; 2],
    /// The fraction of its cell in which the station slides with no tether: one at a crossing, and zero along a line.
    pub freedom: f64,
    /// Whether it stays at its node, as along a line on an obstacle or a body.
    pub is_pinned: bool,
    /// Whether both stay as they are, since it has been closed in this iteration, which must have one problem to solve.
    pub is_decided: bool,
    /// As [`Nearest`](super::geometry::nearest::Nearest) has them.
    pub yielding: Matrix2<f64>,
    pub slack: f64,
    pub wavering: Wavering,
    /// As its [kinematics](super::geometry::kinematics::Kinematics) were at the last narrow phase.
    pub overlap: f64,
    pub normal: Vector3<f64>,
    pub levers: [Vector3<f64>; 2],
    pub slip: Vector3<f64>,
    /// The normal force at that narrow phase, which the geometric stiffness keeps until the next.
    pub borne: f64,
    /// An overlap that no force can mend, since joints hold both sides. It stays open with up to twice that.
    pub spared: f64,
    /// None while it is open.
    pub traction: Option<Traction>,
}

impl ContactPoint {
    pub fn force(&self) -> f64 {
        self.traction.map_or(0.0, |traction| traction.force)
    }
}

/// The start of a step. It is shared and never changed, so a trial that is dropped leaves no trace.
#[derive(Clone)]
pub(crate) struct Past<T: Real> {
    pub time: f64,
    pub poses: Vec<Pose<T>>,
    /// Those that bear a force or are spared, by their keys; and as [`Contacts`] has them, their derivatives.
    pub contact_points: Vec<ContactPoint>,
    pub derivatives: Vec<Vector4<T>>,
    /// If the step is that of an impact, the velocities before it.
    pub incoming: Vec<Vector6<T>>,
}

impl<T: Real> Past<T> {
    /// With nothing known to touch.
    pub fn at(time: f64, poses: &[Pose<T>]) -> Self {
        Self {
            time,
            poses: poses.to_vec(),
            contact_points: Vec::new(),
            derivatives: Vec::new(),
            incoming: Vec::new(),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Contacts<T: Real> {
    /// By their keys.
    pub contact_points: Vec<ContactPoint>,
    /// On dual numbers, each one's direction of friction and normal force. Empty until their values have converged.
    pub derivatives: Vec<Vector4<T>>,
    pub gradients: Cache,
    /// The poses that those were found at. Nothing has passed through anything on the way there.
    pub detected: Vec<Pose>,
    pub past: Arc<Past<T>>,
    /// The time since the step began. A static step takes for ever.
    pub elapsed: f64,
    /// The fraction of the penalty depth that is added to the compliance of hard contact, while the active set is in doubt.
    pub softness: f64,
    /// The mean force of the closed points at the last narrow phase.
    pub mean_force: f64,
    pub phase: Progress,
    /// Whether this iteration has had an increment.
    pub has_solved: bool,
    /// Whether the tangent is to be free of the tethers' ripple, which would pass for an instability.
    pub is_smoothed: bool,
}

impl<T: Real> Contacts<T> {
    /// With nothing known to touch.
    pub fn new(poses: &[Pose<T>]) -> Self {
        Arc::new(Past::at(0.0, poses)).into()
    }

    /// Goes back to the start of the step.
    pub fn restart(&mut self) {
        *self = Self::from(self.past.clone());
    }

    pub fn closed(&self) -> impl Iterator<Item = (&ContactPoint, &Traction)> {
        self.contact_points.iter().filter_map(|point| Some((point, point.traction.as_ref()?)))
    }

    /// The indices of the closed ones.
    pub fn closed_indices(&self) -> impl Iterator<Item = usize> {
        (0..self.contact_points.len()).filter(|&index| self.contact_points[index].traction.is_some())
    }

    pub fn penalty(&self, surfaces: &Surfaces<T>, point: &ContactPoint, terms: &Terms<T>) -> Penalty {
        let Key { faces: [face, _], station } = point.key;
        let (bulk, depth) = (&surfaces.bulks[face], terms.pairing.penalty_depth());
        let share = surfaces.share(point.key);
        let position =
            surfaces.faces[face].node(station).map_or(0.0, |node| self.detected[node].position.amax());
        let noise = ULPS * f64::EPSILON * (position + bulk.length);
        let force = terms.law.force(depth, &terms.pairing).value() + share * bulk.weight;
        Penalty {
            force,
            tolerance: (TOLERANCE * bulk.length).max(1e3 * noise).min(depth.value()),
            softness: self.softness * depth.value(),
            leeway: if self.is_smoothed { depth.value() } else { 0.0 },
            bearing: [self.mean_force, share * bulk.weight, force]
                .into_iter()
                .find(|&force| force > 0.0)
                .unwrap_or(force),
            inertia: if self.elapsed > 0.0 { share * bulk.mass / self.elapsed.powi(2) } else { 0.0 },
            noise,
        }
    }
}

impl<T: Real> From<Arc<Past<T>>> for Contacts<T> {
    fn from(past: Arc<Past<T>>) -> Self {
        // With no slip yet, nothing slides.
        let stuck = |point: &ContactPoint| ContactPoint {
            traction: point.traction.map(|traction| traction.after(false)),
            ..*point
        };
        Self {
            contact_points: past.contact_points.iter().map(stuck).collect(),
            derivatives: past.derivatives.clone(),
            gradients: Cache::default(),
            detected: past.poses.iter().map(|pose| pose.map(T::value)).collect(),
            past,
            elapsed: 0.0,
            softness: 0.0,

            mean_force: 0.0,
            phase: Progress::Settled,
            has_solved: false,
            is_smoothed: false,
        }
    }
}

/// Of the sorted points with this key, the one whose ξ on the second face is nearest, if that is within `reach`.
pub(crate) fn find(sorted: &[ContactPoint], (key, place): (Key, f64), reach: f64) -> Option<&ContactPoint> {
    let first = sorted.partition_point(|point| point.key < key);
    let same = sorted[first..].iter().take_while(|point| point.key == key);
    let distance = |point: &&ContactPoint| (point.places[1] - place).abs();
    same.filter(|point| distance(point) <= reach).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// The closed ones between two faces, of `contact_points` that are sorted.
pub(crate) fn between(
    contact_points: &[ContactPoint],
    faces: [usize; 2],
) -> impl Iterator<Item = &ContactPoint> {
    let first = contact_points.partition_point(|point| point.key.faces < faces);
    contact_points[first..]
        .iter()
        .take_while(move |point| point.key.faces == faces)
        .filter(|point| point.force() > 0.0)
}
