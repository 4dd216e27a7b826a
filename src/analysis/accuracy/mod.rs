//! The error of a mesh, and its refinement.
//!
//! A solution is carried over to a far more accurate mesh of the same model, the reference mesh, and solved
//! again there. The difference is the error. Where the reference mesh's fields are too rough for the coarse
//! elements to follow, those are divided.

pub(super) mod control;
mod discrepancy;
pub(super) mod refinement;
pub(super) mod roughness;
pub(super) mod target;
