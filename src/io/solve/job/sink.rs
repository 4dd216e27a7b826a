//! The course of a job: what is solved and what is written, in which order.
//!
//! Nothing in the folder is touched before the first state has been found, or has failed for another
//! reason than bad input.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::error::JobError;
use crate::analysis::{Record, Run};
use crate::error::{Error, Result, require};
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::results::{Ending, Folder, OutputError, Saved, Writer};
use crate::io::output::stages::eigen::{self, Eigen, Solved};
use crate::io::output::stages::{Cause, Outcome, Progress, Request, Stopwatch, start};
use crate::model::{State, System};

/// A crash then loses little, and saving a large model still takes a small share of the time.
const SAVE_EVERY: Duration = Duration::from_secs(60);

/// What a job has been told.
#[derive(Clone, Debug)]
pub(super) struct Settings<'a> {
    pub file: &'a ModelFile,
    pub folder: PathBuf,
    pub saves: bool,
    pub resumes: bool,
    pub request: Request,
}

pub(super) struct Course<'a> {
    settings: Settings<'a>,
    progress: &'a mut dyn FnMut(Progress),
    watch: Stopwatch,
    /// Those that were reported, if derivatives are wanted.
    times: Vec<f64>,
}

impl<'a> Course<'a> {
    pub fn new(settings: Settings<'a>, progress: &'a mut dyn FnMut(Progress)) -> Self {
        Self { settings, progress, watch: Stopwatch::default(), times: vec![0.0] }
    }

    pub fn run(mut self) -> Result<Outcome, JobError> {
        let file = self.settings.file;
        if let Some(input) = Folder::new(&self.settings.folder).endangered(file.inputs()) {
            return Err(Cause::ReplacesInput(input.clone()).into());
        }
        let Settings { saves, resumes, ref request, .. } = self.settings;
        let check = || {
            require(
                !saves || !matches!(file.task(), Task::Modes(_) | Task::Buckling(_)),
                "analysis.kind",
                || "only static, dynamic and arc-length runs can be saved and resumed".into(),
            )?;
            require(!resumes || request.keys.is_empty(), "", || {
                "derivatives follow a run from its start, so they cannot go with resuming one".into()
            })
        };
        self.accepted(check())??;
        let system = self.watch.timed(|| file.build())?;
        request.check(file, &system)?;
        request.cancelled.check(0.0)?;
        let run = self.watch.timed(|| start(file, &system));
        match self.accepted(run)?? {
            Some(run) => self.with_steps(run),
            None => self.without_steps(&system),
        }
    }

    /// Parts bad input, which ends the job before it has touched any earlier result, from the rest.
    fn accepted<Value>(&self, outcome: Result<Value>) -> Result<Result<Value, Cause>, Cause> {
        match outcome {
            Err(error @ Error::Invalid { .. }) => Err(self.settings.file.locate(&error).into()),
            outcome => Ok(outcome.map_err(Cause::from)),
        }
    }

    fn open(&self, state: &State, record: &Record, saved: Option<&Saved>) -> Result<Writer<'a>, Cause> {
        let folder = Folder::new(&self.settings.folder);
        folder.prepare(saved.is_some()).map_err(Cause::Folder)?;
        if saved.is_none() {
            folder.remove_series()?;
        }
        Ok(Writer::new(self.settings.file, folder, state, record, saved, None)?)
    }

    fn eigenvalues(&mut self, system: &System, statics: Option<Run>) -> Result<Solved> {
        (self.progress)(Progress::Eigenvalues);
        self.watch
            .timed(|| eigen::solve(self.settings.file, &self.settings.request.cancelled, system, statics))
    }

    fn without_steps(mut self, system: &System) -> Result<Outcome, JobError> {
        let solved = self.eigenvalues(system, None);
        let (solved, verdict) = match self.accepted(solved)? {
            Ok(solved) => (solved, Ok(())),
            Err(cause) => (Solved::at_rest(system), Err(cause)),
        };
        let mut writer = self.open(&solved.state, &solved.record, None)?;
        let added = writer.add(&solved.state, &solved.record).map_err(Cause::from);
        let verdict = added.and(verdict).and_then(|()| self.examine(&solved, &mut writer));
        self.conclude(writer, solved, verdict, None)
    }

    fn with_steps(mut self, mut run: Run) -> Result<Outcome, JobError> {
        let Settings { file, resumes, saves, .. } = self.settings;
        let saved = resumes.then(|| Saved::read(&self.settings.folder, file)).transpose()?;
        if let Some(saved) = &saved {
            (run, self.watch.seconds) = (self.accepted(run.restore(&saved.checkpoint))??, saved.seconds);
        }
        run.cancel_by(self.settings.request.cancelled.clone());
        let is_new = !run.has_begun();
        let begun = if is_new { self.watch.timed(|| run.advance().map(drop)) } else { Ok(()) };
        let begun = self.accepted(begun)?;
        let mut writer = self.open(run.state(), run.record(), saved.as_ref())?;
        let mut verdict = begun.and_then(|()| {
            if is_new {
                writer.add(run.state(), run.record())?;
            }
            self.step_to_end(&mut run, &mut writer)
        });
        let mut solved = Solved::of(&run);
        if verdict.is_ok() && !matches!(file.task(), Task::Modes(_)) {
            verdict = self.examine(&solved, &mut writer);
        }
        let mut unwritten = None;
        match (&mut verdict, file.task()) {
            (Ok(()), Task::Modes(_)) => match self.eigenvalues(&run.state().system().clone(), Some(run)) {
                Ok(found) => (verdict, solved) = (self.examine(&found, &mut writer), found),
                Err(error) => (solved.record.error_estimate, verdict) = (None, Err(error.into())),
            },
            (_, Task::Modes(_)) => {}
            (Err(Cause::Interrupted { is_saved, .. }), _) => {
                unwritten = writer.save(&mut run, self.watch.seconds).err();
                *is_saved = unwritten.is_none();
            }
            (Ok(()), _) if saves => verdict = writer.save(&mut run, self.watch.seconds).map_err(Cause::from),
            _ => {}
        }
        self.conclude(writer, solved, verdict, unwritten)
    }

    /// Verifies, differentiates and sweeps a run that has converged, as far as that is asked for.
    fn examine(&mut self, solved: &Solved, writer: &mut Writer) -> Result<(), Cause> {
        let Settings { file, ref request, .. } = self.settings;
        if request.verifies {
            request.verify(
                file,
                (solved, writer.verifier(&solved.state)?),
                &mut writer.findings,
                self.progress,
            )?;
        }
        request.differentiate(file, (solved, &self.times), &mut writer.findings, self.progress)?;
        self.watch.timed(|| request.sweep(file, &mut writer.findings, self.progress))
    }

    fn step_to_end(&mut self, run: &mut Run, writer: &mut Writer) -> Result<(), Cause> {
        let mut saved = Instant::now();
        while self
            .watch
            .timed(|| run.advance_with(&mut |state| writer.pass(state)).map(|next| next.is_some()))?
        {
            writer.add(run.state(), run.record())?;
            self.times.extend((!self.settings.request.keys.is_empty()).then_some(run.state().time()));
            if self.settings.saves && saved.elapsed() > SAVE_EVERY {
                writer.save(run, self.watch.seconds)?;
                saved = Instant::now();
            }
            (self.progress)(Progress::Step { state: run.state(), share: run.progress() });
        }
        Ok(())
    }

    /// Writes the last files, and says how it went.
    fn conclude(
        &self,
        mut writer: Writer,
        solved: Solved,
        verdict: Result<(), Cause>,
        unwritten: Option<OutputError>,
    ) -> Result<Outcome, JobError> {
        let written = writer.finish(&Ending {
            failure: verdict.as_ref().err().map(Cause::to_string),
            is_interrupted: matches!(verdict, Err(Cause::Interrupted { .. })),
            state: &solved.state,
            record: &solved.record,
            seconds: self.watch.seconds,
            found: solved.eigen.as_ref().map(Eigen::found).as_ref(),
        });
        let outcome = Outcome {
            has_converged: verdict.is_ok(),
            files: writer.folder.files(),
            folder: writer.folder.path,
            probes: writer.last.0.into_iter().zip(writer.last.1).collect(),
            ..Outcome::new(self.settings.file, solved, &writer.findings, self.watch.seconds)
        };
        let (cause, unwritten) = match (verdict, written) {
            (Ok(()), Ok(())) => return Ok(outcome),
            (Ok(()), Err(error)) => (error.into(), None),
            (Err(Cause::Output(first)), Err(again)) if first.path == again.path => (first.into(), None),
            (Err(cause), written) => (cause, unwritten.or(written.err())),
        };
        Err(JobError { cause, partial: Some(Box::new(outcome)), unwritten: unwritten.map(Box::new) })
    }
}
