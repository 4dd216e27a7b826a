//! What is drawn, as plain data: the input of the report's 3D view and of the VTK series.

mod error;
mod frame;
mod parts;
pub(super) mod recorder;
#[cfg(test)]
pub(super) mod samples;
pub(super) mod surface;
mod symbols;

pub(crate) use error::{SceneError, are_drawable};
pub(crate) use frame::{Frame, Mode, Pose, Station, Twist, extent};
pub(crate) use parts::{Body, Outline, Parts, Rod, Solid};
pub(crate) use symbols::{Kind, Placement, Span, Symbol};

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
    /// The supports, loads and springs that the parts have no room for.
    pub omitted_symbols: usize,
}
