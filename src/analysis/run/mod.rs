//! What every analysis that takes steps has in common.

pub(super) mod context;
mod control;
pub(super) mod driver;
pub(super) mod reaching;

mod steering;
