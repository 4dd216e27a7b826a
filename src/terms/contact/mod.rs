//! Contact, by an augmented Lagrangian whose multipliers are iterates of Newton's method.
//!
//! Contact points add no unknowns. Their blocks go to an element that has both nodes, or else to *links* beside the pattern,
//! and the solver plans again when those change. A wall needs no links, and so keeps the block solver. An obstacle that moves
//! is a massless body on a driven joint, so it has all that a support has. The search keeps nothing between iterations, so a
//! resumed run has the same bits.

mod build;
mod events;
mod exclusions;
mod meshing;
mod readings;
mod saving;
mod set;
mod term;
mod transfer;

pub(crate) use build::{Hosts, build};
pub(crate) use meshing::{
    anchor_cuts, has_sliding_stations, is_too_short, lift_off_cuts, loaded_places, self_contact_cuts,
    winding_cuts,
};
pub use readings::{ContactState, Pressure};
pub(crate) use readings::{contact_state, contact_zones, pressures};
pub(crate) use set::Touching;
pub(crate) use transfer::{carry, keep_surfaces, take_over};
