//! The surface of an obstacle or of a body.

use std::sync::Arc;

use nalgebra::Vector3;

use super::obstacle::AnyObstacle;
use crate::math::{Pose, Real, values};

/// The tilt below which a rim counts as lying flat. Its face is a dome that is this fraction of its radius high.
const FLAT: f64 = 2e-3;

pub(crate) struct Rigid<T: Real> {
    /// None if it is fixed.
    pub node: Option<usize>,
    pub shape: Arc<dyn AnyObstacle<T>>,
    /// Where that node lies in the shape's coordinates.
    pub origin: Vector3<T>,
    /// What a body stands on. A sphere's one foot fits every shape, and the others only planes.
    pub feet: Vec<Foot<T>>,
    /// Of a body: its least, and a force that is typical of it.
    pub diameter: T,
    pub force: T,
}

impl<T: Real> Rigid<T> {
    pub fn pose<S: Real>(&self, poses: &[Pose<S>]) -> Pose<S> {
        self.node.map_or_else(Pose::identity, |node| poses[node])
    }

    /// A point of space in the shape's coordinates.
    pub fn local(&self, pose: &Pose, point: &Vector3<f64>) -> Vector3<f64> {
        pose.rotation.tr_mul(&(point - pose.position)) + values(&self.origin)
    }

    /// Whether the free space is convex. Then nothing can pass through it, and nothing hides between two stations.
    pub fn is_wall(&self) -> bool {
        self.shape.depth() == f64::INFINITY
    }
}

/// A ball, a point or a circle about z, in a body's axes.
#[derive(Clone, Copy)]
pub(crate) struct Foot<T> {
    pub centre: Vector3<T>,
    pub radius: T,
    pub is_rim: bool,
    /// The fraction of an even pressure that it bears.
    pub weight: f64,
}

impl<T: Real> Foot<T> {
    pub fn map<S: Real>(&self, convert: impl Fn(T) -> S) -> Foot<S> {
        Foot {
            centre: self.centre.map(&convert),
            radius: convert(self.radius),
            is_rim: self.is_rim,
            weight: self.weight,
        }
    }

    /// From its centre to its farthest point against a `normal`, for the body's z `axis`.
    pub fn reach(&self, axis: &Vector3<T>, normal: &Vector3<T>) -> Vector3<T> {
        if !self.is_rim {
            return -normal * self.radius;
        }
        // The support function R·(√(sin² + δ²) − δ), scaled to R for a rim that stands on its edge.
        let radial = normal - axis * axis.dot(normal);
        let (square, scale) = (radial.dot(&radial), self.radius / (FLAT.hypot(1.0) - FLAT));
        let root = (square + FLAT * FLAT).sqrt();
        (normal * (square / root - root + FLAT) - radial / root) * scale
    }
}
