//! A rod: its description, and its mesh.

mod description;
pub(crate) mod division;
mod fit;
mod kernel;
mod mesh;
mod nodes;
mod recovery;
mod rigid;
mod steps;
mod sweep;

pub(crate) use description::DEGREE;
pub use description::{Reference, Rod};
pub use kernel::Formulation;
pub(crate) use mesh::{Mesh, ON_NODE};
pub(crate) use rigid::RigidRows;
pub(crate) use sweep::{ForceJob, Nodal, Tangent, TangentJob};
