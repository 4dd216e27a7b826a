//! How a pose follows the inputs of a static run.

use nalgebra::{Matrix6xX, Vector6};

use super::driver::Run;
use crate::analysis::solver::regularisation::Restraint;
use crate::error::{Result, require};
use crate::model::Point;
use crate::system::Weights;

/// Each column is a displacement and then a rotation, both in space.
impl Run {
    /// The derivative of a point's pose by each [tendon](crate::model::System::tendons)'s tension or pull, whichever drives it, in
    /// the last state. That by the pull of a slack one is zero.
    ///
    /// # Errors
    /// If the run is not a static one or has no state yet, or the equilibrium is a critical one.
    pub fn jacobian(&mut self, point: impl Into<Point>) -> Result<Matrix6xX<f64>> {
        let loads = self.state().tendon_loads();
        let columns = self.responses(point.into(), loads)?;
        Ok(Matrix6xX::from_fn(columns.len(), |row, column| columns[column][row]))
    }

    /// To first order, the change of a point's pose by the inputs that have been set since the last state. For a load that has
    /// been raised by one, that is its derivative.
    ///
    /// # Errors
    /// As [`jacobian`](Self::jacobian).
    pub fn foresee(&mut self, point: impl Into<Point>) -> Result<Vector6<f64>> {
        let change = self.state().residual_change(&[], &self.inputs)?;
        Ok(self.responses(point.into(), vec![change])?[0])
    }

    /// The changes of a point's pose that these changes of the residual bring about.
    pub(crate) fn responses(
        &mut self,
        point: Point,
        mut loads: Vec<Vec<Vector6<f64>>>,
    ) -> Result<Vec<Vector6<f64>>> {
        self.require_static()?;
        require(self.has_begun(), "", || "the run has no state yet; take a step first".into())?;
        let (newton, state) = (&mut self.context.newton, &self.context.state);
        let at = &state.differentiable();
        // Those of the last iteration may be good to four digits only.
        newton.regularisation.anchor(&state.system.0, at, Restraint::Held);
        newton.factor_static(at, Weights::stiffness(&at.stresses)).map_err(|cause| cause.at(state.time()))?;
        loads.iter_mut().for_each(|load| newton.solve_real(load));
        state.pose_changes(point, &loads)
    }

    pub(crate) fn require_static(&self) -> Result<()> {
        require(self.kind == "static", "analysis.kind", || {
            "must be static, for a Jacobian or inverse kinematics".into()
        })
    }
}
