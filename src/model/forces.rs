//! The built-in loads. Each acts at a point, or per reference length along a rod.

use nalgebra::Vector3;

use crate::math::{Real, lift};
use crate::system::load::{Load, Motion, Wrench};

/// A force.
#[derive(Clone, Copy, Debug)]
pub struct Force<T: Real = f64> {
    value: Vector3<T>,
    follows: bool,
    arm: Option<Vector3<T>>,
}

impl<T: Real> Force<T> {
    /// A force that keeps its direction in space.
    pub fn space(value: impl Into<Vector3<T>>) -> Self {
        Self { value: value.into(), follows: false, arm: None }
    }

    /// A force that turns with the cross-section or the body.
    pub fn section(value: impl Into<Vector3<T>>) -> Self {
        Self { follows: true, ..Self::space(value) }
    }

    /// Moves the point of attack by `arm`, given in the section's or the body's frame.
    #[must_use]
    pub fn offset(self, arm: impl Into<Vector3<T>>) -> Self {
        Self { arm: Some(arm.into()), ..self }
    }
}

impl<T: Real> Load<T> for Force<T> {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let value: Vector3<S> = lift(&self.value);
        for (point, wrench) in points.iter().zip(wrenches) {
            wrench.force = if self.follows { point.pose.rotation * value } else { value };
            if let Some(arm) = &self.arm {
                wrench.local_moment =
                    lift::<S, T, 3, 1>(arm).cross(&point.pose.rotation.tr_mul(&wrench.force));
            }
        }
    }

    fn follows_pose(&self) -> bool {
        self.follows || self.arm.is_some()
    }

    fn arm(&self) -> Option<Vector3<T>> {
        Some(self.arm.unwrap_or_else(Vector3::zeros))
    }

    fn follows_velocity(&self) -> bool {
        false
    }
}

/// A moment.
#[derive(Clone, Copy, Debug)]
pub struct Moment<T: Real = f64> {
    value: Vector3<T>,
    follows: bool,
}

impl<T: Real> Moment<T> {
    /// A moment that keeps its direction in space.
    pub fn space(value: impl Into<Vector3<T>>) -> Self {
        Self { value: value.into(), follows: false }
    }

    /// A moment that turns with the cross-section or the body.
    pub fn section(value: impl Into<Vector3<T>>) -> Self {
        Self { value: value.into(), follows: true }
    }
}

impl<T: Real> Load<T> for Moment<T> {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let value: Vector3<S> = lift(&self.value);
        for (point, wrench) in points.iter().zip(wrenches) {
            wrench.local_moment = if self.follows { value } else { point.pose.rotation.tr_mul(&value) };
        }
    }

    // Moments are assembled in the section's frame, so it is the one fixed in space that varies.
    fn follows_pose(&self) -> bool {
        !self.follows
    }

    fn follows_velocity(&self) -> bool {
        false
    }
}

/// Viscous drag in a fluid at rest.
#[derive(Clone, Copy, Debug)]
pub struct Drag<T: Real = f64> {
    linear: Vector3<T>,
    angular: Vector3<T>,
    is_isotropic: bool,
}

impl<T: Real> Drag<T> {
    /// The force −`coefficient`·v.
    pub fn new(coefficient: T) -> Self {
        Self { is_isotropic: true, ..Self::directional([coefficient; 3]) }
    }

    /// With a coefficient along each of the section's axes, as for a filament in a slow flow.
    pub fn directional(coefficients: impl Into<Vector3<T>>) -> Self {
        Self { linear: coefficients.into(), angular: Vector3::zeros(), is_isotropic: false }
    }

    /// Adds a moment against the angular velocity, with a coefficient about each of the section's axes.
    #[must_use]
    pub fn rotary(self, coefficients: impl Into<Vector3<T>>) -> Self {
        Self { angular: coefficients.into(), ..self }
    }
}

impl<T: Real> Load<T> for Drag<T> {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let (linear, angular): (Vector3<S>, Vector3<S>) = (lift(&-self.linear), lift(&-self.angular));
        for (Motion { pose, velocity, local_angular_velocity, .. }, wrench) in points.iter().zip(wrenches) {
            wrench.local_moment = angular.component_mul(local_angular_velocity);
            wrench.force = if self.is_isotropic {
                velocity * linear.x
            } else {
                pose.rotation * linear.component_mul(&pose.rotation.tr_mul(velocity))
            };
        }
    }

    fn is_passive(&self) -> bool {
        true
    }

    fn follows_pose(&self) -> bool {
        !self.is_isotropic
    }
}
