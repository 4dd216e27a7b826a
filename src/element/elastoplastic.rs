//! Plasticity in the stress resultants.

use nalgebra::{Matrix6, Vector6};

use super::inelastic::{InelasticLaw, StrainStep, stress};
use crate::error::{Result, require};
use crate::math::{Real, norm, solve, values};

/// The least hardening. With none, a rod that yields along its length has no unique shape.
const LEAST_HARDENING: f64 = 1e-6;
/// The fraction of a limit that this hardening may add. A run that needs more has passed its limit load, and stops.
const ADDED: f64 = 0.05;
/// A stress within this fraction of the yield surface lies on it, and so answers a small change elastically.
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

    /// Sets the stiffness after yield, as a fraction of the elastic one. Without it, a rod gets 1e-6 so that its shape is
    /// unique. A static run stops at the limit load, and any other before that hardening has raised a limit by 5%.
    #[must_use]
    pub fn hardening(self, hardening: T) -> Self {
        Self { hardening, ..self }
    }

    fn is_beyond_limit_load<S: Real>(&self, stiffness: &Matrix6<S>, plastic: &Vector6<S>) -> bool {
        let lent = || {
            (values(stiffness) * values(plastic)).component_div(&values(&self.limits)).norm()
                * LEAST_HARDENING
        };
        self.hardening.value() < LEAST_HARDENING && lent() > ADDED
    }

    /// h in the back stress h·C·εₚ
    fn back<S: Real>(&self) -> S {
        let share =
            if self.hardening.value() < LEAST_HARDENING { LEAST_HARDENING.into() } else { self.hardening };
        S::lift(share / (-share + 1.0))
    }
}

/// s for a `flow` λ, and the next λ by Newton's method on 1/|s| = 1.
fn returned<S: Real>(b: &Matrix6<S>, trial: &Vector6<S>, flow: S) -> Option<(Vector6<S>, S)> {
    let matrix = Matrix6::identity() + b * flow;
    let s = solve(&matrix, trial)?;
    let size = norm(&s);
    Some((s, flow + (size - 1.0) * size * size / s.dot(&solve(&matrix, &(b * s))?)))
}

/// λ·s at the root. The values are found first, since each later iteration doubles the order of exact derivatives.
fn flow<S: Real>(b: &Matrix6<S>, trial: &Vector6<S>) -> Option<Vector6<S>> {
    let (real, mut iterate) = ((values(b), values(trial)), (Vector6::zeros(), 0.0));
    (0..ITERATIONS).find(|_| {
        iterate = returned(&real.0, &real.1, iterate.1).unwrap_or((iterate.0, f64::NAN));
        (iterate.0.norm() - 1.0).abs() < ON_SURFACE
    })?;
    let flow = (0..S::NDERIV.min(1 + S::NDERIV / 2))
        .try_fold(S::from(iterate.1), |flow, _| Some(returned(b, trial, flow)?.1))?;
    Some(solve(&(Matrix6::identity() + b * flow), trial)? * flow)
}

impl<T: Real> InelasticLaw<T> for Elastoplastic<T> {
    fn variables(&self) -> usize {
        6
    }

    fn is_perfectly_plastic(&self) -> bool {
        self.hardening.value() < LEAST_HARDENING
    }

    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, variables: &[S]) -> S {
        let plastic = Vector6::from_column_slice(variables);
        let elastic = strain - plastic;
        if self.is_beyond_limit_load(stiffness, &plastic) {
            return strain.sum() * f64::NAN;
        }
        (elastic.dot(&stress(stiffness, &elastic))
            + plastic.dot(&stress(stiffness, &plastic)) * self.back::<S>())
            * 0.5
    }

    fn energy_gradient<S: Real>(
        &self,
        strain: &Vector6<S>,
        stiffness: &Matrix6<S>,
        variables: &[S],
    ) -> Vector6<S> {
        let plastic = Vector6::from_column_slice(variables);
        let own = stress(stiffness, &(strain - plastic));
        if self.is_beyond_limit_load(stiffness, &plastic) { own * S::from(f64::NAN) } else { own }
    }

    /// The return to the nearest point of the surface. With s = (σ − back stress)/Y the flow is λ·s/Y, so
    /// (1 + λ·B)·s = s_trial, and λ makes |s| = 1.
    fn evolve<S: Real>(&self, step: &StrainStep<S>, stiffness: &Matrix6<S>, variables: &mut [S]) {
        let scales =
            self.limits.map(|own| if own.value().is_finite() { S::lift(own.recip()) } else { S::zero() });
        let (plastic, both) = (Vector6::from_column_slice(variables), self.back::<S>() + 1.0);
        let trial = stress(stiffness, &(step.after - plastic * both)).component_mul(&scales);
        if trial.dot(&trial).value() <= 1.0 + ON_SURFACE {
            return;
        }
        let b = stiffness.component_mul(&(scales * scales.transpose())) * both;
        let change = flow(&b, &trial).unwrap_or(Vector6::repeat(f64::NAN.into())).component_mul(&scales);
        variables.copy_from_slice((plastic + change).as_slice());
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
