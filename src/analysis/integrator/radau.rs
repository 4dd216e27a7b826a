//! Three-stage Radau IIA.

use nalgebra::{DVector, Matrix3, Vector3};

use super::{Equations, Linear, Past, Stage, Step, TimeIntegrator, combine};
use crate::error::Failure;
use crate::math::{Real, lagrange};

const ROOT: f64 = 2.449_489_742_783_178;
const NODES: [f64; 3] = [(4.0 - ROOT) / 10.0, (4.0 + ROOT) / 10.0, 1.0];
/// The real eigenvalue of the tableau, which weights the error estimate.
const GAMMA: f64 = 0.274_888_829_595_677_3;
const SWEEPS: usize = 40;

/// The Radau IIA collocation method of order five, with error control and dense output. It is
/// L-stable, and holds the constraints at every stage.
///
/// The coupled stages are solved by sweeps of single implicit stages, each with its own exact
/// tangent. So it needs no complex or threefold matrix, and large rotations within a step do not
/// slow it.
#[derive(Clone, Copy, Debug, Default)]
pub struct RadauIIA;

/// The tableau A, and the L of A = L·U with a unit diagonal in U. Sweeping with L is exact after
/// three sweeps in the stiff limit (van der Houwen and de Swart, 1997).
fn tableau() -> (Matrix3<f64>, Matrix3<f64>) {
    // Collocation: each row integrates 1, t and t² up to its node.
    let powers = Matrix3::from_fn(|i, k| NODES[i].powi(k as i32));
    let integrals = Matrix3::from_fn(|i, k| NODES[i].powi(k as i32 + 1) / (k + 1) as f64);
    let a = integrals * crate::math::so3::inverse_transpose(&powers).transpose();
    let mut lower = a;
    for (k, j) in [(0, 1), (0, 2), (1, 2)] {
        let column: Vector3<f64> = lower.column(j) - lower.column(k) * (lower[(k, j)] / lower[(k, k)]);
        lower.set_column(j, &column);
    }
    (a, lower)
}

/// The stages' rates, by the parabola through those of the last step. It is not followed beyond twice that step.
fn foretell<T: Real>(from: &Stage<T>, h: f64, past: &Past<T>) -> [DVector<T>; 3] {
    NODES.map(|node| {
        let (at, zero) = (1.0 + (node * h / past.step).min(2.0), DVector::zeros(from.rate.len()));
        let rates = past.kept.iter().chain([&from.rate]).enumerate();
        if past.kept.len() != 2 {
            return from.rate.clone();
        }
        combine(&zero, rates.map(|(j, rate)| (lagrange(NODES.into_iter(), j, at), rate)))
    })
}

impl TimeIntegrator for RadauIIA {
    fn order(&self) -> usize {
        5
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        past: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let (a, lower) = tableau();
        let mut stages: Vec<Stage<T>> = Vec::new();
        let (mut last, foretold) = (f64::INFINITY, foretell(from, h, past));
        for sweep in 0..=SWEEPS {
            let mut next: Vec<Stage<T>> = Vec::with_capacity(3);
            for i in 0..3 {
                let old = (0..3).map(|j| {
                    (h * (a[(i, j)] - lower[(i, j)]), stages.get(j).map_or(&foretold[j], |own| &own.rate))
                });
                let new = next.iter().enumerate().map(|(j, stage)| (h * lower[(i, j)], &stage.rate));
                let base = combine(&from.value, old.chain(new));
                let stage = Linear::new(from.time + NODES[i] * h, &base, h * lower[(i, i)]);
                next.push(equations.approach(i, &stage, stages.get(i))?);
            }
            let changes =
                stages.iter().zip(&next).map(|(old, new)| equations.error(&(&new.value - &old.value), h));
            let change = changes.reduce(f64::max).unwrap_or(f64::INFINITY);
            stages = next;
            // Far below what error control allows, since the estimate is of a lower order; or at round-off.
            let remaining =
                if sweep > 3 && change < 0.5 * last { change * change / (last - change) } else { change };
            if remaining < 0.003 || (sweep > 8 && change < 1.0 && change >= last) {
                break;
            } else if sweep == SWEEPS {
                return Err(Failure::Diverged);
            }
            last = change;
        }
        // How far the collocation polynomial's slope misses ẏ at the start, filtered by one more
        // implicit stage so that stiff motions do not inflate it (Hairer and Wanner, IV.8).
        let (end, step) = (&stages[2], h * GAMMA);
        let slopes = (0..3).map(|i| (-step * lagrange(NODES.into_iter(), i, 0.0), &stages[i].rate));
        let base: DVector<T> = combine(&end.value, slopes.chain([(step, &from.rate), (-step, &end.rate)]));
        let other = equations.approach(3, &Linear::new(end.time, &base, step), Some(end))?;
        let error = equations.error(&(other.value - &end.value), h);
        let end = stages.remove(2);
        let step = stages.iter().fold(Step::new(end), |step, stage| step.keep(stage.rate.clone()));
        Ok(step.error(error, 4).through(stages))
    }
}
