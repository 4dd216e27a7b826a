//! A rod, as its user describes it.

mod choices;
mod description;
pub(crate) mod division;
mod formulation;
pub(crate) mod steps;

pub(crate) use description::Field;
pub use description::{Reference, Rod};
pub use formulation::Formulation;
