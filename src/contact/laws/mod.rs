//! The force of a touch, and its iterates in Newton's method.

pub(crate) mod grip;
pub(crate) mod normal;
