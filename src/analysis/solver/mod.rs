//! Newton's method and its helpers.

pub(super) mod cancel;
pub(super) mod convergence;
mod neutral;
pub(super) mod newton;
mod pacing;
pub(super) mod predictor;
pub(super) mod redundancy;
mod reuse;
mod rigour;
pub(super) mod shift_invert;
pub(super) mod steadying;
mod sweeping;
mod unilateral;
