//! The files that a run or a comparison leaves in its folder.

mod along;
mod angles;
mod error;
mod folder;
mod marks;
mod obstacles;
mod page;
mod probes;
pub(crate) mod ranking;
mod rows;
mod sampler;
mod saved;
mod spectrum;
mod stresses;
mod summary;
mod verification;
mod writer;

pub use error::OutputError;
pub(crate) use folder::Folder;
pub use ranking::write_ranking;
pub(crate) use rows::write_table;
pub(crate) use saved::Saved;
pub(crate) use spectrum::Found;
pub use verification::ProbeError;
pub(crate) use verification::Verification;
pub(crate) use writer::{Ending, Writer};
