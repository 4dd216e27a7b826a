//! Modes, buckling loads, and the matrices behind them.

pub(super) mod buckling;
pub(super) mod matrices;
pub(super) mod modes;
pub(super) mod spectrum;
