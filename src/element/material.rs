//! Isotropic materials.

use crate::error::{Result, not_negative, positive, require};
use crate::math::Real;

/// An isotropic, linear elastic material. Senseless values are refused when the model is built.
#[derive(Clone, Copy, Debug)]
pub struct Material<T: Real = f64> {
    pub(super) young: T,
    pub(super) shear: T,
    pub(super) density: Option<T>,
    given: Given,
}

/// Which two constants were given, so that an error names one of those.
#[derive(Clone, Copy, Debug)]
enum Given {
    Moduli,
    Young { poisson: f64 },
    Shear { poisson: f64 },
}

impl<T: Real> Material<T> {
    /// From Young's modulus and the shear modulus.
    pub fn from_moduli(young: T, shear: T) -> Self {
        Self { young, shear, density: None, given: Given::Moduli }
    }

    /// From Young's modulus and Poisson's ratio: G = E / (2·(1 + ν)).
    pub fn from_young(young: T, poisson: T) -> Self {
        let given = Given::Young { poisson: poisson.value() };
        Self { given, ..Self::from_moduli(young, young / modulus_ratio(poisson)) }
    }

    /// From the shear modulus and Poisson's ratio.
    pub fn from_shear(shear: T, poisson: T) -> Self {
        let given = Given::Shear { poisson: poisson.value() };
        Self { given, ..Self::from_moduli(shear * modulus_ratio(poisson), shear) }
    }

    /// Sets the mass per volume, which gravity, dynamics and modes need. A massless rod has zero.
    #[must_use]
    pub fn density(self, density: T) -> Self {
        Self { density: Some(density), ..self }
    }

    /// Poisson's ratio. Two moduli may stand for wood, or for a shear that is meant to be rigid, so theirs is kept from 0 to ½.
    pub(super) fn poisson(&self) -> T {
        let ratio = self.young / (self.shear * 2.0) - 1.0;
        let usual = ratio.value().clamp(0.0, 0.5);
        if matches!(self.given, Given::Moduli) && usual != ratio.value() { usual.into() } else { ratio }
    }

    pub(super) fn check(&self) -> Result<()> {
        if let Given::Young { poisson } | Given::Shear { poisson } = self.given {
            require(poisson > -1.0 && poisson <= 0.5, "material.poisson", || {
                format!("Poisson's ratio must be above -1 and at most 0.5, not {poisson:?}")
            })?;
        }
        if !matches!(self.given, Given::Shear { .. }) {
            positive("material.young", self.young.value())?;
        }
        positive("material.shear", self.shear.value())?;
        self.density.map_or(Ok(()), |density| not_negative("material.density", density.value()))
    }
}

/// E / G
fn modulus_ratio<T: Real>(poisson: T) -> T {
    (poisson + 1.0) * 2.0
}
