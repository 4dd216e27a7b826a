//! Model files in; CSV, JSON, VTK and the report out.

pub(crate) mod input;
pub(crate) mod label;
pub(crate) mod output;

pub use input::file::{InputError, ModelFile, Task, schema};
pub use output::job::{Cause, Job, JobError, Outcome, Progress};
pub use output::plot;
pub use output::results::{OutputError, ProbeError, write_ranking};
pub use output::scorecard::Scorecard;
