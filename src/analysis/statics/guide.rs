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
}

impl Guide {
    pub fn unrefined() -> Self {
        Self { branch: Branch::Primary, control: None }
    }

    /// Judges the mesh, and refines it where it may. Returns whether it has changed.
    pub fn review<T: Real>(&mut self, context: &mut Context<T>) -> Result<bool> {
        // Where the path matters, one state cannot tell the error, and only a trial of the whole path does.
        let Some(control) = self.control.as_mut().filter(|_| !context.state.system.0.is_path_dependent())
        else {
            return Ok(false);
        };
        control.review(context, &mut rebalance_context)
    }
}

pub(super) fn rebalance_context<T: Real>(context: &mut Context<T>) -> Result<(), Failure> {
    rebalance(&mut context.newton, &mut context.state.configuration)
}
