//! The limit load of a perfectly plastic structure, by its current stiffness parameter (Bergan and others, 1978).

use nalgebra::Vector6;

use crate::analysis::solver::newton::{Newton, Options};
use crate::analysis::solver::regularisation::Restraint;
use crate::error::Failure;
use crate::math::{Real, max_abs, values};
use crate::system::{Configuration, Weights};

/// A structure that gives way to its loads this many times more than it would elastically is a mechanism.
const MECHANISM: f64 = 1e3;

/// The failure of a step from `at` to `trial`, if its loads drive a plastic mechanism. What holds that is only the hardening that
/// makes its shape unique, or a large change of its geometry.
pub(super) fn collapse<T: Real>(
    newton: &Newton<T>,
    at: &Configuration<T>,
    trial: &Configuration<T>,
) -> Option<Failure> {
    let system = &newton.system.0;
    let is_loaded = || system.external_forces(trial) != system.external_forces(&trial.at_clock(at.clock));
    let may_collapse = system.properties.is_perfectly_plastic && is_loaded();
    let cause = may_collapse.then(|| system.diagnose(trial, &Failure::LimitPoint).certain)??;

    let mut other = Newton::new(&newton.system, Options::default());
    other.regularisation.gauges.clone_from(&newton.regularisation.gauges);
    let after = other.residual(trial).to_vec();
    let before = other.residual(&trial.at_clock(at.clock));
    let rise: Vec<_> = after.iter().zip(&*before).map(|(after, before)| values(&(after - before))).collect();
    let mut yielding = trial.clone();
    yielding.multipliers.fill(Vector6::zeros());
    let mut elastic = yielding.clone();
    system.commit(&mut elastic);
    let no_stresses = vec![Vector6::zeros(); trial.stresses.len()];
    let [plastic, elastic] = [&yielding, &elastic].map(|state| {
        other.regularisation.anchor(system, state, Restraint::Held);
        other.factor_static(state, Weights::stiffness(&no_stresses)).ok()?;
        let mut response = rise.clone();
        other.solve_real(&mut response);
        Some(max_abs(system.layout.twist_sizes(&response, 0)))
    });
    (plastic? > MECHANISM * elastic?).then_some(cause)
}
