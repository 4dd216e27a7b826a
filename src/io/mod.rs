//! Model files in; CSV, JSON, VTK and the report out.

pub(crate) mod input;
pub(crate) mod label;
pub(crate) mod output;
mod solve;

pub use input::file::{Draft, InputError, ModelFile, Task, schema, with_floats};
pub use output::folder::{OutputError, write_results};
pub use output::plot;
pub use output::results::{DataTable, Derivative, ProbeError, rod_tables, write_ranking};
pub use output::scorecard::Scorecard;
pub use solve::{Cause, Job, JobError, Outcome, Progress, Results, Session, SessionError};
pub use toml;
