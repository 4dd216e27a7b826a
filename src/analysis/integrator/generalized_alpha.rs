//! The paper's integrator.

use super::{Equations, Past, Stage, Step, TimeIntegrator, combine};
use crate::error::{Failure, Result, require};
use crate::math::Real;

/// The generalized-alpha method for first-order systems (Jansen, Whiting and Hulbert, 2000): second
/// order, fixed steps, and a chosen damping of the frequencies that the step cannot resolve.
#[derive(Clone, Copy, Debug)]
pub struct GeneralizedAlpha {
    spectral_radius: f64,
}

impl GeneralizedAlpha {
    /// With the share ρ∞ of the highest frequencies that survives a step: from 0, which removes
    /// them at once, to 1, which damps nothing and lets the reactions of joints ring.
    pub fn new(spectral_radius: f64) -> Self {
        Self { spectral_radius }
    }
}

/// ρ∞ = 0.8, as in the paper.
impl Default for GeneralizedAlpha {
    fn default() -> Self {
        Self::new(0.8)
    }
}

impl TimeIntegrator for GeneralizedAlpha {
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
        let (alpha_m, alpha_f) = ((3.0 * rho - 1.0) / (2.0 * rho + 2.0), rho / (rho + 1.0));
        let gamma = 0.5 + alpha_f - alpha_m;
        // The auxiliary rate v is ẏ plus a lag that is in proportion to the step, so a shorter step
        // scales it down. A longer one would amplify the kink that made the last one short, and so
        // keeps step times lag, which is the impulse still owed.
        let lag = past.kept.first().map(|lag| ((h / past.step).min(past.step / h), lag));
        let times = |weight: f64| lag.map(|(scale, lag)| (weight * scale, lag));
        // (1 − α_m)·v₊ + α_m·v = (1 − α_f)·ẏ₊ + α_f·ẏ
        let (new, old, carried) = (
            (1.0 - alpha_f) / (1.0 - alpha_m),
            (alpha_f - alpha_m) / (1.0 - alpha_m),
            -alpha_m / (1.0 - alpha_m),
        );
        // y₊ = y + h·((1 − γ)·v + γ·v₊)
        let known = [(h * (1.0 - gamma + gamma * old), &from.rate)]
            .into_iter()
            .chain(times(h * (1.0 - gamma + gamma * carried)));
        let end = equations.implicit(from.time + h, &combine(&from.value, known), h * gamma * new, None)?;
        let lag =
            combine(&(&from.rate * T::from(old)), [(-old, &end.rate)].into_iter().chain(times(carried)));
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
