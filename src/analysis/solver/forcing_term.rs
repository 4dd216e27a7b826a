//! The forcing term of an inexact Newton method: how closely a root with inequality constraints is sought (Dembo, Eisenstat
//! and Steihaug, 1982).
//!
//! Rods that are wound round each other without friction slither almost freely, and the ripple of their stations is then all
//! that places them. Newton's method cannot follow that, and there is no need to.

use crate::math::Real;
use crate::system::{Assembly, Condition, Configuration, Fit};

/// A pseudo-time step is over when its increments have shrunk to this fraction of the first, and the laws are met to this fraction.
const CREPT: [f64; 2] = [0.3, 0.1];
/// The same for a loose state, with the increment in radians and part lengths.
const LOOSE: [f64; 2] = [5e-3, 1e-2];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ForcingTerm {
    Exact,
    /// It is only a step on the way to rest.
    PseudoTransient,
    /// What the artificial damping of a [rough](Configuration::is_rough) state slows down is left where it is.
    Loose,
}

impl ForcingTerm {
    pub fn new<T: Real>(system: &Assembly<T>, at: &Configuration<T>, is_damped: bool) -> Self {
        if is_damped && system.is(Condition::Indeterminate, at) {
            Self::PseudoTransient
        } else if at.is_rough {
            Self::Loose
        } else {
            Self::Exact
        }
    }

    /// The most iterations that meet no surface on their way. More damping mends a pseudo-time step sooner than they do.
    pub fn patience(self) -> usize {
        if self == Self::PseudoTransient { 12 } else { 30 }
    }

    /// Whether a whole increment of this `size` is the last, short of convergence.
    pub fn is_content(self, [first, size]: [f64; 2], fit: &Fit) -> bool {
        match self {
            Self::Exact => false,
            Self::PseudoTransient => size < CREPT[0] * first && fit.missed <= CREPT[1] * fit.total,
            Self::Loose => size < LOOSE[0] && fit.missed <= LOOSE[1] * fit.total,
        }
    }
}
