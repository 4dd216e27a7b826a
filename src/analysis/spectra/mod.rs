//! Modes, buckling loads, and the matrices behind them.

pub(super) mod buckling;
pub(super) mod matrices;
pub(super) mod modes;
mod pencil;
mod solution;
pub(super) mod spectrum;
mod spins;
