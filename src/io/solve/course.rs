//! What is solved for a model file, and in which order, wherever the results go.

use std::time::Instant;

use super::cause::Cause;
use super::derivatives::{self, Basis};
use super::outcome::Progress;
use super::sweep;
use super::task::{self, Solved};
use crate::analysis::{ArcLength, Branch, Cancel, Record, Run};
use crate::error::{Error, Result, require};
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::results::critical::Diagram;
use crate::io::output::results::{Findings, Probes, RowSource, SweepPoints, Swept, Verification, Verifier};
use crate::model::{State, System};

/// Where the results go as they come.
pub(super) trait Sink {
    /// Takes the [current](Course::current) state, with its `row` of probes.
    fn report(&mut self, course: &mut Course, row: &[f64]) -> Result<(), Cause>;

    /// The rows of probes so far.
    fn rows(&mut self, course: &mut Course) -> Result<RowSource<'static>, Cause>;

    /// Takes a sweep that is under way.
    fn sweep(&mut self, _course: &mut Course, _table: Swept, _points: SweepPoints) -> Result<(), Cause> {
        Ok(())
    }
}

/// The time spent on solving alone.
#[derive(Clone, Default)]
pub(super) struct Stopwatch {
    pub seconds: f64,
}

impl Stopwatch {
    pub fn timed<Value>(&mut self, work: impl FnOnce() -> Value) -> Value {
        let start = Instant::now();
        let value = work();
        self.seconds += start.elapsed().as_secs_f64();
        value
    }
}

/// What is wanted beside the file's own results.
#[derive(Clone, Debug, Default)]
pub(super) struct Request {
    pub verifies: bool,
    /// The keys to differentiate by.
    pub keys: Vec<String>,
    /// The ξ at which rods are read, if not those of `rods.csv`.
    pub stations: Option<Vec<f64>>,
    pub cancelled: Cancel,
}

/// The solving of one model file, as far as it has come.
#[derive(Clone)]
pub(super) struct Course {
    pub system: System,
    /// None for an analysis without steps.
    pub run: Option<Run>,
    pub request: Request,
    pub watch: Stopwatch,
    pub probes: Probes,
    /// The end of the analysis, once it has been reached.
    pub solved: Option<Solved>,
    pub findings: Findings,
    /// The points of the sweep that a saved run had solved.
    pub saved_points: SweepPoints,
}

impl Course {
    /// Builds the model, and solves nothing yet.
    pub fn new(file: &ModelFile, request: Request) -> Result<Self, Cause> {
        let mut watch = Stopwatch::default();
        let system = watch.timed(|| file.build())?;
        let mut run = watch.timed(|| task::start(file, &system)).map_err(|error| Cause::new(file, error))?;
        if let Some(run) = &mut run {
            run.cancel_by(request.cancelled.clone());
        }
        Ok(Self {
            probes: Probes::of(file, &system),
            system,
            run,
            request,
            watch,
            solved: None,
            findings: Findings::default(),
            saved_points: SweepPoints::default(),
        })
    }

    /// The state and the record of the step that is being reported.
    pub fn current(&self) -> (&State, &Record) {
        match (&self.solved, &self.run) {
            (Some(solved), _) => (&solved.state, &solved.record),
            (None, Some(run)) => (run.state(), run.record()),
            (None, None) => unreachable!("an analysis without steps reports only once it is solved"),
        }
    }

    /// The end of the analysis, or else where it stopped.
    pub fn reached(&self) -> Solved {
        self.solved.clone().unwrap_or_else(|| {
            let mut stopped = self.run.as_ref().map_or_else(|| Solved::at_rest(&self.system), Solved::of);
            stopped.record.error_estimate = None;
            stopped
        })
    }

    /// Refuses a request that cannot be met, before anything is solved.
    pub fn check(&self, file: &ModelFile) -> Result<(), Cause> {
        let verifies = self.request.verifies;
        let check = || {
            require(!verifies || matches!(file.task(), Task::Dynamic(_)), "analysis.kind", || {
                "only a dynamic run is verified on request; every other reports its `error_estimate`".into()
            })?;
            require(!verifies || !file.lowered.probes.is_empty(), "probe", || {
                "verifying compares probes, so add at least one".into()
            })
        };
        check().map_err(|error| Cause::new(file, error))?;
        sweep::check(file, &self.system)?;
        derivatives::seeds(file, &self.system, &self.request.keys).map(drop)
    }

    /// Reports the next state. Returns whether there was one.
    pub fn advance(&mut self, file: &ModelFile, sink: &mut dyn Sink) -> Result<bool, Cause> {
        let Some(run) = &mut self.run else { return Ok(false) };
        // What is wrong with a probe shows in its next row.
        let next = self.watch.timed(|| run.advance_with(&mut |state| drop(self.probes.follow(state))));
        let Some(state) = next.map_err(|error| Cause::new(file, error))? else { return Ok(false) };
        let row = self.probes.row(state)?;
        sink.report(self, &row).map(|()| true)
    }

    /// Takes the steps that are left, and then finds the modes, the errors, the derivatives and the sweep that are asked for.
    pub fn finish(
        &mut self,
        file: &ModelFile,
        sink: &mut dyn Sink,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), Cause> {
        while self.advance(file, sink)? {
            if let Some(run) = &self.run {
                progress(Progress::Step { state: run.state(), share: run.progress() });
            }
        }
        let solved = match &self.run {
            Some(run) if !file.task().has_modes() => Solved::of(run),
            run => {
                progress(Progress::Eigenvalues);
                let task = task::adapted(file, &self.request.cancelled, None);
                let found = self.watch.timed(|| task::solve_modes(task, &self.system, run.clone()));
                found.map_err(|error| Cause::new(file, error))?
            }
        };
        self.solved = Some(solved.clone());
        if self.run.is_none() {
            let row = self.probes.row(&solved.state)?;
            sink.report(self, &row)?;
        }
        if self.request.verifies {
            self.verify(file, &solved, sink, progress)?;
        }
        if !self.request.keys.is_empty() {
            progress(Progress::Derivatives);
            self.differentiate(file, &solved, sink)?;
        }
        self.trace_branches(file)?;
        self.sweep(file, sink, progress)
    }

    fn trace_branches(&mut self, file: &ModelFile) -> Result<(), Cause> {
        let Task::ArcLength(analysis @ ArcLength { branch: Some(Branch::All), .. }) = file.task() else {
            return Ok(());
        };
        let traced = self.watch.timed(|| analysis.diagram_unless(&self.system, &self.request.cancelled));
        let branches = traced.map_err(|error| Cause::new(file, error))?;
        for (number, branch) in (1..).zip(&branches) {
            self.findings
                .doubts
                .extend(branch.failure.as_ref().map(|error| format!("branch {number} ends early: {error}")));
        }
        self.findings.diagram = Some(Diagram::new(&branches, &Probes::of(file, &self.system))?);
        Ok(())
    }

    /// Holds the probes of a dynamic run to those of a finer one.
    fn verify(
        &mut self,
        file: &ModelFile,
        solved: &Solved,
        sink: &mut dyn Sink,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), Cause> {
        let Task::Dynamic(dynamics) = file.task() else { return Ok(()) };
        let mut verifier =
            Verifier::new(&file.lowered.probes, [sink.rows(self)?, sink.rows(self)?], &solved.state);
        let outcome = dynamics.start_finer(&solved.state, &solved.record).and_then(|mut run| {
            run.cancel_by(self.request.cancelled.clone());
            while run.advance_with(&mut |state| verifier.pass(state))?.is_some() {
                verifier.add(run.state());
                progress(Progress::Verifying { share: run.progress() });
            }
            Ok(())
        });
        self.findings.verification = Some(Verification { failure: outcome.clone().err(), ..verifier.found });
        if let Err(error @ Error::Interrupted { .. }) = outcome { Err(error.into()) } else { Ok(()) }
    }

    fn differentiate(&mut self, file: &ModelFile, solved: &Solved, sink: &mut dyn Sink) -> Result<(), Cause> {
        let times: Vec<f64> = sink.rows(self)?.map(|row| row[0]).collect();
        let Request { keys, stations, cancelled, .. } = &self.request;
        let seeds = derivatives::seeds(file, solved.state.system(), keys)?;
        if seeds.is_empty() {
            return Ok(());
        }
        let basis = Basis { file, solved, times: &times, stations: stations.as_deref(), cancelled };
        basis.differentiate(&seeds, &mut self.findings).map_err(|error| Cause::new(file, error))
    }

    fn sweep(
        &mut self,
        file: &ModelFile,
        sink: &mut dyn Sink,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), Cause> {
        let cancelled = self.request.cancelled.clone();
        let Some(mut sweep) =
            sweep::Sweep::new(file, &self.system, &cancelled, std::mem::take(&mut self.saved_points))
        else {
            return Ok(());
        };
        let mut lap = Instant::now();
        let verdict = sweep.run(progress, &mut |table, points| {
            self.watch.seconds += lap.elapsed().as_secs_f64();
            let taken = sink.sweep(self, table, points);
            lap = Instant::now();
            taken
        });
        self.watch.seconds += lap.elapsed().as_secs_f64();
        sweep.conclude(verdict.is_ok(), &mut self.findings);
        verdict
    }
}
