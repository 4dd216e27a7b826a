//! An explicit Runge–Kutta pair.

use nalgebra::DVector;

use super::{Equations, Past, Stage, Step, TimeIntegrator, combine};
use crate::error::Failure;
use crate::math::Real;

/// The rows of the tableau after the first. The last holds the weights of order five.
const ROWS: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
/// The weights of order five less those of order four.
const ERROR: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];

/// Dormand and Prince's explicit pair of orders five and four, for the paper's equations as an ODE,
/// with error control. After each step it projects onto the constraints.
///
/// Its step must resolve the highest frequency of the mesh, so it suits soft rods and bodies.
#[derive(Clone, Copy, Debug, Default)]
pub struct DormandPrince;

impl TimeIntegrator for DormandPrince {
    fn order(&self) -> usize {
        5
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        _: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let mut rates = vec![from.rate.clone()];
        let value =
            |row: &[f64], rates: &[DVector<T>]| combine(&from.value, row.iter().map(|a| a * h).zip(rates));
        for row in &ROWS[..5] {
            rates.push(equations.explicit(from.time + h * row.iter().sum::<f64>(), value(row, &rates))?.rate);
        }
        let projected = equations.project(from.time + h, value(ROWS[5], &rates))?;
        let end = equations.explicit(from.time + h, projected)?;
        let difference = combine(
            &DVector::zeros(end.value.len()),
            ERROR.iter().map(|e| e * h).zip(rates.iter().chain([&end.rate])),
        );
        let error = equations.error(&difference, h);
        Ok(Step::new(end).error(error, 5))
    }
}
