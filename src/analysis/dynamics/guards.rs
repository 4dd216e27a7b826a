//! Refuses what an integrator gives the equations of a model, unless it is sound.

use nalgebra::DVector;

use crate::analysis::integrator::{GroupStep, Linear, Stage};
use crate::error::Failure;
use crate::math::{Real, max_abs_of};
use crate::system::Configuration;

fn demand(is_sound: bool, fault: &'static str) -> Result<(), Failure> {
    if is_sound { Ok(()) } else { Err(Failure::Misuse { fault }) }
}

/// Refuses a stage that these equations did not make.
pub(super) fn check_stage<T: Real>(stage: &Stage<T>, at: &Configuration<T>) -> Result<(), Failure> {
    let fault = "uses a stage made by `Stage::new`, which has no reactions and no stresses; \
                 get it from the equations, by `explicit` if its value is known";
    demand(
        stage.multipliers.len() == at.multipliers.len()
            && stage.stresses.len() == at.stresses.len()
            && stage.states.len() == at.states.len(),
        fault,
    )?;
    check_value(&stage.value, at).and(check_value(&stage.rate, at))
}

pub(super) fn check_value<T: Real>(value: &DVector<T>, at: &Configuration<T>) -> Result<(), Failure> {
    demand(
        value.len() == at.coordinates.len() + 6 * at.poses.len(),
        "gives a vector that has not the length of y",
    )?;
    check_finite(value)
}

fn check_finite<T: Real>(vector: &DVector<T>) -> Result<(), Failure> {
    if max_abs_of(vector.as_slice()).is_finite() { Ok(()) } else { Err(Failure::NotFinite) }
}

pub(super) fn check_linear<T: Real>(own: &Linear<T>, at: &Configuration<T>) -> Result<(), Failure> {
    check_value(own.base, at)?;
    demand(own.step.is_normal() && own.time.is_finite(), "gives a step or a time that is zero or not finite")
}

pub(super) fn check_group_step<T: Real>(step: &GroupStep<T>, at: &Configuration<T>) -> Result<(), Failure> {
    for (known, gain) in [&step.motion, &step.velocities] {
        demand(
            known.len() == 6 * at.poses.len(),
            "gives a vector that has not the length of the velocities",
        )?;
        demand(gain.is_normal() && *gain > 0.0, "gives a gain that is not positive")?;
        check_finite(known)?;
    }
    Ok(())
}
