//! Statics, continuation, dynamics, modes and buckling.

mod accuracy;
mod dynamics;
pub mod integrator;
mod record;
mod run;
mod solver;
mod spectra;
mod statics;

pub use crate::warning::{Warning, WarningKind};
pub use dynamics::settings::Dynamics;
pub use record::checkpoint::Checkpoint;
pub use record::counts::{EnergyBalance, Record};
pub use record::critical::{CriticalKind, CriticalPoint, PartMode};
#[cfg(feature = "io")]
pub(crate) use run::context::at_rest;
pub use run::driver::{Analysis, Run, Solution};
pub use run::reaching::{Reach, Target};
pub(crate) use solver::cancel::Cancel;
pub use solver::newton::Iteration;
pub use spectra::buckling::{Buckling, BucklingMode};
pub use spectra::matrices::{Matrices, SparseMatrix};
pub use spectra::mode::{Mode, ModeKind};
pub use spectra::modes::Modes;
pub use spectra::spectrum::{Shape, Spectrum};
#[cfg(feature = "io")]
pub(crate) use spectra::tracking::{Tracked, follow};
pub use statics::arc_length::ArcLength;
pub use statics::diagram::TracedBranch;
pub use statics::pseudo_transient::Branch;
pub use statics::settings::Statics;
#[cfg(feature = "io")]
pub(crate) use statics::sweep::Leg;
