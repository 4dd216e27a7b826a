//! Runs a model file, and writes its results.

mod course;
mod error;

pub use error::JobError;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::analysis::Cancel;
use crate::io::input::file::ModelFile;
use crate::io::output::stages::{Outcome, Progress, Request};
use course::{Course, Settings};

/// A run of a model file that leaves its results in a folder, as `cosserat run` does.
///
/// ```
/// use cosserat::io::{Job, ModelFile};
/// use cosserat::study::Registry;
///
/// # let folder = tempfile::tempdir()?;
/// let file = ModelFile::read("examples/models/cantilever.toml", &[], &Registry::new())?;
/// let outcome = Job::new(&file, &folder).run()?;
/// assert!(outcome.files.contains(&folder.path().join("report.html")));
/// println!("{outcome}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Job<'a>(Settings<'a>);

impl<'a> Job<'a> {
    /// Touches nothing yet. The run makes the folder, and removes an earlier run's files from it.
    pub fn new(file: &'a ModelFile, folder: impl AsRef<Path>) -> Self {
        let folder = folder.as_ref().into();
        Self(Settings { file, folder, saves: false, resumes: false, request: Request::default() })
    }

    /// Saves the state every minute and at the end. A run that is cancelled always saves it.
    pub fn save(self) -> Self {
        Self(Settings { saves: true, ..self.0 })
    }

    /// Goes on from the state saved in the folder, and keeps saving.
    pub fn resume(self) -> Self {
        Self(Settings { saves: true, resumes: true, ..self.0 })
    }

    /// Repeats a dynamic run with half the step and twice the elements, and tells each probe's
    /// [error](Outcome::probe_errors).
    pub fn verify(mut self) -> Self {
        self.0.request.verifies = true;
        self
    }

    /// Also finds the exact [derivatives](Outcome::derivatives) of the results by the number at each key, or by each one in the
    /// list there, and writes `derivatives.csv`.
    pub fn derivatives(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.0.request.keys.extend(keys.into_iter().map(Into::into));
        self
    }

    /// Makes the run stop, with all its files, once `flag` is set.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.0.request.cancelled = Cancel::on(flag);
        self
    }

    /// Solves the model and writes the results.
    ///
    /// # Errors
    /// Each [`Cause`](crate::io::Cause), with the results up to there.
    pub fn run(self) -> Result<Outcome, JobError> {
        self.run_with(|_| ())
    }

    /// The same, and tells `progress` how it goes.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    pub fn run_with(self, mut progress: impl FnMut(Progress)) -> Result<Outcome, JobError> {
        Course::new(self.0, &mut progress).run()
    }
}
