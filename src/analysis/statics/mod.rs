//! Paths of equilibrium, and their stability.

pub(super) mod arc_length;
pub(super) mod load_path;
pub(super) mod settings;
pub(super) mod stability;
