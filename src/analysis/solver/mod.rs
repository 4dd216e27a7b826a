//! Newton's method and its helpers.

pub(super) mod cancel;
pub(super) mod convergence;
mod iteration;
mod neutral;
pub(super) mod newton;
pub(super) mod predictor;
pub(super) mod redundancy;
mod refinement;
pub(super) mod regularisation;
mod reuse;
pub(super) mod shift_invert;
mod sweeping;
mod trust_region;
