//! Tendons and other actuators, beyond the stresses that they put into the rods' sections.

mod actuation;
mod doubts;
mod runs;
mod term;

pub(crate) use actuation::{add_actuator, moves_rigid_strain};
pub use runs::TendonState;
pub(crate) use runs::{tendon_loads, tendon_state};
pub(crate) use term::Tendons;
