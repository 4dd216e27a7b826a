//! Paths of equilibrium, and their stability.

pub(super) mod arc_length;
pub(super) mod centring;
mod foresight;
mod heading;
pub(super) mod load_path;
pub(super) mod preload;
pub(super) mod settings;
pub(super) mod settling;
mod shadow;
mod softness;
pub(super) mod stability;
mod stiffening;
