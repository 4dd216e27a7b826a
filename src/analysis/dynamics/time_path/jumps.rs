//! Starts a path afresh where a load or a support's velocity jumps.

use super::{AFTER_RESTART, TimePath};
use crate::analysis::dynamics::impact;
use crate::analysis::integrator::{Past, Stage};
use crate::analysis::record::work::Mechanism;
use crate::analysis::run::context::Context;
use crate::error::Failure;
use crate::math::{Real, max_abs, vanishes};
use crate::system::Jump;
use crate::system::Phase;

/// Velocities that the joints change by less than this fraction of the largest are no impact.
const GENTLE: f64 = 1e-2;

impl<T: Real> TimePath<T> {
    /// What a jump does to the energy is the work of the support, or of gravity.
    pub(super) fn pass_jump(&mut self, context: &mut Context<T>, jump: Jump) -> Result<(), Failure> {
        let before = context.state.energies().total();
        self.restart(context, jump)?;
        self.restart_contact(&context.state.system.0, &context.state.configuration);
        context.state.configuration.clock.time = self.current.time.max(self.window[0]);
        self.current.exchanged[0] += (context.state.energies().total() - before).value();
        Ok(())
    }

    /// Starts afresh from the current stage, with accelerations and reactions that fit it. After a jump of
    /// velocities it first makes those fit the joints, and returns whether that was an impact.
    pub(super) fn restart(&mut self, context: &mut Context<T>, jump: Jump) -> Result<bool, Failure> {
        let system = context.state.system.clone();
        self.show(&system.0, &mut context.state.configuration);
        context.state.configuration.clock.time = self.current.time.max(self.window[0]);
        context.count(Mechanism::Restart);
        system.0.update(&mut context.state.configuration, Phase::Jump);
        let is_impact = jump == Jump::Velocity && self.strike(context)?;
        let fresh = self.equations(context).accelerate()?;
        context.newton.residual(&context.state.configuration);
        let (mut stresses, points) = (fresh.stresses.clone(), system.0.layout.points());
        stresses[..points].copy_from_slice(&context.newton.forces.stresses[..points]);
        let Stage { time, exchanged, .. } = &self.current;
        self.current = Stage { time: *time, exchanged: *exchanged, stresses, ..fresh };
        (self.past, self.after_failure) = (Past::default(), self.after_failure.max(AFTER_RESTART));
        self.predictor.clear();
        self.ledger.forget();
        self.show(&system.0, &mut context.state.configuration);
        self.remember(&system.0, &context.state.configuration);
        Ok(is_impact)
    }

    /// Changes the velocities as a plastic impact at the joints would, and returns whether they changed much.
    fn strike(&mut self, context: &mut Context<T>) -> Result<bool, Failure> {
        let (before, stride) = (context.state.configuration.clone(), self.timing.stride());
        let speed = max_abs(context.state.system.0.layout.twist_sizes(&before.velocities, 0));
        let is_impact =
            self.equations(context).project_velocities()? > GENTLE * speed + 1e-12 / stride.reported;
        // A model at rest whose derivative is struck would be struck itself by the least change.
        let is_varied = T::PARTS > 1
            && speed == 0.0
            && context.state.configuration.velocities.iter().flatten().any(|&own| !vanishes(own));
        // Error control follows the vibrations that matter.
        if (is_impact || is_varied) && (stride.is_low_order || !self.timing.is_adaptive) {
            let kinetic = context.state.energies().kinetic.value();
            // Where the filter's matrix is singular, the plain impact stands.
            impact::soften(&mut context.newton, &before, &mut context.state.configuration, stride.step())
                .ok();
            // Later it is a support that stops the motion.
            if is_impact && self.current.time == 0.0 {
                self.audit.note_impact(1.0 - context.state.energies().kinetic.value() / kinetic);
            }
        }
        Ok(is_impact)
    }
}
