//! When a run reports, and with which steps it gets there.

use super::breakpoint::Stride;
use crate::analysis::integrator::{Conserving, GeneralizedAlpha, Scheme};
use crate::analysis::record::archive::Archive;
use crate::error::Result;
use crate::math::Real;

/// The dissipation of the conserving integrator where it stands in for generalized-alpha. It quietens what the step
/// cannot follow within some tens of steps.
const GENTLE: f64 = 0.02;
/// The same for a while after a failure or a jump: within a few steps, as the crack of a whip needs.
const FIRM: f64 = 0.5;
/// The spectral radius of a calmed generalized-alpha. Reactions then ring for a third as many steps, and the error grows by a quarter.
const CALMED: f64 = 0.5;
/// Far more halvings of a step than any run can afford.
pub(super) const HALVINGS: usize = 40;

/// The part of the steps that may be ours to choose.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pace {
    /// How often the reported step is halved.
    pub halvings: usize,
    /// Whether the conserving integrator stands in for generalized-alpha.
    pub is_conserving: bool,
    /// Whether generalized-alpha damps more than by default, which it may where it need not keep a model's numbers.
    pub is_calmed: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Timing<T: Real> {
    /// From one report to the next.
    pub step: f64,
    pub end: f64,
    pub scheme: Scheme<T>,
    /// Whether no integrator is stated, so that it and its steps are ours to choose.
    pub is_chosen: bool,
    pub pace: Pace,
    /// The fewest halvings that the supports allow it.
    pub least_halvings: usize,
    pub accuracy: f64,
    pub is_adaptive: bool,
    pub from_equilibrium: bool,
}

impl<T: Real> Timing<T> {
    /// With this pace, if that is ours to choose.
    pub fn paced(&self, pace: Pace) -> Self {
        let scheme = match pace.is_conserving {
            _ if !self.is_chosen => return self.clone(),
            false if pace.is_calmed => Scheme::new(GeneralizedAlpha::new(CALMED)),
            false => Scheme::new(GeneralizedAlpha::default()),
            true => Scheme::new(Conserving::new(GENTLE)),
        };
        Self { pace, scheme, ..self.clone() }
    }

    /// The integrator for the steps that follow a failed one, a start or a jump. Generalized-alpha stays as it is
    /// if `loads_vary`, since it would lose the impulse that it still owes.
    pub(super) fn steps_after_failure(&self, loads_vary: bool) -> Scheme<T> {
        match self.pace {
            Pace { is_conserving: true, .. } if self.is_chosen => Scheme::new(Conserving::new(FIRM)),
            Pace { is_calmed: true, .. } if self.is_chosen && !loads_vary => {
                Scheme::new(GeneralizedAlpha::new(0.0))
            }
            _ => self.scheme.clone(),
        }
    }

    pub(super) fn stride(&self) -> Stride {
        let (parts, is_low_order) = ((1u64 << self.pace.halvings) as f64, self.scheme.0.order() <= 2);
        let turning = (2f64.powi(self.least_halvings as i32) / parts).min(1.0);
        Stride { reported: self.step, parts, turning, is_chosen: self.is_chosen, is_low_order }
    }

    /// The number of steps that are reported. The last may be shorter.
    pub fn steps(&self) -> f64 {
        (self.end / self.step - 1e-6).ceil().max(1.0)
    }

    /// The number of the last report up to `time`.
    pub fn index(&self, time: f64) -> u64 {
        (time / self.step + 1e-6) as u64
    }

    /// The time of the next report after `time` whose number is a multiple of `every`; or else the end.
    pub fn report_after(&self, time: f64, every: u64) -> f64 {
        let next = ((self.index(time) / every + 1) * every) as f64;
        // Dividing by the rate gives 0.3 where 3 × 0.1 gives 0.30000000000000004.
        if next >= self.steps() { self.end } else { next / self.step.recip() }
    }

    pub fn transfer(&mut self, archive: &mut Archive) -> Result<()> {
        archive.setting("dynamic.step", self.step)?;
        archive.setting("dynamic.order", self.scheme.0.order() as f64)?;
        let (mut pace, mut is_chosen) = (self.pace, self.is_chosen);
        archive.flag("dynamic.is_chosen", &mut is_chosen)?;
        archive.hints(|archive| {
            archive.count("dynamic.halvings", &mut pace.halvings, HALVINGS)?;
            archive.flag("dynamic.is_conserving", &mut pace.is_conserving)?;
            archive.flag("dynamic.is_calmed", &mut pace.is_calmed)
        })?;
        self.is_chosen &= is_chosen;
        *self = self.paced(pace);
        Ok(())
    }
}
