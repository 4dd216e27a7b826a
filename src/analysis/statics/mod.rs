//! Paths of equilibrium, and their stability.

mod arc_length;
pub(crate) mod arc_settings;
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
