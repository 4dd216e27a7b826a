//! Runs a model file, and writes its results.

mod error;
mod sink;

pub use error::JobError;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use self::sink::FolderSink;
use super::cause::Cause;
use super::course::{Course, Request};
use super::outcome::{Outcome, Progress};
use crate::analysis::Cancel;
use crate::error::require;
use crate::io::input::file::ModelFile;
use crate::io::output::folder::{Claim, Folder, SavedRun};
use crate::io::output::results::{Saved, run_claim};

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
pub struct Job<'a> {
    file: &'a ModelFile,
    folder: PathBuf,
    claim: Claim,
    saves: bool,
    request: Request,
}

impl<'a> Job<'a> {
    /// Touches nothing yet. The run makes the folder and locks it, and replaces any earlier results there once it has its own.
    /// It refuses a folder where it would destroy another file, or a saved run that has not ended.
    pub fn new(file: &'a ModelFile, folder: impl AsRef<Path>) -> Self {
        Self {
            file,
            folder: folder.as_ref().into(),
            claim: run_claim(file),
            saves: false,
            request: Request::default(),
        }
    }

    /// Saves the state at the start, then at least every minute, and at the end. A run that is cancelled always saves it.
    pub fn save(self) -> Self {
        Self { saves: true, ..self }
    }

    /// Goes on from the state saved in the folder, and keeps saving.
    pub fn resume(mut self) -> Self {
        self.claim.saved_run = SavedRun::Resumed;
        self.save()
    }

    /// Starts anew, and discards any state that is saved in the folder.
    pub fn fresh(mut self) -> Self {
        self.claim.saved_run = SavedRun::Discarded;
        self
    }

    /// Refuses a folder that holds the results of another model file.
    #[cfg(feature = "cli")]
    pub(crate) fn spare_other_models(mut self) -> Self {
        self.claim.spares_other_models = true;
        self
    }

    /// Repeats a dynamic run with half the step and twice the elements, and tells each probe's
    /// [error](Outcome::probe_errors).
    pub fn verify(mut self) -> Self {
        self.request.verifies = true;
        self
    }

    /// Also finds the exact [derivatives](Outcome::derivatives) of the results by the number at each key, or by each one in the
    /// list there, and writes `derivatives.csv`.
    pub fn derivatives(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.request.keys.extend(keys.into_iter().map(Into::into));
        self
    }

    /// Makes the run stop, with all its files, once `flag` is set.
    pub fn cancel_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.request.cancelled = Cancel::on(flag);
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
        let (mut course, mut sink) = self.prepare()?;
        let verdict = course.finish(self.file, &mut sink, &mut progress);
        self.conclude(course, sink, verdict)
    }

    /// Refuses what it can before anything is solved, and takes up a saved run.
    fn prepare(&self) -> Result<(Course, FolderSink<'a>), Cause> {
        let (file, resumes) = (self.file, self.claim.saved_run == SavedRun::Resumed);
        Cause::spare_inputs(file, &self.folder)?;
        let check = || {
            require(!self.saves || !file.task().has_modes(), "analysis.kind", || {
                "only static, dynamic and arc-length runs can be saved and resumed".into()
            })?;
            require(!resumes || self.request.keys.is_empty(), "", || {
                "derivatives follow a run from its start, so they cannot go with resuming one".into()
            })
        };
        check().map_err(|error| Cause::new(file, error))?;
        let mut course = Course::new(file, self.request.clone())?;
        course.check(file)?;
        self.request.cancelled.check(0.0)?;
        let folder = Folder::claim(&self.folder, self.claim.clone()).map_err(Cause::Folder)?;
        if self.claim.saved_run == SavedRun::ProtectedIfStopped && Saved::is_extended_by(&self.folder, file) {
            return Err(Cause::Folder(folder.saved_run_refusal()));
        }
        let mut sink = FolderSink::new(file, folder, self.saves);
        if let Some(run) = course.run.take_if(|_| resumes) {
            let saved = Saved::read(&self.folder, file)?;
            let mut run = run.restore(&saved.checkpoint).map_err(|error| Cause::new(file, error))?;
            run.cancel_by(self.request.cancelled.clone());
            // A later end changes every point of a sweep.
            if run.is_finished() {
                course.saved_points = saved.sweep.clone();
            }
            course.run = Some(run);
            course.watch.seconds = saved.seconds;
            sink.resume(&mut course, &saved)?;
        }
        sink.save_start(&mut course)?;
        Ok((course, sink))
    }

    /// Writes the last files, and says how it went.
    fn conclude(
        &self,
        mut course: Course,
        mut sink: FolderSink,
        verdict: Result<(), Cause>,
    ) -> Result<Outcome, JobError> {
        let solved = course.reached();
        let mut outcome = Outcome {
            folder: self.folder.clone(),
            ..Outcome::new(self.file, solved.clone(), &course.findings, course.watch.seconds)
        };
        let mut failure = match verdict {
            Err(cause @ (Cause::Input(_) | Cause::Folder(_))) if sink.abandon() => {
                return Err(cause.into());
            }
            Err(cause) if !sink.can_write() => return Err(cause.into()),
            Err(cause) if sink.spares_earlier_results() => {
                return Err(JobError { cause, partial: Some(Box::new(outcome)), unwritten: None });
            }
            verdict => verdict.err(),
        };
        let mut unwritten = None;
        if let Some(Cause::Interrupted { is_saved, .. }) = &mut failure {
            match sink.save(&mut course) {
                Ok(has_state) => *is_saved = has_state,
                Err(Cause::Output(error)) if sink.can_write() => unwritten = Some(error),
                Err(cause) => return Err(cause.into()),
            }
        }
        let (files, written) = sink.finish(&mut course, &solved, failure.as_ref())?;
        outcome.has_converged = failure.is_none();
        outcome.files = files;
        outcome.probes = course.probes.header().into_iter().zip(sink.last_row().iter().copied()).collect();
        let (cause, unwritten) = match (failure, written) {
            (None, Ok(())) => return Ok(outcome),
            (None, Err(error)) => (error.into(), None),
            (Some(Cause::Output(first)), Err(again)) if first.path == again.path => (first.into(), None),
            (Some(cause), written) => (cause, unwritten.or(written.err())),
        };
        Err(JobError { cause, partial: Some(Box::new(outcome)), unwritten: unwritten.map(Box::new) })
    }
}
