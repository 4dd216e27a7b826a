//! The average vector field method: a step whose forces are averaged along its path (Quispel and McLaren, 2008).

use nalgebra::{Matrix3, Vector6};

use super::stages::add_velocities;
use crate::analysis::integrator::Stage;
use crate::analysis::solver::newton::{Newton, Problem};
use crate::error::Failure;
use crate::math::Real;
use crate::system::{Assembly, Configuration, Forces, Path};

struct Averaged<'a, T: Real> {
    path: Path<T>,
    /// ∂ω̄/∂φ at each node.
    angular: &'a mut [Matrix3<f64>],
}

impl<T: Real> Problem<T> for Averaged<'_, T> {
    fn residual(&mut self, system: &Assembly<T>, at: &Configuration<T>, forces: &mut Forces<T>) {
        self.path.take_multipliers(at);
        system.mean_residual(&self.path, at, forces);
    }

    fn factor(&mut self, newton: &mut Newton<T>, at: &Configuration<T>) -> Result<(), Failure> {
        newton.factors.factor(&mut |matrix| {
            newton.system.0.mean_tangent((&self.path, at), self.angular, &mut newton.forces, matrix);
            newton.regularisation.add_stiffness(&newton.system.0, matrix);
        })
    }

    fn apply(&mut self, _: &Assembly<T>, at: &mut Configuration<T>, increment: &[Vector6<T>]) {
        add_velocities(at, increment, self.path.step, self.angular);
        self.path.follow(at);
    }
}

/// Takes `at` from a guess of the means to the end of the path. Returns the step's work, and what damping took.
pub(super) fn solve<T: Real>(
    newton: &mut Newton<T>,
    mut path: Path<T>,
    angular: &mut [Matrix3<f64>],
    at: &mut Configuration<T>,
) -> Result<[f64; 2], Failure> {
    path.follow(at);
    let mut problem = Averaged { path, angular };
    // The residual that a given tolerance leaves would do work in every step.
    let tolerance = newton.options.tolerance.take();
    let outcome = newton.iterate(&mut problem, at);
    newton.options.tolerance = tolerance;
    outcome.map_err(|setback| setback.cause)?;
    if tolerance.is_some() {
        newton.iterate(&mut problem, at).map_err(|setback| setback.cause)?;
    }
    let (system, mut path) = (&*newton.system.0, problem.path);
    path.take_multipliers(at);
    let exchanged = system.mean_work(&path, at);
    set_last_velocities(system, &path, at);
    system.kinematics.set_poses(at, &at.poses.clone());
    Ok(exchanged)
}

/// u₊ = u + h·u̇. Where there is no inertia, nothing keeps that from swinging ever wider, so the mean velocities are
/// extrapolated instead.
fn set_last_velocities<T: Real>(
    system: &Assembly<T>,
    Path { start, step, .. }: &Path<T>,
    at: &mut Configuration<T>,
) {
    for (node, is_inert) in
        system.layout.parts.iter().flat_map(|part| part.nodes.clone().map(|node| (node, part.has_inertia)))
    {
        let (u, rate, first) =
            (&mut at.velocities[node], &mut at.accelerations[node], &start.velocities[node]);
        for k in 0..6 {
            if is_inert[k] {
                u[k] = first[k] + rate[k] * *step;
            } else {
                rate[k] = (u[k] - first[k]) / *step + start.accelerations[node][k] * 0.5;
                u[k] += rate[k] * (0.5 * step);
            }
        }
    }
}

/// What the mean multipliers of an averaged step gain up to its `end`, by a line through those of the step before.
pub(super) fn trend<T: Real>(start: &Stage<T>, end: &Stage<T>) -> Vec<Vector6<T>> {
    let Some(step) = end.averaged_over else { return Vec::new() };
    let fraction = T::from(start.averaged_over.map_or(0.0, |before| step / (step + before)));
    end.multipliers.iter().zip(&start.multipliers).map(|(last, first)| (last - first) * fraction).collect()
}

/// Replaces each of a state's multipliers by the extrapolated mean, where that is nearer to the mean. Both have order two,
/// but a vibration that is too fast for the step rings only in the first, and a joint's velocity only in the second.
pub(super) fn steady<T: Real>(multipliers: &mut [Vector6<T>], means: &[Vector6<T>], trend: &[Vector6<T>]) {
    let estimates = means.iter().flatten().zip(trend.iter().flatten());
    for (own, (&mean, &gain)) in multipliers.iter_mut().flatten().zip(estimates) {
        *own = if gain.value().abs() < (*own - mean).value().abs() { mean + gain } else { *own };
    }
}
