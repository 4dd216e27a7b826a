//! A test for stiff accuracy (Prothero and Robinson, 1974), which an integrator needs to keep surfaces apart. It is judged by what
//! the integrator asks of its equations.

use nalgebra::DVector;

use crate::analysis::integrator::{Averaging, Equations, GroupStep, Linear, Past, Scheme, Stage};
use crate::error::{Failure, Result};
use crate::math::Real;

/// Equations in which nothing happens.
#[derive(Default)]
struct Listener {
    has_solved: bool,
    has_extrapolated: bool,
}

fn still<T: Real>(time: f64, value: &DVector<T>) -> Result<Stage<T>, Failure> {
    Ok(Stage::new(time, value.clone(), DVector::zeros(value.len())))
}

impl<T: Real> Equations<T> for Listener {
    fn explicit(&mut self, time: f64, value: DVector<T>) -> Result<Stage<T>, Failure> {
        still(time, &value)
    }

    fn implicit(
        &mut self,
        time: f64,
        base: &DVector<T>,
        _: f64,
        _: Option<&Stage<T>>,
    ) -> Result<Stage<T>, Failure> {
        // The last row of a tableau sums to one but for round-off.
        self.has_solved |= (time - 1.0).abs() < 1e-9;
        still(time, base)
    }

    fn held_at_end(&mut self, _: &Linear<T>, end: &Linear<T>) -> Result<Stage<T>, Failure> {
        self.has_extrapolated = true;
        still(end.time, end.base)
    }

    fn on_group(&mut self, time: f64, from: &Stage<T>, _: &GroupStep<T>) -> Result<Stage<T>, Failure> {
        self.implicit(time, &from.value, 1.0, None)
    }

    fn averaged(&mut self, from: &Stage<T>, step: f64, _: &Averaging) -> Result<Stage<T>, Failure> {
        self.implicit(step, &from.value, step, None)
    }

    fn error(&self, _: &DVector<T>, _: f64) -> f64 {
        0.0
    }
}

/// Whether the `scheme` solves for the end of its steps.
pub(super) fn is_stiffly_accurate<T: Real>(scheme: &Scheme<T>) -> bool {
    let (mut listener, zeros) = (Listener::default(), DVector::zeros(2));
    scheme.0.step(&mut listener, &Stage::new(0.0, zeros.clone(), zeros), 1.0, &Past::default()).ok();
    listener.has_solved && !listener.has_extrapolated
}
