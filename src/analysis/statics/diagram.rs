//! The bifurcation diagram: the primary path, and every branch that leaves it (Keller, 1977).

use std::collections::VecDeque;

use super::arc_length::{ArcLength, ArcPath};
use super::continuation::arc_chart::Turnoff;
use super::pseudo_transient::Branch;
use crate::analysis::record::critical::CriticalPoint;
use crate::analysis::run::context::{Context, Stepper};
use crate::analysis::solver::cancel::Cancel;
use crate::error::{Error, Result};
use crate::model::{State, System};

/// The most branches of a diagram, and the most steps along each unless the analysis says so.
const BRANCHES: usize = 33;
const STEPS: usize = 500;

/// One branch of a [bifurcation diagram](ArcLength::diagram).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TracedBranch {
    /// Its equilibria, in their order along it. Each has whether the branch is stable on the way to it.
    pub states: Vec<(State, bool)>,
    /// The critical points that it meets.
    pub critical_points: Vec<CriticalPoint>,
    /// Why it ends early, if the solver gave up on it.
    pub failure: Option<Error>,
}

/// A branch that waits at its bifurcation.
type Fork = (Context<f64>, ArcPath);

impl ArcLength {
    /// Traces the primary path, and then both sides of every branch that leaves it or one of those: 33 at most. A branch ends at
    /// the load factor `end` or minus that, where it meets another, or after `steps`, which are 500 here by default.
    ///
    /// # Errors
    /// Those of [`start`](crate::analysis::Analysis::start), or if there is no equilibrium to start from.
    pub fn diagram(&self, system: &System) -> Result<Vec<TracedBranch>> {
        self.diagram_unless(system, &Cancel::default())
    }

    pub(crate) fn diagram_unless(&self, system: &System, cancelled: &Cancel) -> Result<Vec<TracedBranch>> {
        let (state, mut path) = self.prepare(system, Branch::All)?;
        let mut context = Context::new(state, self.options);
        context.cancelled.clone_from(cancelled);
        path.begin(&mut context)?;
        let (mut forks, mut branches) = (VecDeque::from([(context, path)]), Vec::new());
        while let Some(fork) = forks.pop_front().filter(|_| branches.len() < BRANCHES) {
            let branch = self.trace(fork, &mut forks)?;
            branches.push(branch);
        }
        Ok(branches)
    }

    /// Follows one branch, and leaves those that it finds among the `forks`.
    fn trace(&self, (mut context, mut path): Fork, forks: &mut VecDeque<Fork>) -> Result<TracedBranch> {
        context.newton.record = Default::default();
        let mut states = vec![(context.state.clone(), path.path.is_stable())];
        let mut failure = None;
        while states.len() <= self.steps.unwrap_or(STEPS) && context.state.time().abs() < self.end {
            let (was_stable, known) = (path.path.is_stable(), context.newton.record.critical_points.len());
            match context.check_cancelled().and_then(|()| path.step(&mut context)) {
                Ok(true) => context.newton.record.steps += 1,
                Ok(false) => continue,
                Err(error @ Error::Unsolved { .. }) => {
                    failure = Some(error);
                    break;
                }
                Err(error) => return Err(error),
            }
            let is_critical = context.newton.record.critical_points.len() > known;
            states
                .push((context.state.clone(), if is_critical { was_stable } else { path.path.is_stable() }));
            match path.path.arc.as_mut().and_then(|arc| arc.turnoff.take()) {
                Some(Turnoff::Either(mode)) => {
                    for side in [1.0, -1.0] {
                        let mut other = path.clone();
                        let turnoff = Turnoff::Along(mode.iter().map(|entry| side * entry).collect());
                        other.path.arc.iter_mut().for_each(|arc| arc.turnoff = Some(turnoff.clone()));
                        forks.push_back((context.clone(), other));
                    }
                }
                Some(_) => break,
                None => {}
            }
        }
        if let [first, second, ..] = &mut states[..] {
            first.1 = second.1;
        }
        Ok(TracedBranch { states, critical_points: context.newton.record.critical_points, failure })
    }
}
