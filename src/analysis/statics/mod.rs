//! Paths of equilibrium, and their stability.

pub(super) mod arc_length;
mod centring;
mod collapse;
mod companion;
pub(super) mod continuation;
pub(super) mod diagram;
mod flutter;
pub(super) mod guide;
pub(super) mod preload;
pub(super) mod pseudo_transient;
pub(super) mod settings;
pub(super) mod stability;
mod stiffening;
#[cfg(feature = "io")]
pub(super) mod sweep;
