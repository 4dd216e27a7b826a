//! Bilateral constraints, held by Lagrange multipliers.

mod link;
mod redundancy;
mod term;

pub(crate) use link::Link;
pub use link::Reaction;
pub(crate) use redundancy::check_redundancy;
pub(crate) use term::Joints;
