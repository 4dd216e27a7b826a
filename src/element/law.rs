//! Hyperelastic laws, given as strain energies.

use nalgebra::{Matrix6, Vector6};

use super::inelastic::stress;
use crate::math::jet::Jet;
use crate::math::{Real, lift};

/// A strain energy per reference length. Dual numbers give the stresses and the stiffness.
///
/// `T` is the model's scalar. This is a whole implementation, which stiffens in bending:
///
/// ```
/// use cosserat::nalgebra::{Matrix6, Vector6};
/// use cosserat::prelude::*;
///
/// struct Stiffening(f64);
///
/// impl MaterialLaw for Stiffening {
///     fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> S {
///         let bending = strain[4] * strain[4] + strain[5] * strain[5];
///         strain.dot(&(stiffness * strain)) * 0.5 + bending * bending * self.0
///     }
/// }
/// ```
pub trait MaterialLaw<T: Real = f64>: Send + Sync + 'static {
    /// W for the `strain` (γ − γ⁰, κ − κ⁰), given the section's `stiffness` at small strains.
    /// Return NaN outside the law's range, and the solver takes a smaller step.
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> S;

    /// The energy's gradient by the strain. Provided by dual numbers; override it only for speed.
    #[inline]
    fn energy_gradient<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> Vector6<S> {
        self.energy(&Jet::variables(strain), &lift(stiffness)).eps.into()
    }

    /// Whether it is just ½·εᵀCε, so that a rod need not call it.
    fn is_quadratic(&self) -> bool {
        false
    }
}

/// The paper's law, and a rod's default: W = ½·εᵀCε.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quadratic;

impl<T: Real> MaterialLaw<T> for Quadratic {
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> S {
        strain.dot(&(stiffness * strain)) * 0.5
    }

    fn is_quadratic(&self) -> bool {
        true
    }
}

/// Incompressible rubber along the rod, and quadratic in the other strains.
///
/// At the stretch λ the axial force is EA·(λ − λ⁻²)/3: it softens in tension, and no force
/// compresses the rod to nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct NeoHookean;

impl<T: Real> MaterialLaw<T> for NeoHookean {
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> S {
        let (extension, stretch) = (strain[0], strain[0] + 1.0);
        if stretch.value() <= 0.0 {
            return strain.sum() * f64::NAN;
        }
        // EA/3·(λ²/2 + 1/λ − 3/2) less its quadratic part, factored so that nothing cancels
        let beyond = -stiffness.m11 * extension.powi(3) / (stretch * 3.0);
        MaterialLaw::<T>::energy(&Quadratic, strain, stiffness) + beyond
    }

    #[inline]
    fn energy_gradient<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> Vector6<S> {
        let (mut own, stretch) = (stress(stiffness, strain), strain[0] + 1.0);
        let softening = stiffness.m11 * (strain[0] / stretch).powi(2) * (stretch * 2.0 + 1.0) / 3.0;
        own[0] -= if stretch.value() > 0.0 { softening } else { softening * f64::NAN };
        own
    }
}
