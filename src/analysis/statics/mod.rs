//! Paths of equilibrium, and their stability.

pub(super) mod arc_length;
pub(super) mod centring;
mod companion;
mod compliance;
pub(super) mod load_path;
mod path_tangent;
mod predictor_test;
pub(super) mod preload;
pub(super) mod pseudo_transient;
pub(super) mod settings;
pub(super) mod stability;
mod stiffening;

pub(crate) mod guide;
