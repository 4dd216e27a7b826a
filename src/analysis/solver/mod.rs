//! Newton's method and its helpers.

pub(super) mod convergence;
pub(super) mod newton;
pub(super) mod predictor;
mod reuse;
pub(super) mod shift_invert;
pub(super) mod steadying;
