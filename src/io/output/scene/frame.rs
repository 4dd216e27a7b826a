//! What changes in a scene: states and modes.

use nalgebra::{Quaternion, UnitQuaternion, Vector3};

use super::symbols::Placement;
use crate::io::output::bounds::{bounds, half_length};

/// Where a section or a body is, and how it is turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pose {
    /// The position in space.
    pub position: [f64; 3],
    /// The quaternion that turns the local axes into space: scalar first, of any norm but zero.
    pub orientation: [f64; 4],
}

impl Pose {
    /// The orientation with unit norm.
    pub fn rotation(&self) -> UnitQuaternion<f64> {
        let [w, x, y, z] = self.orientation;
        UnitQuaternion::new_normalize(Quaternion::new(w, x, y, z))
    }
}

/// The state of a rod at one station.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Station {
    /// The pose of the section.
    pub pose: Pose,
    /// The contact force in the section's frame.
    pub force: [f64; 3],
    /// The contact moment in the section's frame.
    pub moment: [f64; 3],
    /// The largest von Mises stress in the section, if it is known.
    pub stress: Option<f64>,
    /// If the model has contact, what touches put on it per length: the normal forces' size, and then the force in space.
    pub pressure: Option<[f64; 4]>,
}

/// The state of all parts at one time.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Frame {
    /// The time or the load factor. It need not increase.
    pub time: f64,
    /// For each rod, one station for each outline.
    pub rods: Vec<Vec<Station>>,
    /// For each body, its pose.
    pub bodies: Vec<Pose>,
    /// For each symbol, where it is.
    pub symbols: Vec<Placement>,
}

impl Frame {
    /// All that a surface can hang on: the stations of every rod, then the bodies, free of stress.
    pub fn anchors(&self) -> impl Iterator<Item = Station> {
        let body = |&pose| Station { pose, force: [0.0; 3], moment: [0.0; 3], stress: None, pressure: None };
        self.rods.iter().flatten().copied().chain(self.bodies.iter().map(body))
    }
}

/// A mode, which moves about `base` as `real·cos(phase) − imaginary·sin(phase)`, at any scale.
#[derive(Clone, Debug)]
pub(crate) struct Mode {
    /// Its name in the list, such as `Mode 1: 2.5 Hz`.
    pub label: String,
    /// The state that it is a small motion about.
    pub base: Frame,
    /// The real part: the stations of every rod in turn, then the bodies.
    pub real: Vec<Twist>,
    /// The imaginary part in the same order; empty for a real mode.
    pub imaginary: Vec<Twist>,
}

/// A small motion of a station or a body.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Twist {
    /// The displacement in space.
    pub displacement: [f64; 3],
    /// The rotation vector in the section's or the body's own frame.
    pub rotation: [f64; 3],
}

/// The middle of the box around the frames' positions, and its diagonal; 1 if it has none.
pub(crate) fn extent(frames: &[&Frame]) -> (Vector3<f64>, f64) {
    let intervals = Vector3::from_fn(|axis, _| {
        let anchors = frames.iter().flat_map(|frame| frame.anchors());
        bounds(anchors.map(|anchor| anchor.pose.position[axis])).unwrap_or_default()
    });
    let diagonal = 2.0 * intervals.map(half_length).norm();
    (intervals.map(|[low, high]| low.midpoint(high)), if diagonal > 0.0 { diagonal } else { 1.0 })
}
