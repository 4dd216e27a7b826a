//! A failed write.

use std::path::{Path, PathBuf};

/// A result that could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {reason}", path.display())]
#[non_exhaustive]
pub struct OutputError {
    /// The file or the folder.
    pub path: PathBuf,
    /// The cause, mostly the operating system's.
    pub reason: String,
}

/// Names the file in the error of a write to it.
pub(crate) fn at<Value>(path: &Path, result: Result<Value, impl ToString>) -> Result<Value, OutputError> {
    result.map_err(|reason| OutputError { path: path.into(), reason: reason.to_string() })
}
