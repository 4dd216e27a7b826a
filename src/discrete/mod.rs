//! A model on a mesh: its terms, how they are built, changed and checked, and what can be read off a solution.

mod blueprint;
mod build;
pub(crate) mod check;
#[cfg(feature = "io")]
pub(crate) mod fixtures;
mod footprint;
mod inputs;
mod prestress;
mod reach;
mod readings;
mod remesh;
mod state;
mod system;
mod terms;
mod transfer;
#[cfg(feature = "io")]
pub(crate) mod variation;

pub use inputs::Support;
pub(crate) use inputs::{Input, Transition};
pub(crate) use prestress::Prestress;
pub use readings::Station;
pub use state::State;
pub(crate) use system::Discrete;
pub use system::System;
