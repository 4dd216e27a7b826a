//! Reasons to doubt a result that converged.

mod catalogue;
mod kinds;

pub(crate) use catalogue::Place;
pub use kinds::{Warning, WarningKind};
