//! The stages of solving a model file, whether its results go to a folder or stay in memory.

mod cause;
mod derivatives;
pub(crate) mod eigen;
mod outcome;
mod request;
mod sweep;

pub use cause::Cause;
pub use outcome::{Outcome, Progress};
pub(crate) use request::{Request, Stopwatch, start};
