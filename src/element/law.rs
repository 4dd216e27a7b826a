//! Hyperelastic laws, given as strain energies.

use std::any::TypeId;
use std::sync::Arc;

use nalgebra::{Matrix6, Vector6};
use num_dual::Dual;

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
}

/// The paper's law, and a rod's default: W = ½·εᵀCε.
#[derive(Clone, Copy, Debug, Default)]
pub struct Quadratic;

impl<T: Real> MaterialLaw<T> for Quadratic {
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> S {
        strain.dot(&(stiffness * strain)) * 0.5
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
}

/// A law at the scalars that a rod needs.
pub(crate) trait AnyLaw<T: Real>: Send + Sync {
    fn energy(&self, strain: &Vector6<T>, stiffness: &Matrix6<T>) -> T;
    fn stress(&self, strain: &Vector6<T>, stiffness: &Matrix6<T>) -> Vector6<T>;
    fn stiffness(&self, strain: &Vector6<T>, stiffness: &Matrix6<T>) -> Matrix6<f64>;
}

/// None for the quadratic law, which needs no derivatives.
pub(crate) fn erase<T: Real, L: MaterialLaw<T>>(law: L) -> Option<Arc<dyn AnyLaw<T>>> {
    if TypeId::of::<L>() == TypeId::of::<Quadratic>() { None } else { Some(Arc::new(law)) }
}

/// n = ∂W/∂γ and m = ∂W/∂κ
fn gradient<T: Real, S: Real>(
    law: &impl MaterialLaw<T>,
    strain: &Vector6<S>,
    stiffness: &Matrix6<T>,
) -> Vector6<S> {
    law.energy(&Jet::variables(strain), &lift(stiffness)).eps.into()
}

impl<T: Real, L: MaterialLaw<T>> AnyLaw<T> for L {
    fn energy(&self, strain: &Vector6<T>, stiffness: &Matrix6<T>) -> T {
        MaterialLaw::energy(self, strain, stiffness)
    }

    fn stress(&self, strain: &Vector6<T>, stiffness: &Matrix6<T>) -> Vector6<T> {
        gradient(self, strain, stiffness)
    }

    fn stiffness(&self, strain: &Vector6<T>, stiffness: &Matrix6<T>) -> Matrix6<f64> {
        Matrix6::from_columns(&[0, 1, 2, 3, 4, 5].map(|k| {
            let mut seeded = strain.map(Dual::from_re);
            seeded[k].eps = T::one();
            gradient(self, &seeded, stiffness).map(|stress| stress.eps.value())
        }))
    }
}
