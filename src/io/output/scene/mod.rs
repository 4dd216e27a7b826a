//! What is drawn, as plain data: the input of the report's 3D view and of the VTK series.

pub(super) mod recorder;
#[cfg(test)]
pub(super) mod samples;
pub(super) mod surface;

use nalgebra::{Quaternion, UnitQuaternion, Vector3};

use super::bounds::{bounds, half_length};

/// The parts of a model, and the states to show them in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Scene {
    /// What does not change.
    pub parts: Parts,
    /// What [`Frame::time`] means, such as `time` or `load factor`.
    pub time_label: String,
    /// The history; may be empty if there are modes.
    pub frames: Vec<Frame>,
    /// Shapes of vibration or buckling.
    pub modes: Vec<Mode>,
}

/// The rods and bodies of a model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    /// The rods.
    pub rods: Vec<Rod>,
    /// The rigid bodies.
    pub bodies: Vec<Body>,
}

/// A rod, sampled at stations. Straight pieces join them, so they should be dense.
#[derive(Clone, Debug)]
pub(crate) struct Rod {
    /// The user's name for it.
    pub name: String,
    /// The section at each station, of which there are two at least.
    pub outlines: Vec<Outline>,
}

/// A cross-section, centred on the centerline. Its x axis is the tangent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outline {
    /// A solid circle.
    Circle {
        /// Its diameter.
        diameter: f64,
    },
    /// A hollow circle.
    Tube {
        /// The outer diameter.
        diameter: f64,
        /// The thickness of the wall.
        wall: f64,
    },
    /// A solid rectangle.
    Rectangle {
        /// The side along y.
        width: f64,
        /// The side along z.
        height: f64,
    },
    /// A section known only by its stiffness, drawn as a circle that is thin beside the scene.
    Unknown,
}

/// A rigid body.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    /// The user's name for it.
    pub name: String,
    /// How it looks.
    pub solid: Solid,
}

/// The shape of a body, centred on its pose.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Solid {
    /// A cylinder along the body's z axis.
    Cylinder {
        /// Its radius.
        radius: f64,
        /// Its length along z.
        height: f64,
    },
    /// A box.
    Box {
        /// Its sides along x, y and z.
        size: [f64; 3],
    },
    /// A sphere.
    Sphere {
        /// Its radius.
        radius: f64,
    },
    /// A mass without a shape, drawn as a ball that is small beside the scene.
    Marker,
}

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
}

impl Frame {
    /// All that a surface can hang on: the stations of every rod, then the bodies, free of stress.
    pub fn anchors(&self) -> impl Iterator<Item = Station> {
        let body = |&pose| Station { pose, force: [0.0; 3], moment: [0.0; 3] };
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
    pub real: Vec<Motion>,
    /// The imaginary part in the same order; empty for a real mode.
    pub imaginary: Vec<Motion>,
}

/// A small motion of a station or a body.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Motion {
    /// The displacement in space.
    pub displacement: [f64; 3],
    /// The rotation vector in the section's or the body's own frame.
    pub rotation: [f64; 3],
}

/// Data that cannot be drawn.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum SceneError {
    /// The named part has a size that is negative or not finite, or is a rod of one station.
    #[error("the shape of `{0}` cannot be drawn")]
    Shape(String),
    /// The frame at this time has other numbers of rods, stations or bodies than the parts.
    #[error("the state at {0} does not match the model's rods and bodies")]
    Mismatch(f64),
    /// The frame at this time holds a value that is not finite, or a zero quaternion.
    #[error("the state at {0} holds a value that is not finite")]
    NotFinite(f64),
    /// The named mode has the wrong length or a value that is not finite.
    #[error("the mode `{0}` does not match the model or is not finite")]
    Mode(String),
}

/// Whether all values leave room to be added and squared. Larger ones mean a diverged solution.
pub(super) fn are_drawable(values: &[f64]) -> bool {
    values.iter().all(|value| value.abs() < 1e150)
}

impl Parts {
    /// The names of the rods, then of the bodies.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let rods = self.rods.iter().map(|rod| rod.name.as_str());
        rods.chain(self.bodies.iter().map(|body| body.name.as_str()))
    }

    /// For each of [`Frame::anchors`], the number of its part among [`Parts::names`].
    pub fn owners(&self) -> Vec<usize> {
        let counts = self.rods.iter().map(|rod| rod.outlines.len()).chain(self.bodies.iter().map(|_| 1));
        counts.enumerate().flat_map(|(part, count)| std::iter::repeat_n(part, count)).collect()
    }

    /// Checks that a frame belongs to these parts and can be drawn.
    pub fn check(&self, frame: &Frame) -> Result<(), SceneError> {
        let stations = self.rods.iter().map(|rod| rod.outlines.len());
        if !stations.eq(frame.rods.iter().map(Vec::len)) || frame.bodies.len() != self.bodies.len() {
            return Err(SceneError::Mismatch(frame.time));
        }
        let is_sound = |Station { pose, force, moment }| {
            are_drawable([pose.position, force, moment].as_flattened())
                && are_drawable(&pose.orientation)
                && pose.orientation.iter().any(|value| value.abs() > 1e-150)
        };
        if !frame.time.is_finite() || !frame.anchors().all(is_sound) {
            return Err(SceneError::NotFinite(frame.time));
        }
        Ok(())
    }
}

/// The middle of the box around the frames' positions, and its diagonal; 1 if it has none.
pub(super) fn extent(frames: &[&Frame]) -> (Vector3<f64>, f64) {
    let intervals = Vector3::from_fn(|axis, _| {
        let anchors = frames.iter().flat_map(|frame| frame.anchors());
        bounds(anchors.map(|anchor| anchor.pose.position[axis])).unwrap_or_default()
    });
    let diagonal = 2.0 * intervals.map(half_length).norm();
    (intervals.map(|[low, high]| low.midpoint(high)), if diagonal > 0.0 { diagonal } else { 1.0 })
}
