//! Leaves out of an impact the vibrations that the step cannot follow.
//!
//! When a joint's velocity jumps, the mass matrix alone gives the change to the nearest nodes. The rest then catches up
//! by waves, and those that are too fast for the step only make the reactions ring. F = (M + τ²K)⁻¹·M scales a mode by
//! 1/(1 + τ²ω²), and repeats of F·(2 − F) make that a sharp filter.

use nalgebra::Vector6;

use crate::analysis::solver::newton::Newton;
use crate::error::Failure;
use crate::math::{Real, max_abs};
use crate::system::{Configuration, Gap, Operator, Weights};

/// With τ = h/2 they keep 99.8% of a mode with ωh = 0.3, 7% at ωh = 3, and 1e-4 at ωh = 8.
const REPEATS: usize = 4;
/// The motion, in part lengths and radians, by which differences stand for K·x.
const NUDGE: f64 = 1e-6;

type Blocks<T> = Vec<Vector6<T>>;

struct Filter<'a, T: Real> {
    newton: &'a mut Newton<T>,
    at: &'a Configuration<T>,
    /// 1/τ²
    mass: f64,
    /// Nothing on the nodes, and then what the change must do to the constraints' rates.
    gaps: Blocks<T>,
}

/// Filters the change from the velocities of `before` to those of `at`, for steps of size `step`.
pub(super) fn soften<T: Real>(
    newton: &mut Newton<T>,
    before: &Configuration<T>,
    at: &mut Configuration<T>,
    step: f64,
) -> Result<(), Failure> {
    let mass = 4.0 / (step * step);
    newton.forces.residual.fill(Vector6::zeros());
    newton.system.0.set_gaps(Gap::Velocity, before, &mut newton.forces);
    let gaps = newton.forces.residual.clone();
    let rest = Configuration { velocities: vec![Vector6::zeros(); before.poses.len()], ..before.clone() };
    newton.factor_static(&rest, Weights { mass, ..Weights::stiffness(&rest.stresses) })?;
    let mut filter = Filter { newton, at: &rest, mass, gaps };
    let mut change: Blocks<T> =
        at.velocities.iter().zip(&before.velocities).map(|(u, first)| u - first).collect();
    for _ in 0..REPEATS {
        let once = filter.apply(&change);
        change = filter.apply(&change.iter().zip(once).map(|(x, once)| x + x - once).collect::<Vec<_>>());
    }
    if !change.iter().flatten().all(|x| x.value().is_finite()) {
        return Err(Failure::Singular);
    }
    at.velocities = before.velocities.iter().zip(change).map(|(first, change)| first + change).collect();
    Ok(())
}

impl<T: Real> Filter<'_, T> {
    fn apply(&mut self, x: &[Vector6<T>]) -> Blocks<T> {
        let scaled: Blocks<T> = x.iter().map(|x| x * T::from(-self.mass)).collect();
        self.newton.forces.residual.clone_from(&self.gaps);
        self.newton.system.0.subtract_product(
            Operator::Mass,
            self.at,
            &scaled,
            &mut self.newton.forces.residual,
        );
        let mut y = self.newton.solve().to_vec();
        // The factors are real, so the derivatives of the matrices enter by iterating.
        for _ in 0..T::NDERIV {
            self.set_derivatives_of_residual(x, &y);
            y.iter_mut().zip(&*self.newton.solve()).for_each(|(sum, change)| *sum += change);
        }
        y.truncate(x.len());
        y
    }

    fn set_derivatives_of_residual(&mut self, x: &[Vector6<T>], y: &[Vector6<T>]) {
        let system = self.newton.system.clone();
        let nudge = NUDGE / max_abs(system.0.layout.twist_sizes(y, 0)).max(f64::MIN_POSITIVE.sqrt());
        let [ahead, behind] = [nudge, -nudge].map(|nudge| {
            let (mut at, step): (_, Blocks<T>) =
                (self.at.clone(), y.iter().map(|y| y * T::from(nudge)).collect());
            system.0.kinematics.displace(&mut at, &step);
            at.add_multipliers(&step);
            at.accelerations = x.iter().zip(y).map(|(x, y)| (y - x) * T::from(nudge * self.mass)).collect();
            self.newton.residual(&at).to_vec()
        });
        for (i, own) in self.newton.forces.residual.iter_mut().enumerate() {
            *own = ((ahead[i] - behind[i]) / T::from(2.0 * nudge) + self.gaps[i]).map(|x| x - x.value());
        }
    }
}
