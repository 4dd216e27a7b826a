//! Paths of equilibrium, and their stability.

pub(super) mod arc_length;
pub(super) mod centring;
mod compliance;
mod foresight;
mod heading;
pub(super) mod load_path;
pub(super) mod preload;
pub(super) mod settings;
pub(super) mod settling;
mod shadow;
pub(super) mod stability;
mod stiffening;
