//! Exit codes.

use crate::io::{Cause, InputError, JobError, OutputError};

/// What shells report for a process that Ctrl-C ended.
pub(super) const INTERRUPTED: u8 = 130;

/// Why the command ends without success.
pub(super) struct Stop {
    pub code: u8,
    pub message: String,
}

impl Stop {
    /// Only while earlier results are untouched.
    pub fn bad_input(message: impl ToString) -> Self {
        Self { code: 2, message: message.to_string() }
    }

    /// The folder of results is refused, and is untouched.
    pub fn bad_folder(error: impl std::fmt::Display) -> Self {
        Self::bad_input(format!("{error}\nnothing was changed; to write elsewhere, choose another --out"))
    }

    pub fn failure(message: impl ToString) -> Self {
        Self { code: 1, message: message.to_string() }
    }
}

impl From<JobError> for Stop {
    fn from(error: JobError) -> Self {
        match error.cause {
            Cause::Input(_) if error.partial.is_none() => Self::bad_input(error),
            Cause::ReplacesInput(_) | Cause::Folder(_) => Self::bad_folder(error),
            Cause::Input(_) | Cause::Solver(_) | Cause::Output(_) => Self::failure(error),
            Cause::Interrupted { .. } => Self { code: INTERRUPTED, message: error.to_string() },
        }
    }
}

impl From<InputError> for Stop {
    fn from(error: InputError) -> Self {
        Self::bad_input(error)
    }
}

impl From<OutputError> for Stop {
    fn from(error: OutputError) -> Self {
        Self::failure(error)
    }
}
