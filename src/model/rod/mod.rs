//! A rod: its description, and its mesh.

mod collocation;
mod description;
pub(crate) mod division;
mod fit;
mod inertia;
mod kernel;
mod layout;
mod mesh;
mod nodes;
mod recovery;
mod rigid;
mod steps;
mod sweep;

pub(crate) use collocation::Collocation;
pub(crate) use description::DEGREE;
pub use description::{Reference, Rod};
pub use kernel::Formulation;
pub(crate) use kernel::Linearisation;
pub(crate) use layout::{Layout, Rule};
pub(crate) use mesh::{Mesh, ON_NODE};
pub(crate) use rigid::RigidRows;
pub(crate) use sweep::{ForceJob, Nodal, Tangent, TangentJob};
