//! A rod: its description, and its mesh.

mod acting;
mod activity;
mod added_mass;
mod cable;
mod choices;
mod collocation;
mod coupling;
mod description;
pub(crate) mod division;
mod fit;
mod formulation;
mod inertia;
mod jobs;
mod layout;
mod mesh;
mod nodes;
mod offset_mass;
mod recovery;
mod rigid;
mod steps;
mod sweep;
#[cfg(target_arch = "x86_64")]
mod wide;

pub(crate) use acting::Acting;
pub(crate) use activity::{Activity, Draw, Share, Tension};
pub(crate) use cable::Cable;
pub(crate) use choices::DEGREE;
pub(crate) use collocation::Collocation;
pub(crate) use coupling::Coupling;
pub use description::{Reference, Rod};
pub use formulation::Formulation;
pub(crate) use layout::{Layout, Rule};
pub(crate) use mesh::{Mesh, ON_NODE};
pub(crate) use rigid::RigidRows;
pub(crate) use sweep::{ForceJob, Nodal, Tangent, TangentJob};
