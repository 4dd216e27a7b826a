//! What every analysis that takes steps has in common.

pub(super) mod context;
pub(super) mod driver;
mod steering;
