//! What drives a rod from within: tendons, muscles, growth and heat.

mod actuator;
mod entry;
mod free_strain;
mod tendon;

pub use actuator::Actuator;
pub(crate) use actuator::{Locals, Spot};
pub(crate) use entry::ActuatorEntry;
pub use free_strain::FreeStrain;
pub(crate) use tendon::{Rigging, Route};
pub use tendon::{Tendon, TendonId};
