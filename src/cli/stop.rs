//! Exit codes.

use crate::error::Error;
use crate::io::{InputError, ModelFile, OutputError};

/// Why the command ends without success.
pub(super) struct Stop {
    pub code: u8,
    pub message: String,
}

impl Stop {
    pub fn bad_input(message: impl ToString) -> Self {
        Self { code: 2, message: message.to_string() }
    }

    pub fn failure(message: impl ToString) -> Self {
        Self { code: 1, message: message.to_string() }
    }

    pub fn from_error(error: &Error, file: &ModelFile) -> Self {
        match error {
            Error::Invalid { .. } => file.locate(error).into(),
            Error::Unsolved { .. } => Self::failure(error),
            Error::Interrupted { .. } => Self { code: 130, message: error.to_string() },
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
