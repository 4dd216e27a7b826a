//! What a job has been told.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};
use crate::io::input::file::ModelFile;

#[derive(Clone, Debug)]
pub(super) struct Settings<'a> {
    pub file: &'a ModelFile,
    pub folder: PathBuf,
    pub saves: bool,
    pub resumes: bool,
    pub verifies: bool,
    pub cancelled: Arc<AtomicBool>,
}

impl Settings<'_> {
    /// Fails once the job has been cancelled, having reached `time`.
    pub fn check_cancelled(&self, time: f64) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Interrupted { time }) } else { Ok(()) }
    }
}
