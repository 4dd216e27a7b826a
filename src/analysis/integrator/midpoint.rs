//! The implicit midpoint rule.

use super::{Equations, Linear, Past, Stage, Step, TimeIntegrator};
use crate::error::Failure;
use crate::math::Real;

/// The implicit midpoint rule, with the forces in the middle of a step and the constraints at its end. It has order two
/// and damps nothing, so vibrations that the step cannot follow stay, and on stiff rods they may grow.
#[derive(Clone, Copy, Debug, Default)]
pub struct Midpoint;

impl TimeIntegrator for Midpoint {
    fn order(&self) -> usize {
        2
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        _: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let [middle, end] = [0.5 * h, h].map(|step| Linear::new(from.time + step, &from.value, step));
        equations.held_at_end(&middle, &end).map(Step::new)
    }
}
