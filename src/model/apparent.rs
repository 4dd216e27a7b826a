//! What masses feel beyond their own acceleration and a centred weight: the forces of a spinning frame, and gravity's moment on an offset mass.

use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use super::builder::Gravity;
use super::history::Clock;
use super::{Load, Motion, Schedule, Wrench};
use crate::element::Inertia;
use crate::element::inertia::offset_resistance;
use crate::error::{Result, finite, require};
use crate::math::{Real, lift, stack};

/// The steady turning of a model's frame about the origin.
#[derive(Clone)]
pub(crate) struct Spin<T: Real> {
    pub velocity: Vector3<T>,
    /// It scales the centrifugal forces, and so the square of the rate.
    pub schedule: Schedule,
}

impl<T: Real> Spin<T> {
    pub fn check(&self) -> Result<()> {
        finite("spin", self.velocity.iter().map(|own| own.value()))?;
        require(self.schedule.own_history().is_none() && !self.schedule.has_jump(), "spin", || {
            "is steady; to spin a rotor up, turn its support instead".into()
        })
    }
}

/// A body's mass, or a rod's per length at one quadrature point.
pub(crate) struct Lump<T: Real> {
    pub xi: f64,
    pub inertia: Inertia<T>,
    /// The mass times its centre.
    pub offset: Vector3<T>,
}

#[derive(Clone)]
pub(crate) enum Source<T: Real> {
    Gravity(Gravity<T>),
    Spin(Spin<T>),
}

/// One source's load on one part. It depends on the clock, so a [`Felt`] stands in for it at each time.
#[derive(Clone)]
pub(crate) struct Apparent<T: Real> {
    /// By ascending ξ.
    pub lumps: Arc<[Lump<T>]>,
    pub source: Source<T>,
}

impl<T: Real> Apparent<T> {
    pub fn at(&self, clock: &Clock) -> Felt<T> {
        let (vector, coriolis) = match &self.source {
            Source::Gravity(own) => (own.at(clock), None),
            Source::Spin(Spin { velocity, schedule }) => {
                let factor = schedule.factor(clock, clock.time);
                (*velocity, Some(if factor > 0.0 { factor.sqrt().recip() } else { 0.0 }))
            }
        };
        Felt { lumps: self.lumps.clone(), vector, coriolis }
    }
}

/// That load, before its schedule scales it.
pub(crate) struct Felt<T: Real> {
    lumps: Arc<[Lump<T>]>,
    /// Gravity, or the frame's angular velocity.
    vector: Vector3<T>,
    /// For a spin, the factor on velocities. Their forces go with the rate, while the schedule goes with its square.
    coriolis: Option<f64>,
}

impl<T: Real> Load<T> for Felt<T> {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let (vector, none): (Vector3<S>, _) = (lift(&self.vector), Vector3::zeros());
        for (Motion { pose, velocity, local_angular_velocity, xi }, wrench) in points.iter().zip(wrenches) {
            let lump = &self.lumps[self.lumps.partition_point(|own| own.xi < *xi).min(self.lumps.len() - 1)];
            let (offset, seen): (Vector3<S>, _) = (lift(&lump.offset), pose.rotation.tr_mul(&vector));
            let Some(factor) = self.coriolis.map(S::from) else {
                wrench.local_moment = offset.cross(&seen);
                continue;
            };
            let inertia = lump.inertia.map(S::lift);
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
