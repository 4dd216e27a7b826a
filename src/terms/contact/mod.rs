//! Contact, by a penalty method whose forces are iterates of Newton's method.

mod build;
mod compliance;
mod events;
mod exclusions;
mod meshing;
mod readings;
mod saving;
mod set;
mod term;
mod transfer;

pub(crate) use build::{Hosts, build};
pub(crate) use meshing::{is_too_short, lift_off_cuts, loaded_places, self_contact_cuts};
pub use readings::{ContactState, Pressure};
pub(crate) use readings::{contact_state, pressures};
pub(crate) use set::Touching;
pub(crate) use transfer::{carry, keep_surfaces, take_over};
