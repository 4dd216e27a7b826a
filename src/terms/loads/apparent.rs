//! What masses feel beyond their own acceleration and a centred weight: the forces of a spinning frame, and gravity's moment on an offset mass.
//!
//! A spin is a load on every mass, as is gravity's moment on an offset one. So it has all that loads have: tangents,
//! buckling, work and derivatives. Only an offset's own inertia makes the mass matrix follow the poses, and rods without one
//! keep theirs constant.

use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use crate::element::Inertia;
use crate::element::inertia::offset_resistance;
use crate::model::Frame;
use crate::system::Clock;
use crate::system::history::Schedule;
use crate::system::load::{Load, Motion, Wrench};

use crate::math::{Real, lift, so3, stack};

/// Gravity, as the model's frame sees it.
#[derive(Clone)]
pub(crate) struct GravityField<T: Real> {
    pub value: Vector3<T>,
    pub schedule: Schedule,
    /// What it changes from, during a [transition](Clock::passed).
    pub before: Option<Vector3<T>>,
    /// Its angular velocity, in a spinning frame.
    pub turning: Option<Vector3<T>>,
}

impl<T: Real> GravityField<T> {
    /// Without the schedule's factor.
    pub fn at(&self, clock: &Clock) -> Vector3<T> {
        let between = |(before, fraction): (Vector3<T>, f64)| {
            before.zip_map(&self.value, |old, new| old * (1.0 - fraction) + new * fraction)
        };
        let value = self.before.zip(clock.passed).map_or(self.value, between);
        self.turning
            .filter(|_| clock.is_dynamic)
            .map_or(value, |rate| so3::exp(&(rate * T::from(clock.time))) * value)
    }
}

/// A body's mass, or a rod's per length at one quadrature point.
pub(crate) struct Mass<T: Real> {
    pub xi: f64,
    pub inertia: Inertia<T>,
    /// The mass times its centre.
    pub offset: Vector3<T>,
}

#[derive(Clone)]
pub(crate) enum Source<T: Real> {
    Gravity(GravityField<T>),
    Spin(Frame<T>),
}

/// One source's load on one part. It depends on the clock, so a [`Felt`] stands in for it at each time.
#[derive(Clone)]
pub(crate) struct Apparent<T: Real> {
    /// By ascending ξ.
    pub masses: Arc<[Mass<T>]>,
    pub source: Source<T>,
}

impl<T: Real> Apparent<T> {
    pub fn at(&self, clock: &Clock) -> Felt<T> {
        let (vector, coriolis) = match &self.source {
            Source::Gravity(own) => (own.at(clock), None),
            Source::Spin(Frame { velocity, schedule }) => {
                let factor = schedule.factor(clock, clock.time);
                (*velocity, Some(if factor > 0.0 { factor.sqrt().recip() } else { 0.0 }))
            }
        };
        Felt { masses: self.masses.clone(), vector, coriolis }
    }
}

/// That load, before its schedule scales it.
pub(crate) struct Felt<T: Real> {
    masses: Arc<[Mass<T>]>,
    /// Gravity, or the frame's angular velocity.
    vector: Vector3<T>,
    /// For a spin, the factor on velocities. Their forces go with the rate, while the schedule goes with its square.
    coriolis: Option<f64>,
}

impl<T: Real> Load<T> for Felt<T> {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let (vector, none): (Vector3<S>, _) = (lift(&self.vector), Vector3::zeros());
        for (Motion { pose, velocity, local_angular_velocity, xi }, wrench) in points.iter().zip(wrenches) {
            let mass =
                &self.masses[self.masses.partition_point(|own| own.xi < *xi).min(self.masses.len() - 1)];
            let (offset, seen): (Vector3<S>, _) = (lift(&mass.offset), pose.rotation.tr_mul(&vector));
            let Some(factor) = self.coriolis.map(S::from) else {
                wrench.local_moment = offset.cross(&seen);
                continue;
            };
            let inertia = mass.inertia.map(S::lift);
            let resistance = |omega: &Vector3<S>, acceleration: &Vector6<S>| {
                let velocity = stack(&none, omega);
                inertia.resistance(&velocity, acceleration)
                    + offset_resistance(&offset, &pose.rotation, &velocity, acceleration)
            };
            // As seen from the ground, less what the part's own inertia has already.
            let (velocity, omega) = (velocity * factor, local_angular_velocity * factor);
            let linear = vector.cross(&(velocity * S::from(2.0) + vector.cross(&pose.position)));
            let whole = resistance(&(omega + seen), &stack(&linear, &seen.cross(&omega)));
            *wrench = Wrench::from_vector(&(whole - resistance(&omega, &Vector6::zeros())));
        }
    }

    fn follows_velocity(&self) -> bool {
        self.coriolis.is_some()
    }
}
