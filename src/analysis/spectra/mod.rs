//! Modes, buckling loads, and the matrices behind them.

pub(super) mod buckling;
pub(super) mod matrices;
pub(super) mod mode;
pub(super) mod modes;
mod penalty_modes;
mod pencil;
#[cfg(feature = "io")]
mod slopes;
mod solution;
pub(super) mod spectrum;
mod spins;
#[cfg(feature = "io")]
mod sweep;
#[cfg(feature = "io")]
pub(super) mod tracking;
mod whirl;
