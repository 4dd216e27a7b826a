//! One run of a comparison.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::experiment::Experiment;
use super::stopwatch::Elapsed;
use crate::analysis::{Analysis, Cancel, Record, Solution};
use crate::error::{Error, Failure, Result};
use crate::math::parallel::alone;
use crate::model::{Model, State};

/// An impatient run gives up when it has needed this many steps in the place of one.
const PATIENCE: usize = 16;

type Observer<'a> = &'a mut dyn FnMut(&State, &Record) -> Result<()>;

pub(super) struct Trial {
    pub model: Model,
    pub problem: Experiment,
    /// Each time step is divided into so many.
    pub parts: usize,
    pub is_impatient: bool,
    pub cancelled: Cancel,
}

impl Trial {
    /// The undivided time steps; none in statics.
    pub fn reported_steps(&self) -> usize {
        if let Experiment::Dynamic(dynamics) = &self.problem { dynamics.timing.steps() as usize } else { 0 }
    }

    /// Builds and solves it on this thread, and shows every state to the `observer`. Returns the end, and the seconds of
    /// processor time that were not the observer's.
    pub fn solve(&self, mut observer: Option<Observer>) -> Result<(Solution, f64)> {
        let (mut whole, mut observing) = (Elapsed::default(), Elapsed::default());
        let mut observe = |state: &State, record: &Record| {
            observer.as_mut().map_or(Ok(()), |observer| observing.add(|| observer(state, record)))
        };
        let end = whole.add(|| alone(|| self.follow(&mut observe)))?;
        Ok((end, whole.seconds_without(observing)))
    }

    fn follow(&self, observer: Observer) -> Result<Solution> {
        let system = self.model.build()?;
        let mut run = match &self.problem {
            Experiment::Static(statics) => statics.clone().unjudged().start(&system)?,
            Experiment::Dynamic(dynamics) => dynamics.clone().divided(self.parts).start(&system)?,
        };
        let (is_lost, may_give_up) =
            (Arc::new(AtomicBool::new(false)), self.is_impatient && self.reported_steps() > 0);
        let (flag, outer) = (is_lost.clone(), self.cancelled.clone());
        run.cancel_by(Cancel::when(move || flag.load(Ordering::Relaxed) || outer.is_wanted()));
        loop {
            let mut steps = 0;
            let outcome = run.advance_with(&mut |_| {
                steps += 1;
                is_lost.store(may_give_up && steps > PATIENCE, Ordering::Relaxed);
            });
            match outcome {
                Ok(Some(_)) => observer(run.state(), run.record())?,
                Ok(None) => return run.finish(|_| Ok(())),
                Err(Error::Interrupted { time }) if is_lost.load(Ordering::Relaxed) => {
                    return Err(Failure::TooManySteps.at(time));
                }
                Err(error) => return Err(error),
            }
        }
    }
}
