//! Model files in; CSV, JSON, VTK and the report out.

pub(crate) mod input;
pub(crate) mod label;
pub(crate) mod output;

pub use input::file::{Draft, InputError, ModelFile, Task, schema};
pub use output::job::{Job, JobError};
pub use output::plot;
pub use output::results::{
    DataTable, Derivative, OutputError, ProbeError, clear_results, rod_tables, write_ranking,
};
pub use output::scorecard::Scorecard;
pub use output::session::{Results, Session, SessionError};
pub use output::stages::{Cause, Outcome, Progress};
pub use toml;
