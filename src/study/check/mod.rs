//! One call tests an implementation of a trait against the laws that it must obey.
//!
//! The states are random but seeded, and always include no rotation at all. A law that fails gives its worst state, and the
//! slip that most often breaks it.

mod constraint;
mod contact;
mod element;
mod exact;
mod integrator;
mod interpolation;
mod law;
mod load;
mod measures;
mod model;
mod orientation;
mod report;
mod tangent;

pub use constraint::{constraint, support};
pub use contact::{contact_law, obstacle};
pub(crate) use element::formulation;
pub use element::{element, interpolation};
pub use integrator::integrator;
pub(crate) use integrator::scheme;
pub(crate) use law::any_law;
pub use law::{inelastic_law, law};
pub use load::load;
pub use model::model;
pub use orientation::orientation;
pub use report::{Finding, Report};
