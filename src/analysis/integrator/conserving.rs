//! An integrator that makes no energy.

use super::{Averaging, Equations, Past, Stage, Step, TimeIntegrator};
use crate::error::{Failure, Result, require};
use crate::math::Real;

/// A second-order method that conserves the energy of [`Galerkin`](crate::element::Galerkin) rods, bodies, springs
/// and joints, in fixed steps. It is one [`Equations::averaged`] step.
#[derive(Clone, Copy, Debug, Default)]
pub struct Conserving {
    dissipation: f64,
}

impl Conserving {
    /// With a `dissipation` from 0, the default, to 1, which removes the stresses of unresolved vibrations in one
    /// step. It can only lose energy, and leaves rigid motion alone. It acts as damping with the retardation time
    /// `dissipation`·h/2, which is an error of first order.
    pub fn new(dissipation: f64) -> Self {
        Self { dissipation }
    }
}

impl TimeIntegrator for Conserving {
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
        let averaging = Averaging::default().stress_bias(0.5 * self.dissipation);
        equations.averaged(from, h, &averaging).map(Step::new)
    }

    fn check(&self) -> Result<()> {
        let own = self.dissipation;
        require((0.0..=1.0).contains(&own), "dissipation", || format!("must be from 0 to 1, not {own:?}"))
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{DVector, dvector};

    use super::*;

    /// ẏ = (y₁, −y₀)
    struct Oscillator;

    impl Equations<f64> for Oscillator {
        fn explicit(&mut self, time: f64, y: DVector<f64>) -> Result<Stage, Failure> {
            let rate = dvector![y[1], -y[0]];
            Ok(Stage::new(time, y, rate))
        }

        fn implicit(
            &mut self,
            time: f64,
            y: &DVector<f64>,
            h: f64,
            _: Option<&Stage>,
        ) -> Result<Stage, Failure> {
            self.explicit(time, dvector![y[0] + h * y[1], y[1] - h * y[0]] / (1.0 + h * h))
        }

        fn error(&self, _: &DVector<f64>, _: f64) -> f64 {
            0.0
        }
    }

    #[test]
    fn on_other_equations_it_is_the_midpoint_rule() {
        let from = Oscillator.explicit(0.0, dvector![1.0, 0.0]).unwrap();
        let end = Conserving::default().step(&mut Oscillator, &from, 0.8, &Past::default()).unwrap().end;
        let angle = 2.0 * 0.4f64.atan();
        approx::assert_abs_diff_eq!(end.value, dvector![angle.cos(), -angle.sin()], epsilon = 1e-15);
    }
}
