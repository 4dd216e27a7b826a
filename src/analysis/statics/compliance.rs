//! Lets the terms with penalties tell whether an equilibrium owes anything to those.

use nalgebra::Vector6;

use crate::analysis::run::context::Context;
use crate::analysis::solver::newton::Newton;
use crate::analysis::solver::regularisation::Restraint;
use crate::math::Real;
use crate::system::{Configuration, LinearResponse, Phase, Weights};

struct Response<'a, T: Real> {
    newton: &'a mut Newton<T>,
    /// The moment that the forces of each structure could exert.
    scales: Vec<f64>,
}

impl<T: Real> LinearResponse<T> for Response<'_, T> {
    fn solve(&mut self, at: &Configuration<T>, forces: Option<Vec<Vector6<T>>>) -> Option<Vec<Vector6<T>>> {
        match forces {
            Some(forces) => self.newton.forces.residual = forces,
            None => {
                self.newton.residual(at);
            }
        }
        self.newton.factor_static(at, Weights::stiffness(&at.stresses)).ok()?;
        Some(self.newton.solve().to_vec())
    }

    fn typical_force(&self, node: usize) -> f64 {
        let system = &self.newton.system.0;
        let part = system.layout.owner(node);
        self.scales[system.component_index(part)] / system.component(part).length
    }
}

pub(super) fn check_compliance<T: Real>(Context { newton, state, .. }: &mut Context<T>) {
    let system = &state.system.0;
    for constraints in system.unilaterals() {
        let mut at = state.configuration.clone();
        system.update(&mut at, Phase::Smooth);
        newton.regularisation.anchor(system, &at, Restraint::Held);
        let warnings =
            constraints.check_compliance(&at, &mut Response { newton, scales: system.force_scales(&at) });
        newton.record.warn_all(warnings);
    }
}
