//! Runs a model file in memory, step by step or to its end.

mod control;
mod log;
mod results;

use std::sync::Arc;

pub use results::{Results, SessionError};

use self::log::Log;
use super::cause::Cause;
use super::course::{Course, Request};
use super::outcome::Progress;
use super::task::Solved;
use crate::analysis::{Cancel, Run, Warning};
use crate::error::{Error, Result, require};
use crate::io::input::file::{Changes, InputError, ModelFile, Task};
use crate::model::State;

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
    course: Course,
    changes: Changes,
    log: Log,
}

opaque_debug!(Session);

impl Session {
    /// Builds the model, and solves nothing yet.
    ///
    /// # Errors
    /// If the model or its analysis is refused.
    pub fn new(file: impl Into<Arc<ModelFile>>) -> Result<Self, Cause> {
        let file = file.into();
        let course = Course::new(&file, Request::default())?;
        Ok(Self { log: Log::new(&file, &course), file, course, changes: Changes::default() })
    }

    /// Keeps the [energies](Results::energies) of every step, as `output.energies` does. Like the next two, it has no effect after the first step.
    #[must_use]
    pub fn keep_energies(mut self) -> Self {
        self.log.keep_energies();
        self
    }

    /// Keeps [every rod at every step](Results::rod_history).
    #[must_use]
    pub fn keep_rods(mut self) -> Self {
        self.log.keep_rods(&self.course);
        self
    }

    /// Reads every rod at these ξ, and not at those of `rods.csv`.
    ///
    /// # Errors
    /// If there is none, or one is not from 0 to 1.
    pub fn stations(mut self, stations: Vec<f64>) -> Result<Self> {
        let fits = !stations.is_empty() && stations.iter().all(|xi| (0.0..=1.0).contains(xi));
        require(fits, "stations", || "must be one or more numbers from 0 to 1".into())?;
        if self.log.state.is_none() {
            self.course.request.stations = Some(stations);
        }
        Ok(self)
    }

    /// As [`Job::verify`](crate::io::Job::verify), when it is [solved](Self::solve).
    #[must_use]
    pub fn verify(mut self) -> Self {
        self.course.request.verifies = true;
        self
    }

    /// As [`Job::derivatives`](crate::io::Job::derivatives), likewise.
    #[must_use]
    pub fn derivatives(mut self, keys: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.course.request.keys.extend(keys.into_iter().map(Into::into));
        self
    }

    /// As [`Run::cancel_when`].
    pub fn cancel_when(&mut self, is_wanted: impl Fn() -> bool + Send + Sync + 'static) {
        self.course.request.cancelled = Cancel::when(is_wanted);
        if let Some(run) = &mut self.course.run {
            run.cancel_by(self.course.request.cancelled.clone());
        }
    }

    /// Changes `gravity`, a load's `value`, a fluid's `current`, a tendon's `tension` or `pull`, or a support's `shift` or `turn`, as [`Run::set_load`] and its like do.
    ///
    /// # Errors
    /// If the key is none of those or the value is refused, or the analysis is neither static nor dynamic. The session is then as before.
    pub fn set(&mut self, key: &str, value: toml::Value) -> Result<(), InputError> {
        let run = self.course.run.as_mut().filter(|_| !matches!(self.file.task(), Task::Modes(_)));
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
        let has_state = self.course.advance(&self.file, &mut self.log)?;
        Ok(self.state().filter(|_| has_state))
    }

    /// The header of `probes.csv`.
    pub fn probe_columns(&self) -> &[String] {
        &self.log.columns
    }

    /// Its last row; empty before the first state.
    pub fn probe_values(&self) -> &[f64] {
        self.log.last_row()
    }

    /// The last state that was reported.
    pub fn state(&self) -> Option<&Arc<State>> {
        self.log.state.as_ref()
    }

    /// The share of the steps that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.course.run.as_ref().map_or(0.0, Run::progress)
    }

    /// Whether it has taken its last step, unless an input changes.
    pub fn is_finished(&self) -> bool {
        self.course.run.as_ref().is_none_or(Run::is_finished)
    }

    /// The solver's doubts so far.
    pub fn warnings(&self) -> impl Iterator<Item = &Warning> {
        self.course.run.iter().flat_map(|run| &run.record().warnings)
    }

    /// Takes the steps that are left, finds any modes and derivatives, and tells `progress` how it goes.
    ///
    /// # Errors
    /// Each [`Cause`] of a solve, with the results up to there.
    pub fn solve(mut self, mut progress: impl FnMut(Progress)) -> Result<Results, SessionError> {
        match self.finish(&mut progress) {
            Ok(()) => self
                .results(self.course.solved.clone(), None)
                .map_err(|error| SessionError { cause: error.into(), partial: None }),
            Err(cause) => {
                let partial =
                    self.state().and_then(|_| self.results(self.course.solved.clone(), Some(&cause)).ok());
                Err(SessionError { cause, partial: partial.map(Box::new) })
            }
        }
    }

    /// The results of the steps so far, without modes or derivatives; none before the first. They count as converged once the
    /// analysis has reached its end.
    pub fn so_far(&self) -> Option<Results> {
        let run = self.course.run.as_ref().filter(|_| self.state().is_some())?;
        let cause = run.verdict().err().map(Cause::from);
        self.results(cause.is_none().then(|| Solved::of(run)), cause.as_ref()).ok()
    }

    fn finish(&mut self, progress: &mut dyn FnMut(Progress)) -> Result<(), Cause> {
        self.course.check(&self.file)?;
        let request = &self.course.request;
        let is_repeated = !request.keys.is_empty() || request.verifies || self.file.spec.sweep.is_some();
        require(self.changes.is_empty() || !is_repeated, "", || {
            "a run whose inputs were changed cannot be repeated, for derivatives, a sweep or to verify it"
                .into()
        })
        .map_err(|error| Cause::new(&self.file, error))?;
        self.course.finish(&self.file, &mut self.log, progress)
    }
}
