//! The library's errors as the package's exceptions.

use cosserat::Error;
use cosserat::io::{self, Cause, OutputError};
use pyo3::exceptions::PyOSError;
use pyo3::{PyErr, import_exception};

import_exception!(cosserat.errors, InputError);
import_exception!(cosserat.errors, SolverError);

pub(crate) fn input(error: io::InputError) -> PyErr {
    InputError::new_err((error.to_string(), error.key, error.line))
}

/// For what is refused before it reaches a model.
pub(crate) fn refusal(key: &str, reason: &str) -> PyErr {
    let message = if key.is_empty() { reason.into() } else { format!("{key}: {reason}") };
    InputError::new_err((message, key.to_string()))
}

pub(crate) fn output(error: OutputError) -> PyErr {
    PyOSError::new_err(error.to_string())
}

pub(crate) fn solver(error: Error) -> PyErr {
    match &error {
        Error::Invalid { key, reason, .. } => refusal(key, reason),
        Error::Unsolved { time, .. } => SolverError::new_err((error.to_string(), *time)),
        _ => SolverError::new_err(error.to_string()),
    }
}

pub(crate) fn cause(cause: Cause) -> PyErr {
    match cause {
        Cause::Input(error) => input(error),
        Cause::Solver(error) => solver(error),
        Cause::Folder(_) | Cause::Output(_) | Cause::ReplacesInput(_) => {
            PyOSError::new_err(cause.to_string())
        }
        _ => SolverError::new_err(cause.to_string()),
    }
}
