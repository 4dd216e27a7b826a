//! Model files in; CSV, JSON, VTK and the report out.

// Writing a whole run's results serves the command line alone.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

pub(crate) mod input;
pub(crate) mod label;
pub(crate) mod output;

pub use input::file::{InputError, ModelFile, Task, schema};
pub use output::plot;
pub use output::results::{OutputError, write_ranking};
