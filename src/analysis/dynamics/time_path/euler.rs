//! The implicit Euler method, which takes the steps after an impact.

use crate::analysis::integrator::{Equations, Past, Stage, Step, TimeIntegrator};
use crate::error::Failure;
use crate::math::Real;

/// Euler's steps for one impact: it reaches the surface, stops, and comes to know that it has.
pub(super) const PLASTIC: usize = 3;

pub(super) struct Euler;

impl TimeIntegrator for Euler {
    fn order(&self) -> usize {
        1
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        _: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        Ok(Step::new(equations.implicit(from.time + h, &from.value, h, None)?))
    }
}
