//! A new integrator.

use cosserat::analysis::integrator::{Equations, Past, Stage, Step, combine};
use cosserat::prelude::*;

/// The backward differentiation formula of order two, for any sequence of steps.
pub struct Bdf2;

impl TimeIntegrator for Bdf2 {
    fn order(&self) -> usize {
        2
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        past: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        // With no past, the ratio is zero and this is the implicit Euler method.
        let ratio = if past.kept.is_empty() { 0.0 } else { h / past.step };
        let change = past.kept.iter().map(|change| (ratio * ratio / (1.0 + 2.0 * ratio), change));
        let step = h * (1.0 + ratio) / (1.0 + 2.0 * ratio);
        let end = equations.implicit(from.time + h, &combine(&from.value, change), step, None)?;
        let change = &end.value - &from.value;
        Ok(Step::new(end).keep(change))
    }
}
