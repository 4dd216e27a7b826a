//! Why a job did not reach its end.

use std::fmt;
use std::path::PathBuf;

use super::outcome::Outcome;
use crate::error::Error;
use crate::io::input::file::InputError;
use crate::io::output::results::OutputError;

/// What stopped a [`Job`](crate::io::Job).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The model, its analysis or the saved state was refused. Earlier results are untouched.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The results would replace this file, which the model reads. Earlier results are untouched.
    #[error("the results would replace {}, which the model reads", .0.display())]
    ReplacesInput(PathBuf),
    /// The folder cannot be made, or cleared of earlier results. Those are untouched.
    #[error(transparent)]
    Folder(OutputError),
    /// The solver gave up.
    #[error(transparent)]
    Solver(Error),
    /// The job was cancelled.
    #[error("{}{}", Error::Interrupted { time: *time }, if *is_saved { "; go on with --resume" } else { "" })]
    #[non_exhaustive]
    Interrupted {
        /// The last time or load factor that was reached.
        time: f64,
        /// Whether a job that [resumes](crate::io::Job::resume) can go on from there.
        is_saved: bool,
    },
    /// A result could not be written.
    #[error(transparent)]
    Output(#[from] OutputError),
}

impl From<Error> for Cause {
    fn from(error: Error) -> Self {
        match error {
            Error::Interrupted { time } => Self::Interrupted { time, is_saved: false },
            error => Self::Solver(error),
        }
    }
}

/// A [`Job`](crate::io::Job) that did not reach its end.
#[derive(Debug)]
#[non_exhaustive]
pub struct JobError {
    /// What stopped it.
    pub cause: Cause,
    /// The results up to there, if it had begun to write any.
    pub partial: Option<Box<Outcome>>,
    /// A file that then could not be written either.
    pub unwritten: Option<Box<OutputError>>,
}

impl<Reason: Into<Cause>> From<Reason> for JobError {
    fn from(reason: Reason) -> Self {
        Self { cause: reason.into(), partial: None, unwritten: None }
    }
}

impl fmt::Display for JobError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.cause)?;
        if let Some(error) = &self.unwritten {
            write!(out, "\n{error}")?;
        }
        let Some(partial) = &self.partial else { return Ok(()) };
        let reserve = if matches!(self.cause, Cause::Output(_)) { ", as far as they fitted" } else { "" };
        write!(
            out,
            "\nthe steps that converged are in {}{reserve}",
            partial.folder.join("probes.csv").display()
        )
    }
}

impl std::error::Error for JobError {}
