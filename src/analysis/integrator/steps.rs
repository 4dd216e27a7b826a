//! What an integrator says of an implicit step.

use nalgebra::DVector;

use crate::math::Real;

/// y = `base` + `step`·ẏ at `time`, for a rate ẏ that is yet to be found.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Linear<'a, T: Real = f64> {
    /// t
    pub time: f64,
    /// What is known of y.
    pub base: &'a DVector<T>,
    /// The factor on the rate.
    pub step: f64,
}

impl<'a, T: Real> Linear<'a, T> {
    /// From the time, the base and the factor.
    pub fn new(time: f64, base: &'a DVector<T>, step: f64) -> Self {
        Self { time, base, step }
    }
}

/// A step on the group of poses, as [`Equations::on_group`](super::Equations::on_group) takes it.
///
/// Every node moves by Δ = (Δr, Δφ): r₊ = r + Δr and A₊ = A·exp(Δφ). That and its last velocity are each a known vector
/// plus a gain times its last acceleration u̇₊. The vectors have six entries a node, as the
/// [velocities](super::Equations::velocities) have.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GroupStep<T: Real = f64> {
    /// Δ = known + gain·u̇₊
    pub motion: (DVector<T>, f64),
    /// u₊ = known + gain·u̇₊
    pub velocities: (DVector<T>, f64),
}

impl<T: Real> GroupStep<T> {
    /// From the known vector and the positive gain of each.
    pub fn new(motion: (DVector<T>, f64), velocities: (DVector<T>, f64)) -> Self {
        Self { motion, velocities }
    }
}
