//! Loads on points and along rods: the user's own, gravity, and the forces of a spinning frame.

mod apparent;
mod applied;
mod gravity;
mod set;
mod spin;
mod surroundings;

pub(crate) use apparent::GravityField;
pub(crate) use applied::Applied;
pub(crate) use gravity::Gravity;
pub(crate) use set::Loads;
pub(crate) use spin::{Spin, apparent_loads};
pub(crate) use surroundings::{fitted, immerse};
