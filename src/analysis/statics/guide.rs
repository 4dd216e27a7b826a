//! What the paths of one analysis have in common.

use super::pseudo_transient::{Branch, rebalance};
use crate::analysis::accuracy::control::Control;
use crate::analysis::run::context::Context;
use crate::error::{Failure, Result};
use crate::math::Real;

/// The choice of a branch, and the control of the mesh.
#[derive(Clone)]
pub(crate) struct Guide {
    pub branch: Branch,
    /// None if the mesh is neither judged nor refined.
    pub control: Option<Control>,
    /// Whether the path is itself the result. Only then is it watched for flutter, and beyond its first instability.
    pub is_result: bool,
}

impl Guide {
    /// For the way to an equilibrium that another analysis starts from.
    pub fn primary(control: Option<Control>) -> Self {
        Self { branch: Branch::Primary, control, is_result: false }
    }

    /// With the same choice of a branch, and no judgement of the mesh.
    pub fn unjudged(&self) -> Self {
        Self { branch: self.branch, ..Self::primary(None) }
    }

    /// Judges the mesh, and refines it where it may. Returns whether it has changed.
    pub fn review<T: Real>(&mut self, context: &mut Context<T>) -> Result<bool> {
        let Some(control) = self.control.as_mut().filter(|_| !context.state.system.0.needs_trial_runs())
        else {
            return Ok(false);
        };
        control.review(context, &mut rebalance_context)
    }
}

pub(super) fn rebalance_context<T: Real>(context: &mut Context<T>) -> Result<(), Failure> {
    rebalance(&mut context.newton, &mut context.state.configuration)
}
