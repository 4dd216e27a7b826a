//! What a job has been told.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::io::input::file::ModelFile;

#[derive(Clone, Debug)]
pub(super) struct Settings<'a> {
    pub file: &'a ModelFile,
    pub folder: PathBuf,
    pub saves: bool,
    pub resumes: bool,
    pub cancelled: Arc<AtomicBool>,
}
