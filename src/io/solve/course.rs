//! How a model file's run starts, and what is asked for after its end.

use std::time::Instant;

use super::cause::Cause;
use super::derivatives::{self, Basis};
use super::eigen::Solved;
use super::outcome::Progress;
use super::sweep;
use crate::analysis::{Analysis, Cancel, Run};
use crate::error::{Error, Result, require};
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::results::{Findings, Verification, Verifier};
use crate::model::System;

/// The time spent on solving alone.
#[derive(Clone, Default)]
pub(crate) struct Stopwatch {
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

/// The steps of the file's analysis, if it has any. For modes, they are the way to the equilibrium.
pub(crate) fn start(file: &ModelFile, system: &System) -> Result<Option<Run>> {
    match file.task() {
        Task::Static(statics) => statics.start(system).map(Some),
        Task::Dynamic(dynamics) => dynamics.start(system).map(Some),
        Task::ArcLength(path) => path.start(system).map(Some),
        Task::Modes(modes) => modes.statics(system),
        Task::Buckling(_) => Ok(None),
    }
}

/// What is wanted beside the file's own results.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub verifies: bool,
    /// The keys to differentiate by.
    pub keys: Vec<String>,
    /// The ξ at which rods are read, if not those of `rods.csv`.
    pub stations: Option<Vec<f64>>,
    pub cancelled: Cancel,
}

impl Request {
    /// Refuses what cannot be had, before anything is solved.
    pub fn check(&self, file: &ModelFile, system: &System) -> Result<(), Cause> {
        let check = || {
            require(!self.verifies || matches!(file.task(), Task::Dynamic(_)), "analysis.kind", || {
                "only a dynamic run is verified on request; every other reports its `error_estimate`".into()
            })?;
            require(!self.verifies || !file.lowered.probes.is_empty(), "probe", || {
                "verifying compares probes, so add at least one".into()
            })
        };
        check().map_err(|error| Cause::new(file, error))?;
        sweep::check(file, system)?;
        derivatives::seeds(file, system, &self.keys).map(drop)
    }

    /// Runs the file's sweep, if it has one.
    pub fn sweep(
        &self,
        file: &ModelFile,
        findings: &mut Findings,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), Cause> {
        sweep::run(file, &self.cancelled, findings, progress)
    }

    /// Holds the probes of a dynamic run that has come to `solved` to those of a finer one.
    pub fn verify(
        &self,
        file: &ModelFile,
        (solved, mut verifier): (&Solved, Verifier),
        findings: &mut Findings,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), Cause> {
        let Task::Dynamic(dynamics) = file.task() else { return Ok(()) };
        let outcome = dynamics.start_finer(&solved.state, &solved.record).and_then(|mut run| {
            run.cancel_by(self.cancelled.clone());
            while run.advance_with(&mut |state| verifier.pass(state))?.is_some() {
                verifier.add(run.state());
                progress(Progress::Verifying { share: run.progress() });
            }
            Ok(())
        });
        findings.verification = Some(Verification { failure: outcome.clone().err(), ..verifier.found });
        if let Err(error @ Error::Interrupted { .. }) = outcome { Err(error.into()) } else { Ok(()) }
    }

    /// Differentiates a run that has reported these `times`, and has come to `solved`.
    pub fn differentiate(
        &self,
        file: &ModelFile,
        (solved, times): (&Solved, &[f64]),
        findings: &mut Findings,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), Cause> {
        let seeds = derivatives::seeds(file, solved.state.system(), &self.keys)?;
        if !seeds.is_empty() {
            progress(Progress::Derivatives);
            let basis =
                Basis { file, solved, times, stations: self.stations.as_deref(), cancelled: &self.cancelled };
            basis.differentiate(&seeds, findings).map_err(|error| Cause::new(file, error))?;
        }
        Ok(())
    }
}
