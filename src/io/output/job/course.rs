//! The course of a job: what is solved and what is written, in which order.
//!
//! Nothing in the folder is touched before the first state has been found, or has failed for another
//! reason than bad input.

use std::time::{Duration, Instant};

use super::eigen::{self, Eigen, Solved};
use super::error::{Cause, JobError};
use super::outcome::{Outcome, Progress};
use super::settings::Settings;
use crate::analysis::{Analysis, Dynamics, Record, Run};
use crate::error::{Error, Result, require};
use crate::io::input::file::Task;
use crate::io::output::results::{Ending, Folder, OutputError, Saved, Verification, Writer};
use crate::model::{State, System};

/// A crash then loses little, and saving a large model still takes a small share of the time.
const SAVE_EVERY: Duration = Duration::from_secs(60);

/// The time spent on solving alone.
#[derive(Default)]
struct Stopwatch {
    seconds: f64,
}

impl Stopwatch {
    fn timed<Value>(&mut self, work: impl FnOnce() -> Value) -> Value {
        let start = Instant::now();
        let value = work();
        self.seconds += start.elapsed().as_secs_f64();
        value
    }
}

pub(super) struct Course<'a> {
    settings: Settings<'a>,
    progress: &'a mut dyn FnMut(Progress),
    watch: Stopwatch,
}

impl<'a> Course<'a> {
    pub fn new(settings: Settings<'a>, progress: &'a mut dyn FnMut(Progress)) -> Self {
        Self { settings, progress, watch: Stopwatch::default() }
    }

    pub fn run(mut self) -> Result<Outcome, JobError> {
        let file = self.settings.file;
        if let Some(input) = Folder::new(&self.settings.folder).endangered(file.inputs()) {
            return Err(Cause::ReplacesInput(input.clone()).into());
        }
        if self.settings.verifies {
            let is_dynamic = matches!(file.task(), Task::Dynamic(_));
            let reason = || {
                "only a dynamic run is verified on request; every other reports its `error_estimate`".into()
            };
            self.accepted(require(is_dynamic, "analysis.kind", reason))??;
            let reason = || "verifying compares probes, so add at least one".into();
            self.accepted(require(!file.lowered.probes.is_empty(), "probe", reason))??;
        }
        let system = self.watch.timed(|| file.build())?;
        self.settings.check_cancelled(0.0)?;
        let run = match file.task() {
            Task::Static(statics) => self.watch.timed(|| statics.start(&system)),
            Task::Dynamic(dynamics) => self.watch.timed(|| dynamics.start(&system)),
            Task::ArcLength(path) => self.watch.timed(|| path.start(&system)),
            _ if self.settings.saves => {
                let reason = "only static, dynamic and arc-length runs can be saved and resumed";
                Err(Error::invalid("analysis.kind", reason))
            }
            Task::Modes(modes) => match self.watch.timed(|| modes.statics(&system)).transpose() {
                Some(run) => run,
                None => return self.without_steps(&system),
            },
            Task::Buckling(_) => return self.without_steps(&system),
        };
        let run = self.accepted(run)??;
        self.with_steps(run)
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
        Ok(Writer::new(self.settings.file, folder, state, record, saved)?)
    }

    fn eigenvalues(&mut self, system: &System, statics: Option<Run>) -> Result<Solved> {
        (self.progress)(Progress::Eigenvalues);
        self.watch.timed(|| eigen::solve(&self.settings, system, statics))
    }

    fn without_steps(mut self, system: &System) -> Result<Outcome, JobError> {
        let solved = self.eigenvalues(system, None);
        let (solved, verdict) = match self.accepted(solved)? {
            Ok(solved) => (solved, Ok(())),
            Err(cause) => (Solved::at_rest(system), Err(cause)),
        };
        let mut writer = self.open(&solved.state, &solved.record, None)?;
        let added = writer.add(&solved.state, &solved.record).map_err(Cause::from);
        self.conclude(writer, solved, added.and(verdict), None)
    }

    /// For modes, the steps are the way to the equilibrium.
    fn with_steps(mut self, mut run: Run) -> Result<Outcome, JobError> {
        let Settings { file, resumes, saves, .. } = self.settings;
        let saved = resumes.then(|| Saved::read(&self.settings.folder, file)).transpose()?;
        if let Some(saved) = &saved {
            (run, self.watch.seconds) = (self.accepted(run.restore(&saved.checkpoint))??, saved.seconds);
        }
        run.cancel_on(self.settings.cancelled.clone());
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
        let mut solved = Solved { state: run.state().clone(), record: run.record().clone(), eigen: None };
        if let (Ok(()), Task::Dynamic(dynamics), true) = (&verdict, file.task(), self.settings.verifies) {
            verdict = self.verify(dynamics, &solved, &mut writer);
        }
        let mut unwritten = None;
        match (&mut verdict, file.task()) {
            (Ok(()), Task::Modes(_)) => match self.eigenvalues(&run.state().system().clone(), Some(run)) {
                Ok(found) => solved = found,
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

    /// Holds the probes of a run that has come to `solved` to those of a finer one.
    fn verify(&mut self, dynamics: &Dynamics, solved: &Solved, writer: &mut Writer) -> Result<(), Cause> {
        let mut verifier = writer.verifier(&solved.state)?;
        let outcome = dynamics.start_finer(&solved.state, &solved.record).and_then(|mut run| {
            run.cancel_on(self.settings.cancelled.clone());
            while run.advance_with(&mut |state| verifier.pass(state))?.is_some() {
                verifier.add(run.state());
                (self.progress)(Progress::Verifying { share: run.progress() });
            }
            Ok(())
        });
        writer.verification = Some(Verification { failure: outcome.clone().err(), ..verifier.found });
        if let Err(error @ Error::Interrupted { .. }) = outcome { Err(error.into()) } else { Ok(()) }
    }

    fn step_to_end(&mut self, run: &mut Run, writer: &mut Writer) -> Result<(), Cause> {
        let mut saved = Instant::now();
        while self
            .watch
            .timed(|| run.advance_with(&mut |state| writer.pass(state)).map(|next| next.is_some()))?
        {
            writer.add(run.state(), run.record())?;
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
        Solved { state, record, eigen }: Solved,
        verdict: Result<(), Cause>,
        unwritten: Option<OutputError>,
    ) -> Result<Outcome, JobError> {
        let written = writer.finish(&Ending {
            failure: verdict.as_ref().err().map(Cause::to_string),
            is_interrupted: matches!(verdict, Err(Cause::Interrupted { .. })),
            state: &state,
            record: &record,
            seconds: self.watch.seconds,
            found: eigen.as_ref().map(Eigen::found).as_ref(),
        });
        let (modes, buckling_modes) = match eigen {
            Some(Eigen::Vibrations(modes)) => (modes, Vec::new()),
            Some(Eigen::Buckling(modes)) => (Vec::new(), modes),
            None => Default::default(),
        };
        let outcome = Outcome {
            title: self.settings.file.title(),
            has_converged: verdict.is_ok(),
            seconds: self.watch.seconds,
            warnings: writer.warnings(&record),
            probe_errors: writer.verification.map(|own| own.errors).unwrap_or_default(),
            files: writer.folder.files(),
            folder: writer.folder.path,
            probes: writer.last.0.into_iter().zip(writer.last.1).collect(),
            state,
            record,
            modes,
            buckling_modes,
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
