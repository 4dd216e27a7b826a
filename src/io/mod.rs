//! Model files in; CSV, JSON, VTK and the report out.

// Writing a whole run's results serves the command line alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

mod binary;
mod bounds;
pub(crate) mod file;
pub(crate) mod label;
pub mod plot;
mod report;
pub(crate) mod results;
mod scene;
mod table;
mod text;
mod trace;
mod vtk;

pub use file::{InputError, ModelFile, Task, schema};
pub use results::{OutputError, write_ranking};
