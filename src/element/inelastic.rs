//! Laws that remember.

use std::any::TypeId;

use nalgebra::{Matrix6, Vector6};

use crate::error::Result;
use crate::math::jet::Jet;
use crate::math::{Real, lift};

/// A law with internal variables, such as a plastic strain: an energy, and a rule that advances the variables.
///
/// The stress is the energy's gradient by the strain, and dual numbers give the consistent tangent. Each quadrature point
/// has its own variables, which start at zero. They are committed with a step, rolled back with it, and saved. What they
/// take from the energy is booked as dissipated. This is a whole implementation, which damages a rod in bending:
///
/// ```
/// use cosserat::element::{InelasticLaw, StrainStep};
/// use cosserat::nalgebra::{Matrix6, Vector6};
/// use cosserat::prelude::*;
///
/// struct Damage(f64);
///
/// impl InelasticLaw for Damage {
///     fn variables(&self) -> usize {
///         1
///     }
///
///     fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, worst: &[S]) -> S {
///         strain.dot(&(stiffness * strain)) * ((worst[0] + 1.0).recip() + 1.0) * 0.25
///     }
///
///     fn evolve<S: Real>(&self, step: &StrainStep<S>, _stiffness: &Matrix6<S>, worst: &mut [S]) {
///         let bending = (step.after[4].powi(2) + step.after[5].powi(2)) * self.0;
///         if bending > worst[0] {
///             worst[0] = bending;
///         }
///     }
/// }
///
/// assert!(cosserat::study::check::inelastic_law("damage", Damage(0.1)).passed());
/// ```
pub trait InelasticLaw<T: Real = f64>: Send + Sync + 'static {
    /// How many numbers a point remembers.
    fn variables(&self) -> usize;

    /// The stored energy per reference length for the `strain` (γ − γ⁰, κ − κ⁰), given the section's `stiffness` at small
    /// and slow strains. Return NaN outside the law's range, and the solver takes a smaller step.
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, variables: &[S]) -> S;

    /// The energy's gradient by the strain. Provided by dual numbers; override it only for speed.
    #[inline]
    fn energy_gradient<S: Real>(
        &self,
        strain: &Vector6<S>,
        stiffness: &Matrix6<S>,
        variables: &[S],
    ) -> Vector6<S> {
        let variables: Vec<_> = variables.iter().map(|&own| Jet::constant(own)).collect();
        self.energy(&Jet::variables(strain), &lift(stiffness), &variables).eps.into()
    }

    /// Takes the `variables` from the start of a step to its end. An iteration in here must go on until the derivatives
    /// have converged too, which takes `S::NDERIV` more steps of Newton's method.
    fn evolve<S: Real>(&self, step: &StrainStep<S>, stiffness: &Matrix6<S>, variables: &mut [S]);

    /// Whether it yields without hardening. A static run then stops where its loads make a mechanism of such rods.
    fn is_perfectly_plastic(&self) -> bool {
        false
    }

    /// Checks the law's own settings as the model is built. Strains that are [rigid](crate::model::Rod::rigid) have no
    /// `stiffness` here, and the law never sees their stresses.
    ///
    /// # Errors
    /// Return [`Error::invalid`](crate::Error::invalid) to refuse them.
    fn check(&self, _stiffness: &Matrix6<T>) -> Result<()> {
        Ok(())
    }
}

/// A straight path from one strain to another.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StrainStep<T: Real = f64> {
    /// The strain at its start.
    pub before: Vector6<T>,
    /// That at its end.
    pub after: Vector6<T>,
    /// The time that it takes. It is zero for a sudden one, and infinite in statics.
    pub duration: f64,
}

impl<T: Real> StrainStep<T> {
    /// From the strains of its ends, and its duration.
    pub fn new(before: Vector6<T>, after: Vector6<T>, duration: f64) -> Self {
        Self { before, after, duration }
    }
}

/// C·ε. On the scalars of a real model the stiffness has no derivatives and is mostly zeros, which saves nearly all of the work.
#[inline]
pub(super) fn stress<S: Real>(stiffness: &Matrix6<S>, strain: &Vector6<S>) -> Vector6<S> {
    if TypeId::of::<S>() != TypeId::of::<f64>() && TypeId::of::<S>() != TypeId::of::<Jet<f64>>() {
        return stiffness * strain;
    }
    let mut stress = Vector6::zeros();
    for (k, entry) in stiffness.iter().map(|entry| entry.value()).enumerate().filter(|own| own.1 != 0.0) {
        stress[k % 6] += strain[k / 6] * entry;
    }
    stress
}
