//! Why a job did not reach its end.

use std::fmt;

use crate::io::output::folder::OutputError;
use crate::io::solve::cause::Cause;
use crate::io::solve::outcome::Outcome;

/// A [`Job`](crate::io::Job) that did not reach its end.
#[derive(Debug)]
#[non_exhaustive]
pub struct JobError {
    /// What stopped it.
    pub cause: Cause,
    /// The results up to there, if it had begun to solve. They have no files if it failed before its first step, and so left
    /// earlier results in place.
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
        if partial.files.is_empty() {
            return write!(
                out,
                "\nnothing was written, and the earlier results in {} stay",
                partial.folder.display()
            );
        }
        let reserve = if matches!(self.cause, Cause::Output(_)) { ", as far as they fitted" } else { "" };
        write!(
            out,
            "\nthe steps that converged are in {}{reserve}",
            partial.folder.join("probes.csv").display()
        )
    }
}

impl std::error::Error for JobError {}
