//! A rod: its description, and its mesh.

mod description;
mod division;
mod fit;
mod kernel;
mod mesh;
mod nodes;
mod recovery;
mod sweep;

pub use description::{Reference, Rod};
pub use kernel::Formulation;
pub(crate) use mesh::Mesh;
pub(crate) use sweep::{ForceJob, Nodal, Tangent, TangentJob};
