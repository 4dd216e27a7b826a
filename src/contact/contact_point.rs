//! The places where surfaces touch, and what they remember.

use std::sync::Arc;

use nalgebra::{Matrix2, Vector3};

use super::geometry::wavering::Wavering;
use super::laws::traction::Traction;
use crate::math::{Pose, Real};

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
    /// As [`Nearest`](super::geometry::nearest::Nearest) has them.
    pub yielding: Matrix2<f64>,
    pub slack: f64,
    pub wavering: Wavering,
    /// As its [kinematics](super::geometry::kinematics::Kinematics) were at the last narrow phase.
    pub overlap: f64,
    pub normal: Vector3<f64>,
    pub levers: [Vector3<f64>; 2],
    pub slip: Vector3<f64>,
    /// Whether a step has begun. Until then the dampers keep the forces that they had.
    pub is_under_way: bool,
    /// What the [dampers](super::internal_state) add to the stiffness of the overlap and of the slip, as a multiple of it; and the overlap's lag.
    pub stiffening: [f64; 2],
    pub lag: f64,
    /// The normal force at that narrow phase, which the geometric stiffness keeps until the next.
    pub borne: f64,
    /// None while it is open.
    pub traction: Option<Traction>,
}

impl ContactPoint {
    pub fn force(&self) -> f64 {
        self.traction.map_or(0.0, |traction| traction.force)
    }

    /// The overlap that its law feels.
    pub fn felt(&self) -> f64 {
        self.overlap * (1.0 + self.stiffening[0]) - self.lag
    }
}

/// What the spring of a penalty depth has taken up, and what its damper added to that in the last step.
#[derive(Clone, Copy)]
pub(crate) struct Strained<Value> {
    pub elastic: Value,
    pub viscous: Value,
}

/// What a contact point has been through.
#[derive(Clone, Copy)]
pub(crate) struct InternalState<T> {
    pub key: Key,
    /// The ξ on the second face.
    pub place: f64,
    pub overlap: Strained<T>,
    pub slip: Strained<Vector3<T>>,
}

/// The start of a step. It is shared and never changed, so a trial that is dropped leaves no trace.
pub(crate) struct Past<T: Real> {
    pub time: f64,
    pub poses: Vec<Pose<T>>,
    /// Those that bear a force or overlap, by their keys; and the memory of each.
    pub contact_points: Vec<ContactPoint>,
    pub internal_states: Vec<InternalState<T>>,
}

#[derive(Clone)]
pub(crate) struct Contacts<T: Real> {
    /// By their keys.
    pub contact_points: Vec<ContactPoint>,
    /// The poses that those were found at. Nothing has passed through anything on the way there.
    pub detected: Vec<Pose>,
    pub past: Arc<Past<T>>,
    /// The time since the step began. A static step takes for ever.
    pub elapsed: f64,
    /// Whether the iteration has come near a root and goes round it, so that stations may be [held](Wavering).
    pub is_circling: bool,
    /// Whether the tangent is to be free of the tethers' ripple, which would pass for an instability.
    pub is_smoothed: bool,
}

impl<T: Real> Contacts<T> {
    /// With nothing known to touch.
    pub fn new(poses: &[Pose<T>]) -> Self {
        Self::from(Arc::new(Past {
            time: 0.0,
            poses: poses.to_vec(),
            contact_points: Vec::new(),
            internal_states: Vec::new(),
        }))
    }

    /// Goes back to the start of the step.
    pub fn restart(&mut self) {
        *self = Self::from(self.past.clone());
    }

    pub fn closed(&self) -> impl Iterator<Item = (&ContactPoint, &Traction)> {
        self.contact_points
            .iter()
            .filter_map(|contact_point| Some((contact_point, contact_point.traction.as_ref()?)))
    }
}

impl<T: Real> From<Arc<Past<T>>> for Contacts<T> {
    fn from(past: Arc<Past<T>>) -> Self {
        Self {
            contact_points: past.contact_points.clone(),
            detected: past.poses.iter().map(|pose| pose.map(T::value)).collect(),
            past,
            elapsed: 0.0,
            is_circling: false,
            is_smoothed: false,
        }
    }
}

/// A gap or an overlap below this fraction of the penalty depth is the round-off of surfaces that were meant to touch.
pub(super) const GRAZING: f64 = 1e-6;

/// What is known by a key, and by a ξ on the second face.
pub(crate) trait Placed {
    fn place(&self) -> (Key, f64);
}

impl Placed for ContactPoint {
    fn place(&self) -> (Key, f64) {
        (self.key, self.places[1])
    }
}

impl<T> Placed for InternalState<T> {
    fn place(&self) -> (Key, f64) {
        (self.key, self.place)
    }
}

/// Of those with this key, the one whose place is nearest, if that is within `reach`.
pub(crate) fn find<Item: Placed>(sorted: &[Item], (key, place): (Key, f64), reach: f64) -> Option<&Item> {
    let first = sorted.partition_point(|own| own.place().0 < key);
    let same = sorted[first..].iter().take_while(|own| own.place().0 == key);
    let distance = |own: &&Item| (own.place().1 - place).abs();
    same.filter(|own| distance(own) <= reach).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// The closed ones between two faces, of `contact_points` that are sorted.
pub(crate) fn between(
    contact_points: &[ContactPoint],
    faces: [usize; 2],
) -> impl Iterator<Item = &ContactPoint> {
    let first = contact_points.partition_point(|own| own.key.faces < faces);
    contact_points[first..]
        .iter()
        .take_while(move |own| own.key.faces == faces)
        .filter(|own| own.force() > 0.0)
}
