//! The files that a run or a comparison leaves in its folder.

mod angles;
mod folder;
mod page;
mod probes;
mod ranking;
mod rows;
mod sampler;
mod saved;
mod spectrum;
mod summary;
mod writer;

use std::path::{Path, PathBuf};

pub(crate) use folder::Folder;
pub use ranking::write_ranking;
#[cfg(feature = "cli")]
pub(crate) use ranking::write_ranking_with_title;
pub(crate) use saved::Saved;
pub(crate) use spectrum::Found;
#[cfg(feature = "cli")]
pub(crate) use writer::{Ending, Writer};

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
fn at<Value>(path: &Path, result: Result<Value, impl ToString>) -> Result<Value, OutputError> {
    result.map_err(|reason| OutputError { path: path.into(), reason: reason.to_string() })
}
