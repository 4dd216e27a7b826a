//! The tree of fronts, cut into jobs for threads.

use std::ops::Range;

use super::factors::Factors;
use super::front::{Front, Source, Work};
use super::tree::Branch;
use crate::error::Failure;
use crate::math::parallel;

/// The threads' jobs are subtrees with at most one in so many of the fronts.
const JOBS: usize = 8;

/// Fronts that follow each other.
pub(super) struct Run {
    pub fronts: Range<usize>,
    /// Whether they are whole subtrees, which need no others.
    pub is_job: bool,
    pub factors: Factors,
}

/// Each front's size and pivots, if none is delayed.
pub(super) fn shapes(fronts: &[Front]) -> impl Iterator<Item = [usize; 2]> {
    fronts.iter().map(|front| [front.unknowns.len(), front.own])
}

impl Run {
    /// Its own are the last of these `fronts`.
    pub fn factor(&mut self, fronts: &mut [Front], source: &Source, work: &mut Work) -> Result<(), Failure> {
        let first = fronts.len() - self.fronts.len();
        self.factors.restart(shapes(&fronts[first..])).ok_or(Failure::OutOfMemory)?;
        (first..fronts.len()).try_for_each(|index| {
            let (before, rest) = fronts.split_at_mut(index);
            rest[0].factor(before, source, work, &mut self.factors)
        })
    }
}

/// The largest subtrees that are small enough, with neighbouring ones joined, and the fronts between them. A short tree has
/// only those.
pub(super) fn runs(branches: &[Branch]) -> Vec<Run> {
    let (mut firsts, mut runs): (Vec<usize>, Vec<Run>) = (Vec::new(), Vec::new());
    let most = if branches.len() < parallel::CHUNK { 0 } else { branches.len() / JOBS };
    for (index, branch) in branches.iter().enumerate() {
        firsts.push(branch.children.iter().map(|&child| firsts[child]).min().unwrap_or(index));
    }
    let mut end = branches.len();
    while end > 0 {
        let is_job = end - firsts[end - 1] <= most;
        let start = if is_job { firsts[end - 1] } else { end - 1 };
        match runs.last_mut() {
            Some(run) if run.is_job == is_job && (!is_job || run.fronts.end - start <= most) => {
                run.fronts.start = start
            }
            _ => runs.push(Run { fronts: start..end, is_job, factors: Factors::default() }),
        }
        end = start;
    }
    runs.reverse();
    runs
}
