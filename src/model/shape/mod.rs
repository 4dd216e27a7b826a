//! The shapes of rods.

mod catenary;
pub(crate) mod curve;
mod frames;
mod kinks;
mod polyline;
