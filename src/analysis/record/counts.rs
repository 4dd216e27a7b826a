//! The record of a run.

use std::collections::HashSet;

use super::critical::{CriticalKind, CriticalPoint, PartMode};
use super::work::Work;
use crate::math::max_abs;
use crate::warning::{Warning, WarningKind};

/// What a solver did, and what it noticed.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Record {
    /// The states reported after the initial one.
    pub steps: usize,
    /// The steps that the solver took, reported or not.
    pub accepted: usize,
    /// The steps that it tried and cut back.
    pub rejected: usize,
    /// Every Newton iteration, those of rejected steps too, but not those that only judge a mesh or a step.
    pub iterations: usize,
    /// The tangents that those iterations factored.
    pub factorisations: usize,
    /// The load factors of the limit points that the run located.
    pub limit_points: Vec<f64>,
    /// The load factors of the bifurcations that it located.
    #[cfg_attr(feature = "io", serde(default))]
    pub bifurcations: Vec<f64>,
    /// Both kinds in the order in which it met them, each with its mode.
    #[cfg_attr(feature = "io", serde(default))]
    pub critical_points: Vec<CriticalPoint>,
    /// The largest error of a displacement, over the largest displacement; in modes and buckling, the
    /// largest relative error of a value. None in dynamics, and before a static run has ended.
    pub error_estimate: Option<f64>,
    /// In dynamics, the energy balance.
    pub energy: Option<EnergyBalance>,
    /// Where the time step was ours to choose, the most parts that a reported step was divided into; else zero.
    pub divisions: usize,
    /// Reasons to doubt the result.
    pub warnings: Vec<Warning>,
    #[cfg_attr(feature = "io", serde(skip))]
    pub(crate) work: Work,
}

/// Where the energy of a dynamic run has come from and gone to, up to the last state that it reported.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct EnergyBalance {
    /// The [total energy](crate::model::Energies::total) at the start.
    pub initial: f64,
    /// The work of loads and driven supports, and of any change of gravity.
    pub work: f64,
    /// What damping, dampers and drag have taken.
    pub dissipated: f64,
    /// What the method has made, or if negative has lost. It is that of the end once the run has ended, and before that
    /// may be three steps old; [`made_by`](Self::made_by) gives it for any reported state.
    pub balance: f64,
    /// The largest of the kinetic energy, the work, and the changes of the strain energy and of gravity's.
    pub in_play: f64,
}

impl EnergyBalance {
    /// The balance, if the total energy is now `total`.
    pub fn made_by(&self, total: f64) -> f64 {
        total - self.initial - self.work + self.dissipated
    }

    /// Each number, with its name.
    pub(crate) fn entries(&mut self) -> [(&'static str, &mut f64); 5] {
        let Self { initial, work, dissipated, balance, in_play } = self;
        [
            ("initial", initial),
            ("work", work),
            ("dissipated", dissipated),
            ("balance", balance),
            ("in_play", in_play),
        ]
    }
}

impl Record {
    pub(crate) fn add_critical_point(&mut self, point: CriticalPoint) {
        match point.kind {
            CriticalKind::LimitPoint => self.limit_points.push(point.load_factor),
            CriticalKind::Bifurcation => self.bifurcations.push(point.load_factor),
        }
        self.critical_points.push(point);
    }

    /// Drops the critical points from the `first` on that mostly move a part which `is_moot`, and their warnings.
    pub(crate) fn forget_critical_points(&mut self, first: usize, is_moot: &dyn Fn(&str) -> bool) {
        let size = |part: &&PartMode| max_abs(part.displacement.as_flattened().iter().copied());
        let is_dropped = |point: &mut CriticalPoint| {
            let moved = point.mode.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
            moved.is_some_and(|part| is_moot(&part.part))
        };
        for point in self.critical_points.extract_if(first.., is_dropped) {
            for list in [&mut self.bifurcations, &mut self.limit_points] {
                list.retain(|&own| own != point.load_factor);
            }
            let is_its = |own: &Warning| {
                matches!(own.kind, WarningKind::Branched | WarningKind::Snap)
                    && own.time == Some(point.load_factor)
            };
            self.warnings.retain(|own| !is_its(own));
        }
    }

    /// Puts the last critical point, a limit point, where a finer mesh has it.
    pub(crate) fn move_last_limit_point(&mut self, load_factor: f64) {
        if let Some((listed, point)) = self.limit_points.last_mut().zip(self.critical_points.last_mut()) {
            (*listed, point.load_factor) = (load_factor, load_factor);
        }
    }

    pub(crate) fn has_warning(&self, kind: WarningKind) -> bool {
        self.warnings.iter().any(|warning| warning.kind == kind)
    }

    /// Whether a warning says that the equilibrium is unstable.
    pub(crate) fn tells_of_instability(&self) -> bool {
        self.has_warning(WarningKind::CriticalPoint) || self.has_warning(WarningKind::Unstable)
    }

    /// Adds a warning, unless there is one of its kind and subject.
    pub(crate) fn warn(&mut self, warning: Warning) {
        if self.warnings.iter().all(|known| known.key() != warning.key()) {
            self.warnings.push(warning);
        }
    }

    /// Adds each of these likewise, in linear time, since every rod of a network may have one.
    pub(crate) fn warn_all(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        let warnings: Vec<Warning> = warnings.into_iter().collect();
        if !warnings.is_empty() {
            let mut known: HashSet<_> = self.warnings.iter().map(Warning::key).collect();
            let new: Vec<_> =
                warnings.iter().filter(|warning| known.insert(warning.key())).cloned().collect();
            self.warnings.extend(new);
        }
    }
}
