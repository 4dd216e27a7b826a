//! Runs a model file in memory, step by step or to its end.

mod control;
mod log;
mod results;

use std::sync::Arc;

pub use results::{Results, SessionError};

use self::log::{Frames, Tape};
use super::results::{Findings, Places, Probes, RowSource, Verifier, energies, is_relevant, vtk_every};
use super::stages::eigen::{self, Solved};
use super::stages::{Cause, Progress, Request, Stopwatch, start};
use crate::analysis::{Cancel, Record, Run, Warning};
use crate::error::{Error, Failure, Result, require};
use crate::io::input::file::{Changes, InputError, ModelFile, Task};
use crate::model::{State, System};

/// A run of a model file whose results stay in memory, and whose inputs may change between its steps. A copy goes on as the
/// session itself would.
///
/// ```
/// use cosserat::io::{Draft, ModelFile, Session};
/// use cosserat::study::Registry;
///
/// let file = ModelFile::new(Draft::example("spring")?, &Registry::new())?;
/// let mut session = Session::new(file)?;
/// session.set("load.pull.value", vec![0, 0, 50].into())?;
/// let results = session.solve(|_| ())?;
/// assert_eq!(results.probes.column("t").unwrap().len(), 501);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Session {
    file: Arc<ModelFile>,
    system: System,
    /// None for an analysis without steps.
    run: Option<Run>,
    request: Request,
    changes: Changes,
    watch: Stopwatch,
    probes: Probes,
    columns: Arc<[String]>,
    /// The last state that was reported.
    state: Option<Arc<State>>,
    /// A row for each step: of probes; of its iterations so far and the energy balance; and of energies, if they are kept.
    rows: Tape,
    counts: Tape,
    energies: Option<Tape>,
    /// If rods are kept: where they are read, and each one's rows.
    rods: Option<(Option<Places>, Vec<Tape>)>,
    frames: Frames,
}

opaque_debug!(Session);

impl Session {
    /// Builds the model, and solves nothing yet.
    ///
    /// # Errors
    /// If the model or its analysis is refused.
    pub fn new(file: impl Into<Arc<ModelFile>>) -> Result<Self, Cause> {
        let (file, mut watch) = (file.into(), Stopwatch::default());
        let system = watch.timed(|| file.build())?;
        let run = watch.timed(|| start(&file, &system)).map_err(|error| Cause::new(&file, error))?;
        let probes = Probes::new(&file.lowered.probes, &system, matches!(file.task(), Task::Dynamic(_)));
        Ok(Self {
            columns: probes.header().into(),
            energies: (file.spec.output.energies == Some(true)).then(Tape::default),
            frames: Frames::new(vtk_every(&file)),
            file,
            system,
            run,
            request: Request::default(),
            changes: Changes::default(),
            watch,
            probes,
            state: None,
            rows: Tape::default(),
            counts: Tape::default(),
            rods: None,
        })
    }

    /// Keeps the [energies](Results::energies) of every step, as `output.energies` does. Like the next two, it has no effect after the first step.
    #[must_use]
    pub fn keep_energies(mut self) -> Self {
        self.energies = self.energies.or(self.state.is_none().then(Tape::default));
        self
    }

    /// Keeps [every rod at every step](Results::rod_history).
    #[must_use]
    pub fn keep_rods(mut self) -> Self {
        self.rods = self
            .rods
            .or(self.state.is_none().then(|| (None, vec![Tape::default(); self.system.rods().count()])));
        self
    }

    /// Reads every rod at these ξ, and not at those of `rods.csv`.
    ///
    /// # Errors
    /// If there is none, or one is not from 0 to 1.
    pub fn stations(mut self, stations: Vec<f64>) -> Result<Self> {
        let fits = !stations.is_empty() && stations.iter().all(|xi| (0.0..=1.0).contains(xi));
        require(fits, "stations", || "must be one or more numbers from 0 to 1".into())?;
        self.request.stations = if self.state.is_none() { Some(stations) } else { self.request.stations };
        Ok(self)
    }

    /// As [`Job::verify`](crate::io::Job::verify), when it is [solved](Self::solve).
    #[must_use]
    pub fn verify(mut self) -> Self {
        self.request.verifies = true;
        self
    }

    /// As [`Job::derivatives`](crate::io::Job::derivatives), likewise.
    #[must_use]
    pub fn derivatives(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.request.keys.extend(keys.into_iter().map(Into::into));
        self
    }

    /// As [`Run::cancel_when`].
    pub fn cancel_when(&mut self, is_wanted: impl Fn() -> bool + Send + Sync + 'static) {
        self.request.cancelled = Cancel::when(is_wanted);
        self.run.iter_mut().for_each(|run| run.cancel_by(self.request.cancelled.clone()));
    }

    /// Changes `gravity`, a load's `value`, a fluid's `current`, a tendon's `tension` or `pull`, or a support's `shift` or `turn`, as [`Run::set_load`] and its like do.
    ///
    /// # Errors
    /// If the key is none of those or the value is refused, or the analysis is neither static nor dynamic. The session is then as before.
    pub fn set(&mut self, key: &str, value: toml::Value) -> Result<(), InputError> {
        let run = self.run.as_mut().filter(|_| !matches!(self.file.task(), Task::Modes(_)));
        let refusal =
            || Error::invalid("analysis.kind", "only the inputs of a static or a dynamic run can change");
        self.file.change(&mut self.changes, (key, value), |input| run.ok_or_else(refusal)?.set(input))
    }

    /// The value at a key, as it now is.
    ///
    /// # Errors
    /// If the model has none there.
    pub fn get(&self, key: &str) -> Result<&toml::Value, InputError> {
        self.file.changed(&self.changes, key)
    }

    /// The next state, as [`Run::advance`] has it.
    ///
    /// # Errors
    /// If the solver gives up or is cancelled, or the start is refused.
    pub fn advance(&mut self) -> Result<Option<&Arc<State>>, Cause> {
        let Some(run) = &mut self.run else { return Ok(None) };
        // `note` reports what is wrong with the probes.
        let outcome = self.watch.timed(|| run.advance_with(&mut |state| drop(self.probes.follow(state))));
        let Some(state) = outcome.map_err(|error| Cause::new(&self.file, error))?.cloned() else {
            return Ok(None);
        };
        let record = Record { warnings: Vec::new(), limit_points: Vec::new(), ..*run.record() };
        self.note(state, &record)?;
        Ok(self.state.as_ref())
    }

    fn note(&mut self, state: State, record: &Record) -> Result<()> {
        let row = self.probes.row(&state)?;
        if !row.iter().all(|number| number.is_finite()) {
            return Err(Failure::NotFinite.at(state.time()));
        }
        self.rows.push(&row);
        let balance = record.energy.unwrap_or_default();
        self.counts.push(&[record.iterations as f64, balance.work, balance.dissipated, balance.balance]);
        self.energies.iter_mut().for_each(|own| own.push(&energies(&state, record.energy.as_ref())));
        if let Some((places, tapes)) = &mut self.rods {
            if places.is_none() {
                *places = Some(Places::new(state.system(), self.request.stations.as_deref())?);
            }
            for places in places.iter() {
                tapes
                    .iter_mut()
                    .zip(places.read(&state, 0)?)
                    .for_each(|(tape, own)| tape.push(&own.1.values));
            }
        }
        self.frames.offer(record.steps, self.state.insert(Arc::new(state)));
        Ok(())
    }

    /// The header of `probes.csv`.
    pub fn probe_columns(&self) -> &[String] {
        &self.columns
    }

    /// Its last row; empty before the first state.
    pub fn probe_values(&self) -> &[f64] {
        self.rows.last(self.columns.len())
    }

    /// The last state that was reported.
    pub fn state(&self) -> Option<&Arc<State>> {
        self.state.as_ref()
    }

    /// The share of the steps that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.run.as_ref().map_or(0.0, Run::progress)
    }

    /// Whether it has taken its last step, unless an input changes.
    pub fn is_finished(&self) -> bool {
        self.run.as_ref().is_none_or(Run::is_finished)
    }

    /// The solver's doubts so far.
    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.run.iter().flat_map(|run| &run.record().warnings).filter(|own| is_relevant(&self.file, own))
    }

    /// Takes the steps that are left, finds any modes and derivatives, and tells `progress` how it goes.
    ///
    /// # Errors
    /// Each [`Cause`] of a solve, with the results up to there.
    pub fn solve(mut self, mut progress: impl FnMut(Progress)) -> Result<Results, SessionError> {
        let (mut solved, mut findings) = (None, Findings::default());
        match self.finish(&mut solved, &mut findings, &mut progress) {
            Ok(()) => self
                .results(solved, findings, None)
                .map_err(|error| SessionError { cause: error.into(), partial: None }),
            Err(cause) => {
                let partial =
                    self.state.as_ref().and_then(|_| self.results(solved, findings, Some(&cause)).ok());
                Err(SessionError { cause, partial: partial.map(Box::new) })
            }
        }
    }

    /// The results of the steps so far, without modes or derivatives; none before the first. They count as converged once the
    /// analysis has reached its end.
    pub fn so_far(&self) -> Option<Results> {
        let run = self.run.as_ref().filter(|_| self.state.is_some())?;
        let cause = run.verdict().err().map(Cause::from);
        self.results(cause.is_none().then(|| Solved::of(run)), Findings::default(), cause.as_ref()).ok()
    }

    fn finish(
        &mut self,
        solved: &mut Option<Solved>,
        findings: &mut Findings,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), Cause> {
        let file = self.file.clone();
        self.request.check(&file, &self.system)?;
        let is_plain = self.changes.is_empty()
            || (self.request.keys.is_empty() && !self.request.verifies && file.spec.sweep.is_none());
        require(is_plain, "", || {
            "a run whose inputs were changed cannot be repeated, for derivatives, a sweep or to verify it"
                .into()
        })
        .map_err(|error| Cause::new(&file, error))?;
        while let Some(state) = self.advance()?.cloned() {
            progress(Progress::Step { state: &state, share: self.progress() });
        }
        let solved = match (&self.run, file.task()) {
            (Some(run), Task::Static(_) | Task::Dynamic(_) | Task::ArcLength(_)) => {
                solved.insert(Solved::of(run))
            }
            (run, _) => {
                progress(Progress::Eigenvalues);
                let found = self
                    .watch
                    .timed(|| eigen::solve(&file, &self.request.cancelled, &self.system, run.clone()));
                solved.insert(found.map_err(|error| Cause::new(&file, error))?)
            }
        };
        if self.run.is_none() {
            self.note(solved.state.clone(), &solved.record)?;
        }
        if self.request.verifies || !self.request.keys.is_empty() {
            let rows = self.rows.table(self.columns.to_vec());
            if self.request.verifies {
                let sources = [(); 2].map(|()| Box::new(rows.rows().map(Vec::from)) as RowSource);
                let verifier = Verifier::new(&file.lowered.probes, sources, &solved.state);
                self.request.verify(&file, (solved, verifier), findings, progress)?;
            }
            let times: Vec<f64> = rows.rows().map(|row| row[0]).collect();
            self.request.differentiate(&file, (solved, &times), findings, progress)?;
        }
        self.watch.timed(|| self.request.sweep(&file, findings, progress))
    }
}
