//! The record of a run.

use super::warning::Warning;

/// What a solver did, and what it noticed.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// The states reported after the initial one.
    pub steps: usize,
    /// The steps that the solver took, reported or not.
    pub accepted: usize,
    /// The steps that it tried and cut back.
    pub rejected: usize,
    /// Every Newton iteration, those of rejected steps too.
    pub iterations: usize,
    /// The tangents that those iterations factored.
    pub factorisations: usize,
    /// The load factors of the limit points that the run located.
    pub limit_points: Vec<f64>,
    /// The largest error of a displacement, over the largest displacement; in modes and buckling, the
    /// largest relative error of a value. None in dynamics, and before a static run has ended.
    pub error_estimate: Option<f64>,
    /// Reasons to doubt the result.
    pub warnings: Vec<Warning>,
}

impl Record {
    /// Adds a warning, unless there is one of its kind.
    pub(crate) fn warn(&mut self, warning: Warning) {
        if !self.warnings.iter().any(|own| std::mem::discriminant(own) == std::mem::discriminant(&warning)) {
            self.warnings.push(warning);
        }
    }
}
