//! Statics, continuation, dynamics, modes and buckling.

mod arc_length;
mod buckling;
mod checkpoint;
mod dynamics;
mod equations;
pub mod integrator;
mod load_path;
mod matrices;
mod modes;
mod newton;
mod predictor;
mod run;
mod spectrum;
mod stability;
mod statics;
mod time_path;
mod warning;

pub use arc_length::ArcLength;
pub use buckling::{Buckling, BucklingMode};
pub use checkpoint::Checkpoint;
pub use dynamics::Dynamics;
pub use matrices::{Matrices, SparseMatrix};
pub use modes::{Mode, ModeKind, Modes};
pub use newton::Iteration;
pub use run::{Analysis, Record, Run, Solution};
pub use spectrum::{Shape, Spectrum};
pub use statics::Statics;
#[cfg(feature = "cli")]
pub(crate) use statics::at_rest;
pub use warning::Warning;
