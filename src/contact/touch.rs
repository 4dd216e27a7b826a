//! The places where surfaces touch, and what they remember.

use std::sync::Arc;

use nalgebra::{Matrix2, Vector3};

use super::geometry::wavering::Wavering;
use super::laws::grip::Grip;
use crate::math::{Pose, Real};

/// A station or a foot of the first face, and the face that it meets. It may meet a rod more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub faces: [usize; 2],
    pub station: usize,
}

/// A place where two faces touch, or soon may.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Touch {
    pub key: Key,
    pub pair: usize,
    /// The ξ on each face that is a rod.
    pub places: [f64; 2],
    /// As [`Nearest`](super::geometry::nearest::Nearest) has them.
    pub yielding: Matrix2<f64>,
    pub slack: f64,
    pub wavering: Wavering,
    /// As its [kinematics](super::geometry::kinematics::Kinematics) were at the last survey.
    pub overlap: f64,
    pub normal: Vector3<f64>,
    pub levers: [Vector3<f64>; 2],
    pub slip: Vector3<f64>,
    /// The normal force then, which the geometric stiffness keeps until the next.
    pub borne: f64,
    /// None while it is open.
    pub grip: Option<Grip>,
}

impl Touch {
    pub fn force(&self) -> f64 {
        self.grip.map_or(0.0, |grip| grip.force)
    }
}

/// The elastic slip of a touch.
#[derive(Clone, Copy)]
pub(crate) struct Slip<T> {
    pub key: Key,
    /// The ξ on the second face.
    pub place: f64,
    pub stored: Vector3<T>,
}

/// The start of a step. It is shared and never changed, so a trial that is dropped leaves no trace.
pub(crate) struct Past<T: Real> {
    pub poses: Vec<Pose<T>>,
    /// The closed ones, by their keys.
    pub touches: Vec<Touch>,
    pub slips: Vec<Slip<T>>,
}

#[derive(Clone)]
pub(crate) struct Contacts<T: Real> {
    /// By their keys.
    pub touches: Vec<Touch>,
    /// The poses that those were found at. Nothing has passed through anything on the way there.
    pub surveyed: Vec<Pose>,
    pub past: Arc<Past<T>>,
    /// Whether the iteration has come near a root and goes round it, so that stations may be [held](Wavering).
    pub is_circling: bool,
    /// Whether the tangent is to be free of the tethers' ripple, which would pass for an instability.
    pub is_smoothed: bool,
}

impl<T: Real> Contacts<T> {
    /// With nothing known to touch.
    pub fn new(poses: &[Pose<T>]) -> Self {
        Self::from(Arc::new(Past { poses: poses.to_vec(), touches: Vec::new(), slips: Vec::new() }))
    }

    /// Goes back to the start of the step.
    pub fn restart(&mut self) {
        *self = Self::from(self.past.clone());
    }

    pub fn closed(&self) -> impl Iterator<Item = (&Touch, &Grip)> {
        self.touches.iter().filter_map(|touch| Some((touch, touch.grip.as_ref()?)))
    }
}

impl<T: Real> From<Arc<Past<T>>> for Contacts<T> {
    fn from(past: Arc<Past<T>>) -> Self {
        Self {
            touches: past.touches.clone(),
            surveyed: past.poses.iter().map(|pose| pose.map(T::value)).collect(),
            past,
            is_circling: false,
            is_smoothed: false,
        }
    }
}

/// How well the forces that an increment has left fit the laws.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Fit {
    /// The most by which an overlap exceeds that of its force, in layers.
    pub excess: f64,
    /// The sums of the normal forces, of those that pulled, and of what the linearisation missed.
    pub total: f64,
    pub pulled: f64,
    pub missed: f64,
}

/// A gap or an overlap below this share of the layer is the round-off of surfaces that were meant to touch.
pub(super) const GRAZING: f64 = 1e-6;

/// Of those with this key, the one whose place is nearest, if that is within `reach`.
pub(crate) fn find<Item>(
    sorted: &[Item],
    of: impl Fn(&Item) -> (Key, f64),
    (key, place): (Key, f64),
    reach: f64,
) -> Option<&Item> {
    let same =
        sorted[sorted.partition_point(|own| of(own).0 < key)..].iter().take_while(|own| of(own).0 == key);
    let distance = |own: &&Item| (of(own).1 - place).abs();
    same.filter(|own| distance(own) <= reach).min_by(|a, b| distance(a).total_cmp(&distance(b)))
}
