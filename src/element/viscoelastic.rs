//! The standard linear solid.

use nalgebra::{Matrix6, Vector6};

use super::inelastic::{InelasticLaw, StrainStep, stress};
use crate::error::{Result, positive, require};
use crate::math::Real;

/// Standard linear viscoelasticity: beside the section's own stiffness, a spring in series with a dashpot.
///
/// Under a held strain the stress falls from `instant` times its static value as e^(−t/`time`). Statics, modes and
/// buckling see the relaxed rod. The variables are the dashpot's six strains.
#[derive(Clone, Copy, Debug)]
pub struct Viscoelastic<T: Real = f64> {
    time: T,
    instant: T,
}

impl<T: Real> Viscoelastic<T> {
    /// With the relaxation `time`, and the `instant` stiffness as a multiple of the section's.
    pub fn new(time: T, instant: T) -> Self {
        Self { time, instant }
    }
}

impl<T: Real> InelasticLaw<T> for Viscoelastic<T> {
    fn variables(&self) -> usize {
        6
    }

    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, variables: &[S]) -> S {
        let spring = strain - Vector6::from_column_slice(variables);
        (strain.dot(&stress(stiffness, strain))
            + spring.dot(&stress(stiffness, &spring)) * S::lift(self.instant - 1.0))
            * 0.5
    }

    fn energy_gradient<S: Real>(
        &self,
        strain: &Vector6<S>,
        stiffness: &Matrix6<S>,
        variables: &[S],
    ) -> Vector6<S> {
        let spring = strain - Vector6::from_column_slice(variables);
        stress(stiffness, &(strain + spring * S::lift(self.instant - 1.0)))
    }

    /// The spring's strain follows ė = ε̇ − e/τ, which is solved exactly for a steady ε̇.
    fn evolve<S: Real>(&self, step: &StrainStep<S>, _: &Matrix6<S>, variables: &mut [S]) {
        let decay = -S::lift(self.time).recip() * step.duration;
        let (kept, gained) = match step.duration {
            0.0 => (S::one(), S::one()),
            f64::INFINITY => (S::zero(), S::zero()),
            _ => (decay.exp(), decay.exp_m1() / decay),
        };
        let spring = (step.before - Vector6::from_column_slice(variables)) * kept
            + (step.after - step.before) * gained;
        variables.copy_from_slice((step.after - spring).as_slice());
    }

    fn check(&self, _: &Matrix6<T>) -> Result<()> {
        let instant = self.instant.value();
        positive("viscoelastic.time", self.time.value())?;
        require((1.0..f64::INFINITY).contains(&instant), "viscoelastic.instant", || {
            format!(
                "must be 1 or more, since it is the instant stiffness over the relaxed one; not {instant:?}"
            )
        })
    }
}
