//! The force of a contact point, and its iterates in Newton's method.

pub(crate) mod normal;
pub(crate) mod penalty;
pub(crate) mod traction;
