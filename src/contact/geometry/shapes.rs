//! The built-in obstacles.

use nalgebra::Vector3;

use super::obstacle::{Form, Obstacle};
use crate::error::{Result, finite, positive, require};
use crate::math::{Real, lift, norm, unit, values};

/// All that lies behind a plane.
#[derive(Clone, Copy, Debug)]
pub struct Plane<T: Real = f64> {
    pub(crate) point: Vector3<T>,
    pub(crate) normal: Vector3<T>,
}

impl<T: Real> Plane<T> {
    /// Through `point`, with a `normal` toward the free side.
    pub fn new(point: impl Into<Vector3<T>>, normal: impl Into<Vector3<T>>) -> Self {
        Self { point: point.into(), normal: unit(&normal.into()) }
    }
}

impl<T: Real> Obstacle<T> for Plane<T> {
    fn form(&self) -> Option<Form<T>> {
        Some(Form::Plane { normal: self.normal })
    }

    fn distance<S: Real>(&self, point: &Vector3<S>) -> S {
        (point - lift::<S, T, 3, 1>(&self.point)).dot(&lift::<S, T, 3, 1>(&self.normal))
    }

    fn depth(&self) -> f64 {
        f64::INFINITY
    }

    fn centre(&self) -> Vector3<T> {
        self.point
    }

    fn check(&self) -> Result<()> {
        check_direction("normal", &self.normal).and(finite("point", values(&self.point).iter().copied()))
    }
}

fn check_direction<T: Real>(key: &str, direction: &Vector3<T>) -> Result<()> {
    require(values(direction).norm() > 0.5, key, || "must be a direction: finite, and not zero".into())
}

/// The wall at a distance from a point or from a line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Round<T: Real> {
    pub point: Vector3<T>,
    pub radius: T,
    pub is_hollow: bool,
}

impl<T: Real> Round<T> {
    fn distance<S: Real>(&self, radial: &Vector3<S>) -> S {
        let outward = norm(radial) - S::lift(self.radius);
        if self.is_hollow { -outward } else { outward }
    }

    fn depth(&self) -> f64 {
        if self.is_hollow { f64::INFINITY } else { self.radius.value() }
    }

    fn check(&self) -> Result<()> {
        positive("radius", self.radius.value()).and(finite("point", values(&self.point).iter().copied()))
    }
}

/// A ball.
#[derive(Clone, Copy, Debug)]
pub struct Sphere<T: Real = f64>(pub(crate) Round<T>);

impl<T: Real> Sphere<T> {
    /// From its centre and its radius.
    pub fn new(point: impl Into<Vector3<T>>, radius: T) -> Self {
        Self(Round { point: point.into(), radius, is_hollow: false })
    }

    /// Makes its inside the free side.
    #[must_use]
    pub fn inside(self) -> Self {
        Self(Round { is_hollow: true, ..self.0 })
    }
}

impl<T: Real> Obstacle<T> for Sphere<T> {
    fn form(&self) -> Option<Form<T>> {
        Some(Form::Round { axis: None, radius: self.0.radius, is_hollow: self.0.is_hollow })
    }

    fn distance<S: Real>(&self, point: &Vector3<S>) -> S {
        self.0.distance(&(point - lift::<S, T, 3, 1>(&self.0.point)))
    }

    fn depth(&self) -> f64 {
        self.0.depth()
    }

    fn centre(&self) -> Vector3<T> {
        self.0.point
    }

    fn check(&self) -> Result<()> {
        self.0.check()
    }
}

/// A cylinder without ends: a drum or a pin, or from inside a tube.
#[derive(Clone, Copy, Debug)]
pub struct Cylinder<T: Real = f64> {
    pub(crate) wall: Round<T>,
    pub(crate) axis: Vector3<T>,
}

impl<T: Real> Cylinder<T> {
    /// From a point of its axis, the axis and its radius.
    pub fn new(point: impl Into<Vector3<T>>, axis: impl Into<Vector3<T>>, radius: T) -> Self {
        Self { wall: Round { point: point.into(), radius, is_hollow: false }, axis: unit(&axis.into()) }
    }

    /// Makes its inside the free side.
    #[must_use]
    pub fn inside(self) -> Self {
        Self { wall: Round { is_hollow: true, ..self.wall }, ..self }
    }
}

impl<T: Real> Obstacle<T> for Cylinder<T> {
    fn form(&self) -> Option<Form<T>> {
        Some(Form::Round { axis: Some(self.axis), radius: self.wall.radius, is_hollow: self.wall.is_hollow })
    }

    fn distance<S: Real>(&self, point: &Vector3<S>) -> S {
        let offset = point - lift::<S, T, 3, 1>(&self.wall.point);
        self.wall.distance(&offset.cross(&lift::<S, T, 3, 1>(&self.axis)))
    }

    fn depth(&self) -> f64 {
        self.wall.depth()
    }

    fn centre(&self) -> Vector3<T> {
        self.wall.point
    }

    fn check(&self) -> Result<()> {
        check_direction("axis", &self.axis).and(self.wall.check())
    }
}
