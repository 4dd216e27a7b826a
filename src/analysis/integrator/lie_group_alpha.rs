//! Generalized-alpha on the group of poses.

use super::{Equations, GroupStep, Past, Stage, Step, TimeIntegrator, combine};
use crate::error::{Failure, Result, require};
use crate::math::Real;

/// The Lie-group generalized-alpha method of Brüls, Cardona and Arnold (2012): Chung and Hulbert's method for second-order
/// equations, in which a node turns by the exponential map. So its result does not depend on the orientation.
#[derive(Clone, Copy, Debug)]
pub struct LieGroupAlpha {
    spectral_radius: f64,
}

impl LieGroupAlpha {
    /// With the share ρ∞ of the highest frequencies that survives a step, from 0 to 1.
    pub fn new(spectral_radius: f64) -> Self {
        Self { spectral_radius }
    }
}

/// ρ∞ = 0.8.
impl Default for LieGroupAlpha {
    fn default() -> Self {
        Self::new(0.8)
    }
}

impl TimeIntegrator for LieGroupAlpha {
    fn order(&self) -> usize {
        2
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        past: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let rho = self.spectral_radius;
        let (alpha_m, alpha_f) = ((2.0 * rho - 1.0) / (rho + 1.0), rho / (rho + 1.0));
        let gamma = 0.5 + alpha_f - alpha_m;
        let beta = 0.25 * (gamma + 0.5).powi(2);
        let (u, rate) = (equations.velocities(&from.value), equations.velocities(&from.rate));
        // The auxiliary acceleration a is u̇ plus a lag that is in proportion to the step.
        let a = combine(&rate, past.kept.iter().map(|lag| ((h / past.step).min(past.step / h), lag)));
        // (1 − α_m)·a₊ + α_m·a = (1 − α_f)·u̇₊ + α_f·u̇, so a₊ = known + gain·u̇₊
        let gain = (1.0 - alpha_f) / (1.0 - alpha_m);
        let known = combine(&(&rate * T::from(alpha_f)), [(-alpha_m, &a)]) / T::from(1.0 - alpha_m);
        // Δ = h·u + h²·((½ − β)·a + β·a₊) and u₊ = u + h·((1 − γ)·a + γ·a₊)
        let motion = combine(&u, [(h * (0.5 - beta), &a), (h * beta, &known)]) * T::from(h);
        let velocities = combine(&u, [(h * (1.0 - gamma), &a), (h * gamma, &known)]);
        let step = GroupStep::new((motion, h * h * beta * gain), (velocities, h * gamma * gain));
        let end = equations.on_group(from.time + h, from, &step)?;
        let lag = combine(&known, [(gain - 1.0, &equations.velocities(&end.rate))]);
        Ok(Step::new(end).keep(lag))
    }

    fn keeps_past_at_jumps(&self) -> bool {
        true
    }

    fn check(&self) -> Result<()> {
        let rho = self.spectral_radius;
        require((0.0..=1.0).contains(&rho), "spectral_radius", || format!("must be from 0 to 1, not {rho:?}"))
    }
}
