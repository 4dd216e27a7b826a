//! Newton's method and its helpers.

pub(super) mod newton;
pub(super) mod predictor;
pub(super) mod shift_invert;
