//! The shapes of rods.

mod catenary;
pub(crate) mod curve;
pub(crate) mod draping;
mod frames;
mod kinks;
mod polyline;
