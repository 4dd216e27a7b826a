//! The loop over the steps of an analysis.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::context::{Context, Stepper};

use crate::analysis::record::archive::Archive;
use crate::analysis::record::checkpoint::Checkpoint;
use crate::analysis::record::counts::Record;
use crate::analysis::solver::cancel::Cancel;
use crate::analysis::solver::newton::Options;
use crate::discrete::{Input, Transition};
use crate::error::{Error, Failure, Result};
use crate::math::Real;
use crate::model::{State, System};

/// The most steps, and the most rejected ones, from one reported state or row of a history to the next.
const STEPS: usize = 200_000;
const REJECTIONS: usize = 5_000;

/// An analysis that leads a system through a sequence of states.
pub trait Analysis<T: Real = f64> {
    /// A run that is stepped from outside.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the settings make no sense, or do not suit the system.
    fn start(&self, system: &System<T>) -> Result<Run<T>>;

    /// Runs to the end.
    ///
    /// # Errors
    /// Those of [`start`](Self::start) and of [`Run::advance`].
    fn solve(&self, system: &System<T>) -> Result<Solution<T>> {
        self.start(system)?.finish(|_| Ok(()))
    }
}

/// The end of a run that converged.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution<T: Real = f64> {
    /// The last state.
    pub state: State<T>,
    /// What it took.
    pub record: Record,
}

/// An analysis under way.
///
/// ```
/// # use cosserat::prelude::*;
/// # let mut model = Model::new();
/// # let rod = model.rod("rod", Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), Section::diagonal([1.0; 6])));
/// # model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
/// # model.load("pull", rod.at(1.0), Force::space([0.0, 0.0, 1.0]));
/// let mut run = Statics::new().steps(10).start(&model.build()?)?;
/// while let Some(state) = run.advance()? {
///     println!("{} {}", state.time(), state.pose(rod.at(1.0))?.position.z);
/// }
/// assert_eq!(run.record().steps, 10);
/// # Ok::<(), Error>(())
/// ```
pub struct Run<T: Real = f64> {
    pub(super) context: Context<T>,
    pub(super) stepper: Box<dyn Stepper<T>>,
    /// The kind of analysis, which is all that a checkpoint holds before the run has begun.
    pub(super) kind: &'static str,
    has_begun: bool,
    /// A run that has given up stays so.
    failure: Option<Error>,
    /// The changes that wait for the next step.
    pub(super) inputs: Vec<Input<T>>,
    /// Whether any has been taken, and whether the run was interrupted between two reports, where none can be.
    is_steered: bool,
    is_midway: bool,
}

opaque_debug!(Run<T>);

/// A copy goes on as the run itself would.
impl<T: Real> Clone for Run<T> {
    #[inline(never)]
    fn clone(&self) -> Self {
        let mut context = self.context.clone();
        context.newton.record.work = self.record().work.detached();
        let stepper = self.stepper.duplicate();
        Self { context, stepper, failure: self.failure.clone(), inputs: self.inputs.clone(), ..*self }
    }
}

impl<T: Real> Run<T> {
    pub(crate) fn new(
        kind: &'static str,
        state: State<T>,
        options: Options,
        stepper: impl Stepper<T> + 'static,
    ) -> Self {
        Self {
            context: Context::new(state, options),
            stepper: Box::new(stepper),
            kind,
            has_begun: false,
            failure: None,
            inputs: Vec::new(),
            is_steered: false,
            is_midway: false,
        }
    }

    /// The next state, or none at the end. The first is the one at t = 0.
    ///
    /// # Errors
    /// [`Error::Unsolved`] if the solver gives up, and [`Error::Interrupted`] if it is cancelled.
    /// The states that it returned before stand.
    pub fn advance(&mut self) -> Result<Option<&State<T>>> {
        self.advance_with(&mut |_| ())
    }

    /// Also shows `between` the steps that are not reported.
    #[inline(never)]
    pub(crate) fn advance_with(&mut self, between: &mut dyn FnMut(&State<T>)) -> Result<Option<&State<T>>> {
        self.failure.clone().map_or(Ok(()), Err)?;
        if self.is_finished() {
            return Ok(None);
        }
        let outcome = match self.has_begun {
            false => self.begin(),
            true if self.is_at_end() => self.steer(between).map(|()| self.context.newton.record.steps += 1),
            true => self.steer(between).and_then(|()| self.next_report(between)),
        };
        if let Err(error @ Error::Unsolved { .. }) = &outcome {
            self.failure = Some(error.clone());
        }
        outcome?;
        self.context.inspect();

        Ok(Some(&self.context.state))
    }

    fn steer(&mut self, between: &mut dyn FnMut(&State<T>)) -> Result<()> {
        let is_due = !self.inputs.is_empty() || (self.is_steered && self.state().system.0.is_lagging());
        if is_due && !self.is_midway {
            self.stepper.steer(&mut self.context, &self.inputs)?;
            self.context.passed.drain(..).for_each(|state| between(&state));
            self.inputs.clear();
            self.is_steered = true;
        }
        Ok(())
    }

    /// Queues a change for the next step.
    #[inline(never)]
    pub(crate) fn set(&mut self, input: Input<T>) -> Result<()> {
        if self.has_begun {
            self.stepper.admit_inputs()?;
        }
        self.context.state.system.0.admit_input(&input)?;
        self.inputs.push(input);
        Ok(())
    }

    fn begin(&mut self) -> Result<()> {
        if !self.inputs.is_empty() {
            self.context.take(&std::mem::take(&mut self.inputs), Transition::None)?;
            self.is_steered = true;
        }
        let start = self.context.state.clone();
        self.stepper.begin(&mut self.context).map_err(|error| {
            self.context.move_to(start);
            // How far a trial run had come says nothing of the run.
            if matches!(error, Error::Interrupted { .. }) { Error::Interrupted { time: 0.0 } } else { error }
        })?;
        self.has_begun = true;
        Ok(())
    }

    fn next_report(&mut self, between: &mut dyn FnMut(&State<T>)) -> Result<()> {
        let (mut steps, mut rejected) = (0, self.record().rejected);
        self.is_midway = true;
        while steps < STEPS && self.record().rejected - rejected <= REJECTIONS {
            self.context.check_cancelled()?;
            let from = self.state().time();
            let is_reported = self.context.watched(&mut |context| self.stepper.step(context))?;
            if is_reported {
                self.context.newton.record.steps += 1;
                self.is_midway = false;
                return Ok(());
            }
            between(&self.context.state);
            (steps, rejected) = if self.context.has_reached_row(from) {
                (0, self.record().rejected)
            } else {
                (steps + 1, rejected)
            };
        }
        Err(self.context.give_up(Failure::TooManySteps))
    }

    /// Runs to the end, and shows every state to `observer`.
    ///
    /// # Errors
    /// Those of [`advance`](Self::advance), and the observer's.
    pub fn finish(mut self, mut observer: impl FnMut(&State<T>) -> Result<()>) -> Result<Solution<T>> {
        while let Some(state) = self.advance()? {
            observer(state)?;
        }
        Ok(Solution { state: self.context.state, record: self.context.newton.record })
    }

    pub(crate) fn into_context(self) -> Context<T> {
        self.context
    }

    /// Whether the state at t = 0 has been returned, by this run or by the one that it restores.
    pub fn has_begun(&self) -> bool {
        self.has_begun
    }

    /// Whether it has no further state to give, unless an input changes.
    pub fn is_finished(&self) -> bool {
        // A static run finds the equilibrium under any later inputs too.
        self.is_at_end() && (self.inputs.is_empty() || self.state().configuration.clock.is_dynamic)
    }

    /// How it stands: an error unless it has reached its end.
    #[cfg(feature = "io")]
    pub(crate) fn verdict(&self) -> Result<()> {
        let unfinished = (!self.is_at_end()).then_some(Error::Interrupted { time: self.state().time() });
        self.failure.clone().or(unfinished).map_or(Ok(()), Err)
    }

    fn is_at_end(&self) -> bool {
        self.has_begun && self.stepper.is_finished(&self.context)
    }

    /// The last state that converged.
    pub fn state(&self) -> &State<T> {
        &self.context.state
    }

    /// What the solver has done so far.
    pub fn record(&self) -> &Record {
        &self.context.newton.record
    }

    /// The fraction of the run that is done, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.stepper.progress(&self.context).clamp(0.0, 1.0)
    }

    /// Makes the run stop between two of its own steps once `flag` is set. It can go on when the
    /// flag is cleared.
    pub fn cancel_on(&mut self, flag: Arc<AtomicBool>) {
        self.cancel_by(Cancel::on(flag));
    }

    /// The same once `is_wanted` returns true, which it must go on doing until the run has stopped. Any thread may call it.
    pub fn cancel_when(&mut self, is_wanted: impl Fn() -> bool + Send + Sync + 'static) {
        self.cancel_by(Cancel::when(is_wanted));
    }

    pub(crate) fn cancel_by(&mut self, cancel: Cancel) {
        self.context.cancelled = cancel;
    }

    /// Saves the run. Restored, it goes on as if it had never stopped: to the same bits, on the same kind
    /// of processor. It holds no inputs, so that of a run whose inputs were changed is refused; clone such a run.
    pub fn checkpoint(&mut self) -> Checkpoint {
        let is_steered = self.is_steered || !self.inputs.is_empty();
        let mut archive = Archive::saving(Checkpoint::new(
            self.kind,
            is_steered,
            self.has_begun.then(|| self.context.snapshot()),
        ));
        let saved = self.transfer(&mut archive);
        assert!(saved.is_ok(), "only restoring can fail");
        archive.into_checkpoint()
    }

    /// Takes up a saved run of the same model and settings, on the mesh that it was saved on. It may have a later end, though
    /// steps that the solver chooses then differ from those of a run that had it from the start.
    ///
    /// # Errors
    /// [`Error::Invalid`] if the checkpoint is damaged, or is of another mesh or analysis.
    #[inline(never)]
    pub fn restore(mut self, checkpoint: &Checkpoint) -> Result<Self> {
        let snapshot = checkpoint.open(self.kind)?;
        self.has_begun = snapshot.is_some();
        snapshot.map_or(Ok(()), |snapshot| self.context.restore(snapshot))?;
        self.transfer(&mut Archive::restoring(checkpoint)).map(|()| self)
    }

    #[inline(never)]
    fn transfer(&mut self, archive: &mut Archive) -> Result<()> {
        if !self.has_begun {
            return Ok(());
        }
        self.context.transfer_hints(archive)?;
        self.stepper.transfer(archive, &self.context.state)
    }
}
