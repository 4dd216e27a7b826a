//! The simplified Newton method: when the factors of an earlier tangent will do (Hairer and Wanner, Solving Ordinary
//! Differential Equations II).

use super::convergence::{Convergence, SLOW, STALE_CONTRACTION, Size};
use crate::linear::Factorisation;

/// After an increment below this, the tangent has hardly changed.
pub(super) const UNCHANGED: f64 = 1e-4;

pub(super) struct Reuse {
    is_on: bool,
}

impl Reuse {
    pub fn new(is_on: bool) -> Self {
        Self { is_on }
    }

    pub fn is_allowed(&self, convergence: &Convergence) -> bool {
        self.is_on && convergence.last < UNCHANGED
    }

    /// Judges an increment from old factors. If it is poor they are not used again, and if it is
    /// useless it must be dropped.
    pub fn has_failed(&mut self, size: Size, convergence: &Convergence) -> bool {
        let is_poor = size.whole > STALE_CONTRACTION * convergence.last && size.whole > convergence.floor;
        self.is_on &= !is_poor;
        is_poor && size.whole > SLOW * convergence.last
    }
}

/// The factors of one of several problems that are iterated in turn.
pub(crate) struct Kept {
    pub factors: Factorisation,
    /// The time and the step that they are for.
    pub purpose: [f64; 2],
    /// How far the nodes have moved since.
    pub moved: f64,
}
