//! Parts surfaces that overlap at the start.

use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::analysis::solver::newton::Problem;
use crate::analysis::solver::regularisation::Restraint;
use crate::error::Failure;
use crate::math::Real;
use crate::system::{Assembly, Condition, Configuration, Forces};
use nalgebra::Vector6;

/// The damping that keeps free parts from drifting as they are parted, as a fraction of the forces in play. The first that converges is
/// taken: a limp rope needs more, lest it be flung aside.
const PARTING: [f64; 4] = [1e-3, 1.0, 1e3, 1e6];

/// Equilibrium with all that acted at the start held back, so that only the overlaps move anything.
struct Parting<T>(Vec<Vector6<T>>);

impl<T: Real> Problem<T> for Parting<T> {
    fn residual(&mut self, system: &Assembly<T>, at: &Configuration<T>, forces: &mut Forces<T>) {
        system.residual(at, forces);
        forces.residual.iter_mut().zip(&self.0).for_each(|(own, held)| *own -= held);
    }
}

/// Parts the surfaces that start overlapped, with the least strain that it takes.
pub(super) fn part<T: Real>(Context { newton, state, .. }: &mut Context<T>) -> Result<(), Failure> {
    if !state.system.0.is(Condition::Violated, &state.configuration) {
        return Ok(());
    }
    let start = &state.configuration;
    newton.count(Mechanism::Separation, start);
    let mut at = Configuration { velocities: vec![Vector6::zeros(); start.poses.len()], ..start.clone() };
    at.make_static();
    state.system.0.bilateral().residual(&at, &mut newton.forces);
    let held = newton.forces.residual[..at.poses.len()].to_vec();
    let mut problem = Parting(held);
    let mut outcome = Err(Failure::Diverged);
    for damping in PARTING {
        let mut trial = at.clone();
        let solved = newton.converge_values(&mut problem, &mut trial, Restraint::Damped(damping));
        outcome = solved.map(|_| trial).map_err(|setback| setback.cause);
        if outcome.is_ok() {
            break;
        }
    }
    at = outcome?;
    if T::PARTS > 1 {
        newton.converge_derivatives(&mut problem, &mut at)?;
    }
    state.configuration = Configuration {
        velocities: start.velocities.clone(),
        accelerations: start.accelerations.clone(),
        regime: start.regime,
        ..at
    };
    newton.regularisation.anchor(&state.system.0, &state.configuration, Restraint::Held);
    Ok(())
}
