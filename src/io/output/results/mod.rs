//! The files that a run or a comparison leaves in its folder.

mod along;
mod angles;
pub(crate) mod critical;
mod data;
mod derivatives;
mod findings;
mod marks;
mod obstacles;
mod page;
mod probes;
pub(crate) mod ranking;
mod rods;
mod rows;
mod sampler;
mod saved;
mod spectrum;
mod stresses;
mod summary;
mod swept;
mod verification;
mod writer;

pub use data::DataTable;
pub use derivatives::Derivative;
pub(crate) use findings::Findings;
pub(crate) use probes::{Probes, energies, energy_columns};
pub use ranking::write_ranking;
pub(crate) use rods::Places;
pub use rods::rod_tables;
pub(crate) use rows::write_table;
pub(crate) use saved::Saved;
pub(crate) use spectrum::Found;
pub(crate) use summary::Summary;
pub(crate) use swept::{SweepPoints, Swept};
pub use verification::ProbeError;
pub(crate) use verification::{RowSource, Verification, Verifier};
pub(crate) use writer::{Ending, Entry, Writer, run_claim, vtk_every};
