//! The trait for loads.

use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use super::history::History;
use super::host::{Host, Immersion};
use crate::error::Result;
use crate::math::jet::Jet;
use crate::math::{Pose, Real, split, stack};

/// Forces and moments on one or more points, or per reference length along a rod.
///
/// `T` is the model's scalar. Dual numbers give the load's stiffness and damping. This is a whole
/// implementation, like the built-in [`Spring`](crate::model::Spring) of no length:
///
/// ```
/// use cosserat::prelude::*;
///
/// struct Tie(f64);
///
/// impl Load for Tie {
///     fn wrenches<S: Real>(&self, _time: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
///         let pull = (points[1].pose.position - points[0].pose.position) * S::lift(self.0);
///         (wrenches[0].force, wrenches[1].force) = (pull, -pull);
///     }
///
///     fn stored_energy(&self, points: &[Motion]) -> f64 {
///         0.5 * self.0 * (points[1].pose.position - points[0].pose.position).norm_squared()
///     }
///
///     fn is_passive(&self) -> bool {
///         true
///     }
/// }
/// ```
pub trait Load<T: Real = f64>: Send + Sync + 'static {
    /// Sets the wrench on each point; they arrive as zeros. The load's
    /// [`Schedule`](crate::model::Schedule) scales them afterwards.
    fn wrenches<S: Real>(&self, time: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]);

    /// The energy that a [passive](Self::is_passive) load stores, per reference length along a rod.
    /// It counts as [strain energy](super::Energies::strain).
    fn stored_energy(&self, _points: &[Motion<T>]) -> T {
        T::zero()
    }

    /// Whether it is part of the structure, like a spring or drag, which no load factor scales.
    fn is_passive(&self) -> bool {
        false
    }

    /// Whether it reads the poses. If not, they are not computed.
    fn follows_pose(&self) -> bool {
        true
    }

    /// Whether it reads the velocities. If not, no derivative by them is taken.
    fn follows_velocity(&self) -> bool {
        true
    }

    /// The load as it is on its rod or its body, if it depends on their size. Called as the model is built.
    ///
    /// # Errors
    /// Return [`Error::invalid`](crate::Error::invalid) to refuse the model.
    fn fitted(&self, _host: &Host<T>) -> Result<Option<Self>>
    where
        Self: Sized,
    {
        Ok(None)
    }

    /// If it is a fluid round its rod or its body: what that displaces and carries along at `xi`.
    fn immersion(&self, _xi: f64) -> Option<Immersion<T>> {
        None
    }

    /// The functions of t that it follows over a range of ξ, whose pulses the time steps must not pass over.
    fn histories(&self, _range: [f64; 2]) -> Vec<History> {
        Vec::new()
    }

    /// For a drawing: its point of attack in the point's frame, if it is a force.
    fn arm(&self) -> Option<Vector3<T>> {
        None
    }
}

/// Where a loaded point is, and how it moves.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Motion<T: Real = f64> {
    /// The pose.
    pub pose: Pose<T>,
    /// The velocity, in space.
    pub velocity: Vector3<T>,
    /// The angular velocity, in the point's own frame.
    pub local_angular_velocity: Vector3<T>,
    /// The point's ξ on a rod, and otherwise zero.
    pub xi: f64,
}

impl<T: Real> Motion<T> {
    pub(crate) fn new(pose: Pose<T>, velocity: &Vector6<T>, xi: f64) -> Self {
        let (velocity, local_angular_velocity) = split(velocity);
        Self { pose, velocity, local_angular_velocity, xi }
    }

    pub(crate) fn twist(&self) -> Vector6<T> {
        stack(&self.velocity, &self.local_angular_velocity)
    }
}

/// A force and a moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wrench<T: Real = f64> {
    /// The force, in space.
    pub force: Vector3<T>,
    /// The moment, in the point's own frame.
    pub local_moment: Vector3<T>,
}

impl<T: Real> Wrench<T> {
    #[inline(always)]
    pub(crate) fn from_vector(vector: &Vector6<T>) -> Self {
        let (force, moment) = split(vector);
        Self { force, local_moment: moment }
    }

    #[inline(always)]
    pub(crate) fn to_vector(self) -> Vector6<T> {
        stack(&self.force, &self.local_moment)
    }
}

/// A load at the scalars that assembly needs.
pub(crate) trait AnyLoad<T: Real>: Send + Sync {
    fn fitted(&self, host: &Host<T>) -> Result<Option<Arc<dyn AnyLoad<T>>>>;
    fn immersion(&self, xi: f64) -> Option<Immersion<T>>;
    fn histories(&self, range: [f64; 2]) -> Vec<History>;
    #[cfg(feature = "io")]
    fn arm(&self) -> Option<Vector3<T>>;
    fn name(&self) -> &'static str;
    fn energy(&self, points: &[Motion<T>]) -> T;
    fn values(&self, time: T, points: &[Motion<T>], wrenches: &mut [Wrench<T>]);
    fn jets(&self, time: Jet<T>, points: &[Motion<Jet<T>>], wrenches: &mut [Wrench<Jet<T>>]);
}

impl<T: Real, L: Load<T>> AnyLoad<T> for L {
    fn fitted(&self, host: &Host<T>) -> Result<Option<Arc<dyn AnyLoad<T>>>> {
        Ok(Load::fitted(self, host)?.map(|load| Arc::new(load) as _))
    }

    fn immersion(&self, xi: f64) -> Option<Immersion<T>> {
        Load::immersion(self, xi)
    }

    fn histories(&self, range: [f64; 2]) -> Vec<History> {
        Load::histories(self, range)
    }

    #[cfg(feature = "io")]
    fn arm(&self) -> Option<Vector3<T>> {
        Load::arm(self)
    }

    fn name(&self) -> &'static str {
        std::any::type_name::<L>()
    }

    fn energy(&self, points: &[Motion<T>]) -> T {
        self.stored_energy(points)
    }

    fn values(&self, time: T, points: &[Motion<T>], wrenches: &mut [Wrench<T>]) {
        self.wrenches(time, points, wrenches);
    }

    fn jets(&self, time: Jet<T>, points: &[Motion<Jet<T>>], wrenches: &mut [Wrench<Jet<T>>]) {
        self.wrenches(time, points, wrenches);
    }
}

/// The arguments of a load, kept from call to call.
pub(crate) struct Call<S: Real> {
    pub motions: Vec<Motion<S>>,
    pub wrenches: Vec<Wrench<S>>,
}

impl<S: Real> Call<S> {
    pub fn new() -> Self {
        Self { motions: Vec::new(), wrenches: Vec::new() }
    }
}
