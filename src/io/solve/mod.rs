//! Solves a model file. One [course](course::Course) takes the steps and does what follows them; a [`Job`] sends the results
//! to a folder, and a [`Session`] keeps them in memory.

mod cause;
mod course;
mod derivatives;
mod job;
mod outcome;
mod session;
mod sweep;
mod task;

pub use cause::Cause;
pub use job::{Job, JobError};
pub use outcome::{Outcome, Progress};
pub use session::{Results, Session, SessionError};
