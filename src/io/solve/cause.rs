//! Why a model file was not solved to its end.

use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::io::input::file::{InputError, ModelFile};
use crate::io::output::folder::{OutputError, endangered};

/// What stopped a [`Job`](crate::io::Job) or a [`Session`](crate::io::Session).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The model, its analysis or the saved state was refused. Earlier results are untouched.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The results would replace this file, which the model reads. Earlier results are untouched.
    #[error("the results would replace {}, which the model reads", .0.display())]
    ReplacesInput(PathBuf),
    /// The folder cannot be made or cleared, another run writes in it, or it holds what the results would destroy: another's
    /// file, or a saved run. It is untouched.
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

impl Cause {
    /// Refuses a `folder` in which a file that the model reads has the name of a result.
    pub(crate) fn spare_inputs(file: &ModelFile, folder: &Path) -> Result<(), Self> {
        endangered(folder, file.inputs()).map_or(Ok(()), |input| Err(Self::ReplacesInput(input.into())))
    }

    /// Bad input gets its line of the file.
    pub(crate) fn new(file: &ModelFile, error: Error) -> Self {
        if matches!(error, Error::Invalid { .. }) { file.locate(&error).into() } else { error.into() }
    }
}
