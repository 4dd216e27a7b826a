//! What stays the same in a scene: the shapes of rods and bodies.

use super::error::{SceneError, are_drawable};
use super::frame::{Frame, Station};
use super::symbols::Symbol;

/// The rods and bodies of a model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Parts {
    /// The rods.
    pub rods: Vec<Rod>,
    /// The rigid bodies, and then the obstacles.
    pub bodies: Vec<Body>,
    /// How many of those are obstacles.
    pub obstacles: usize,
    /// The supports, loads and springs.
    pub symbols: Vec<Symbol>,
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
    /// A square piece of a plane, normal to z, which is seen from its free side only.
    Sheet {
        /// Its side.
        side: f64,
    },
    /// A cylinder along z that is round enough for a rod to lie on.
    Drum {
        /// Its radius.
        radius: f64,
        /// Its length along z.
        height: f64,
    },
    /// The inside of a cylinder along z, or without a height of a sphere. Only its far wall is seen.
    Hollow {
        /// Its radius.
        radius: f64,
        /// Its length along z.
        height: Option<f64>,
    },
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
        if !stations.eq(frame.rods.iter().map(Vec::len))
            || frame.bodies.len() != self.bodies.len()
            || frame.symbols.len() != self.symbols.len()
        {
            return Err(SceneError::Mismatch(frame.time));
        }
        let is_sound = |Station { pose, force, moment, stress, pressure }| {
            are_drawable([pose.position, force, moment].as_flattened())
                && are_drawable(&pose.orientation)
                && are_drawable(stress.as_slice())
                && are_drawable(pressure.as_slice().as_flattened())
                && pose.orientation.iter().any(|value| value.abs() > 1e-150)
        };
        let is_placed =
            frame.symbols.iter().all(|own| are_drawable([own.position, own.vector].as_flattened()));
        if !frame.time.is_finite() || !is_placed || !frame.anchors().all(is_sound) {
            return Err(SceneError::NotFinite(frame.time));
        }
        Ok(())
    }
}
