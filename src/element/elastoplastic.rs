//! Plasticity in the stress resultants.

use nalgebra::{Matrix6, Vector6};

use super::{InelasticLaw, StrainStep};
use crate::error::{Result, require};
use crate::math::{Real, norm, solve};

/// The least hardening. With none, a rod that yields along its length has no unique shape.
const LEAST_HARDENING: f64 = 1e-6;
/// A stress within this share of the yield surface lies on it, and so answers a small change elastically.
const ON_SURFACE: f64 = 1e-10;
/// Newton's method needs about five, since the equation is nearly linear.
const ITERATIONS: usize = 50;
/// The keys of the limits.
const NAMES: [&str; 6] = ["axial", "shear_y", "shear_z", "torque", "moment_y", "moment_z"];

/// Elastoplasticity with the yield surface Σ (σᵢ/Yᵢ)² = 1 in the stress resultants, flow normal to it, and kinematic
/// hardening. A section yields all at once. The variables are its six plastic strains.
#[derive(Clone, Copy, Debug)]
pub struct Elastoplastic<T: Real = f64> {
    limits: Vector6<T>,
    hardening: T,
}

impl<T: Real> Elastoplastic<T> {
    /// With the `limits` Y of the axial force, the shear forces, the torque and the bending moments, each acting alone.
    /// An infinite one leaves its resultant out of the yield surface.
    pub fn new(limits: impl Into<Vector6<T>>) -> Self {
        Self { limits: limits.into(), hardening: T::zero() }
    }

    /// Sets the stiffness after yield, as a share of the elastic one. It is at least 1e-6, which is the default.
    #[must_use]
    pub fn hardening(self, hardening: T) -> Self {
        Self { hardening, ..self }
    }

    /// h in the back stress h·C·εₚ
    fn back<S: Real>(&self) -> S {
        let share =
            if self.hardening.value() < LEAST_HARDENING { LEAST_HARDENING.into() } else { self.hardening };
        S::lift(share / (-share + 1.0))
    }
}

impl<T: Real> InelasticLaw<T> for Elastoplastic<T> {
    fn variables(&self) -> usize {
        6
    }

    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, variables: &[S]) -> S {
        let plastic = Vector6::from_column_slice(variables);
        let elastic = strain - plastic;
        (elastic.dot(&(stiffness * elastic)) + plastic.dot(&(stiffness * plastic)) * self.back::<S>()) * 0.5
    }

    /// The return to the nearest point of the surface. With s = (σ − back stress)/Y the flow is λ·s/Y, so
    /// (1 + λ·B)·s = s_trial, and λ makes |s| = 1.
    fn evolve<S: Real>(&self, step: &StrainStep<S>, stiffness: &Matrix6<S>, variables: &mut [S]) {
        let scales =
            self.limits.map(|own| if own.value().is_finite() { S::lift(own.recip()) } else { S::zero() });
        let (plastic, both) = (Vector6::from_column_slice(variables), self.back::<S>() + 1.0);
        let trial = (stiffness * (step.after - plastic * both)).component_mul(&scales);
        if trial.dot(&trial).value() <= 1.0 + ON_SURFACE {
            return;
        }
        let b = stiffness.component_mul(&(scales * scales.transpose())) * both;
        let (mut flow, mut s, mut settled) = (S::zero(), trial, 0);
        let mut inverse = Some(Matrix6::identity());
        for _ in 0..ITERATIONS {
            let (Some(last), size) = (inverse, norm(&s)) else { break };
            settled += usize::from((size.value() - 1.0).abs() < ON_SURFACE);
            // Newton's method on 1/|s| = 1
            flow += (size - 1.0) * size * size / s.dot(&(last * (b * s)));
            inverse = solve(&(Matrix6::identity() + b * flow), &Matrix6::identity());
            s = inverse.map_or(s, |inverse| inverse * trial);
            if settled > S::NDERIV / 2 {
                return variables.copy_from_slice((plastic + s.component_mul(&scales) * flow).as_slice());
            }
        }
        variables.fill(f64::NAN.into());
    }

    fn check(&self, stiffness: &Matrix6<T>) -> Result<()> {
        for (i, name) in NAMES.iter().enumerate() {
            let (key, limit) = (format!("plastic.{name}"), self.limits[i].value());
            require(limit > 0.0, &key, || format!("must be a positive number, not {limit:?}"))?;
            require(limit.is_infinite() || stiffness[(i, i)].value() > 0.0, &key, || {
                "limits a strain that `rigid` holds; leave one of the two out".into()
            })?;
        }
        require(self.limits.iter().any(|own| own.value().is_finite()), "plastic", || {
            "needs at least one limit, such as `moment`".into()
        })?;
        let own = self.hardening.value();
        require((0.0..1.0).contains(&own), "plastic.hardening", || {
            format!("must be a share of the elastic stiffness, from 0 to below 1, not {own:?}")
        })
    }
}
