//! Rods: their meshes, and the Petrov–Galerkin equations on those (Harsch and Eugster, 2023).

pub(crate) mod acting;
pub(crate) mod activity;
mod added_mass;
mod assembly;
pub(crate) mod cable;
mod collocation;
pub(crate) mod coupling;
mod diagnosis;
pub(crate) mod draw;
mod elements;
mod fit;
mod fitting;
pub(crate) mod friction;
pub(crate) mod inelastic;
mod inertia;
mod jobs;
mod mean;
mod mesh;
mod nodes;
pub(crate) mod offset_mass;
mod plan;
mod products;
pub(crate) mod recovery;
mod rigid;
mod set;
mod stress;
mod sweep;
mod term;
#[cfg(target_arch = "x86_64")]
mod wide;

pub(crate) use added_mass::immerse;
pub(crate) use assembly::spurious_power;
pub(crate) use mesh::ADDED_GYRATION;

pub(crate) use elements::{Elements, Rule};
pub(crate) use fitting::fit_actuator;
pub(crate) use mesh::Mesh;
pub(crate) use plan::{DEGREE, MeshPlan};
pub(crate) use set::Rods;
pub(crate) use stress::{StressTerm, Stresses};
