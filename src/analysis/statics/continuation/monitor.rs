//! Follows the test function of critical points along a path, and decides when it is evaluated (Seydel, Practical Bifurcation and
//! Stability Analysis, 2010).

use nalgebra::Vector6;

use super::{GROWTH, STANDOFF};
use crate::analysis::record::archive::Archive;
use crate::analysis::statics::stability::{Verdict, harmless, nearest_mix, stress_size};
use crate::error::Result;
use crate::linear::eigen::{dot, orthonormalise};
use crate::math::{Real, max_abs};
use crate::system::{Assembly, Configuration};

/// A margin that has changed its sign within a step.
pub(super) struct Crossing {
    /// Its sizes at the step's start and at its end.
    pub margins: [f64; 2],
    pub mode: Vec<f64>,
}

impl Crossing {
    /// Whether it has passed through zero. It may also have jumped at a kink, or two growing motions may have changed their order.
    pub fn is_smooth(&self) -> bool {
        self.margins[0] > 0.0 && self.margins[0] + self.margins[1] < STANDOFF
    }

    /// How far into the step it is zero, by the secant.
    pub fn fraction(&self) -> f64 {
        self.margins[0] / (self.margins[0] + self.margins[1])
    }
}

/// What the last stability check has found.
#[derive(Clone)]
pub(super) struct Monitor {
    pub is_stable: bool,
    /// Whether it was of the current state.
    pub is_current: bool,
    /// The parameter then.
    pub level: f64,
    /// The least positive margin, and the size of the negative one that is nearest to zero.
    pub margins: [f64; 2],
    /// The unit motion of the latter, by which another is told from it; empty if none is known.
    pub growing: Vec<f64>,
    stresses: Vec<Vector6<f64>>,
    /// The relative change of the parameter since then.
    drift: f64,
    /// The relative change of that or of the stresses at which the next check is due.
    allowed: f64,
}

impl Monitor {
    pub fn new() -> Self {
        Self {
            is_stable: true,
            is_current: false,
            level: 0.0,
            margins: [1.0; 2],
            growing: Vec::new(),
            stresses: Vec::new(),
            drift: 0.0,
            allowed: 0.0,
        }
    }

    /// Keeps only whether the path is stable, as on a new mesh. The next step is checked.
    pub fn forget(&mut self) {
        *self = Self { is_stable: self.is_stable, level: self.level, ..Self::new() };
    }

    /// Whether the last check has found a margin close to zero.
    pub fn is_near_critical(&self) -> bool {
        self.margins[0].min(self.margins[1]) < STANDOFF * STANDOFF
    }

    /// Makes the next step's check due.
    pub fn hasten(&mut self) {
        self.allowed = 0.0;
    }

    /// The relative change since the last check, after a step to `at` that changes the parameter by this fraction.
    fn distance<T: Real>(&self, system: &Assembly<T>, at: &Configuration<T>, rise: f64) -> f64 {
        let of_segment = |segment: usize| {
            let size = stress_size(system, segment, &self.stresses, None)
                + harmless(system, segment, &self.stresses);
            stress_size(system, segment, &at.stresses, Some(&self.stresses)) / size
        };
        let segments = 0..if self.stresses.is_empty() { 0 } else { system.layout.chains() };
        max_abs(segments.map(of_segment)).max(self.drifted(rise))
    }

    fn drifted(&self, rise: f64) -> f64 {
        ((1.0 + self.drift) * (1.0 + rise) - 1.0).min(f64::MAX)
    }

    pub fn is_due<T: Real>(&self, system: &Assembly<T>, at: &Configuration<T>, rise: f64) -> bool {
        self.distance(system, at, rise) >= self.allowed
    }

    /// Takes note of a step that was not checked.
    pub fn pass(&mut self, rise: f64) {
        (self.drift, self.is_current) = (self.drifted(rise), false);
    }

    /// Whether a margin has changed its sign since the last check. On an unstable path, the newest growing motion is then another.
    pub fn differs(&self, verdict: &Verdict) -> bool {
        let overlap: f64 = verdict.leading().iter().map(|mode| dot(&mode.shape, &self.growing).powi(2)).sum();
        self.is_stable != verdict.is_stable() || (!self.growing.is_empty() && overlap < 0.5)
    }

    /// The margin that has done so between the current state, which has been checked, and the one of this `verdict`.
    pub fn crossing(&self, verdict: &Verdict) -> Crossing {
        let rising = Crossing {
            margins: [self.margins[1], verdict.softest.margin],
            mode: verdict.softest.shape.clone(),
        };
        let Some(first) = verdict.growing.first() else { return rising };
        let falling = Crossing { margins: [self.margins[0], -first.margin], mode: first.shape.clone() };
        let jump = |crossing: &Crossing| crossing.margins[0] + crossing.margins[1];
        if self.is_stable || jump(&falling) < jump(&rising) { falling } else { rising }
    }

    /// Takes note of the check of `at`, after a step that has changed the parameter by the fraction `rise`.
    pub fn note<T: Real>(
        &mut self,
        system: &Assembly<T>,
        at: &Configuration<T>,
        rise: f64,
        verdict: &Verdict,
    ) {
        let margins = [verdict.softest.margin, verdict.growing.first().map_or(1.0, |first| -first.margin)];
        let [old, new] = [self.margins, margins].map(|[stable, unstable]| stable.min(unstable).min(1.0));
        // The way since the last check, as a fraction of what the loads are now.
        let behind = 1.0 - (1.0 + self.distance(system, at, rise)).recip();
        // Halfway to a critical point: if all stresses grow in proportion, and by the trend of the margin.
        let proportional = 0.5 * new / (1.0 - new);
        let trend = if new < old && behind > 0.0 { 0.5 * behind * new / (old - new) } else { f64::INFINITY };
        self.allowed = proportional.max(2.0 * behind).min(trend).min(GROWTH[1]);
        self.growing = nearest_mix(verdict.leading(), &self.growing).unwrap_or_default();
        orthonormalise(&mut self.growing, &[], |_, _| ());
        self.stresses.clone_from(&at.stresses);
        (self.is_stable, self.is_current) = (verdict.is_stable(), true);
        (self.level, self.margins, self.drift) = (at.clock.level(), margins, 0.0);
    }

    pub fn transfer<T: Real>(&mut self, archive: &mut Archive, at: &Configuration<T>) -> Result<()> {
        let mut is_unstable = !self.is_stable;
        archive.flag("watch.is_off", &mut is_unstable)?;
        self.is_stable = !is_unstable;
        archive.number("watch.stable", &mut self.level)?;
        let mut stresses: Vec<f64> = self.stresses.iter().flatten().copied().collect();
        let is_whole = archive.hints(|archive| {
            archive.flag("monitor.is_current", &mut self.is_current)?;
            archive.numbers("monitor.margins", &mut self.margins)?;
            archive.number("monitor.drift", &mut self.drift)?;
            archive.number("monitor.allowed", &mut self.allowed)?;
            archive.list("monitor.growing", &mut self.growing)?;
            archive.list("monitor.stresses", &mut stresses)
        })?;
        self.stresses = stresses.as_chunks::<6>().0.iter().map(|&stress| stress.into()).collect();
        let fits = [0, at.stresses.len()].contains(&self.stresses.len())
            && [0, 6 * at.poses.len()].contains(&self.growing.len());
        if !(is_whole && fits) {
            self.forget();
        }
        Ok(())
    }
}
