//! The built-ins of a registry, for a model of dual numbers.
//!
//! A registry holds its entries for `f64` alone, so that a program with plug-ins need not compile them for dual numbers too.

use std::any::Any;
use std::sync::Arc;

use crate::analysis::integrator::{
    Conserving, DormandPrince, GeneralizedAlpha, LieGroupAlpha, Midpoint, RadauIIA, Scheme, TimeIntegrator,
};
use crate::element::NeoHookean;
use crate::element::any_law::{AnyLaw, erase_elastic};
use crate::error::{Error, Result};
use crate::math::{Real, recast};
use crate::model::Parametrization;
use crate::orientation::{ModifiedRodrigues, Quaternion, RotationVector};

fn found<Value>(key: &str, value: Option<Value>) -> Result<Value> {
    let reason =
        "is a plug-in, which a model file cannot differentiate; build the model on dual numbers in Rust";
    value.ok_or_else(|| Error::invalid(key, reason))
}

pub(crate) fn parametrization<T: Real>(real: &Parametrization) -> Result<Parametrization<T>> {
    if const { T::PARTS == 1 } {
        Ok(recast(real.clone()))
    } else {
        let all = [
            Parametrization::new(Quaternion),
            Parametrization::new(RotationVector),
            Parametrization::new(ModifiedRodrigues),
        ];
        found("orientation", all.into_iter().find(|own| own.0.name() == real.0.name()))
    }
}

pub(crate) fn law<T: Real>(real: &Arc<dyn AnyLaw<f64>>) -> Result<Arc<dyn AnyLaw<T>>> {
    if const { T::PARTS == 1 } {
        Ok(recast(real.clone()))
    } else {
        found("law", Some(erase_elastic(NeoHookean)).filter(|own| own.name() == real.name()))
    }
}

pub(crate) fn scheme<T: Real>(real: &Scheme) -> Result<Scheme<T>> {
    fn of<T: Real, Integrator: TimeIntegrator + Clone>(real: &dyn Any) -> Option<Scheme<T>> {
        real.downcast_ref::<Integrator>().cloned().map(Scheme::new)
    }
    let all = [
        of::<T, GeneralizedAlpha>,
        of::<T, Conserving>,
        of::<T, LieGroupAlpha>,
        of::<T, Midpoint>,
        of::<T, RadauIIA>,
        of::<T, DormandPrince>,
    ];
    found("analysis.integrator", all.iter().find_map(|own| own(&*real.0)))
}
