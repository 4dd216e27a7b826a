//! Formulations over the field's standard problems.

mod entries;
mod files;
mod problems;
mod tables;

use std::fmt;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::folder::{Claim, Content, Folder, OutputError};
use crate::error::Result;
use crate::study::{Ranking, Registry};
use entries::Entries;
use problems::{PROBLEMS, Problem};

/// The results of registered formulations on the field's standard problems. It prints as tables in Markdown.
///
/// Interpolations and elements are ranked as the mesh is refined: on the paper's spring and pendulum, the 45° bend, the roll-up,
/// the helical form, a very slender cantilever, a rigid rotation, the right-angle frame and free flight. Orientations and
/// integrators are ranked as the step is, on those that move and on a heavy top.
#[derive(Clone, Debug)]
pub struct Scorecard {
    rankings: Vec<(&'static Problem, Ranking)>,
}

impl Scorecard {
    /// Runs the interpolations, elements, orientations and integrators with these `names`, or with none all that are
    /// registered. `NAME+galerkin` enters an interpolation in the Galerkin element. A run that fails is a cell that says so.
    ///
    /// # Errors
    /// If a name is unknown, or a reference solution fails.
    pub fn run(registry: &Registry, names: &[String]) -> Result<Self> {
        let entries = Entries::new(registry, names)?;
        let rank = |problem: &'static Problem| {
            let candidates = if problem.is_in_time() { &entries.in_time } else { &entries.in_space };
            (!candidates.is_empty()).then(|| Ok((problem, problem.rank(candidates)?)))
        };
        Ok(Self { rankings: PROBLEMS.par_iter().with_max_len(1).filter_map(rank).collect::<Result<_>>()? })
    }

    /// Each problem's name and its ranking. A problem that was refined both in space and in time comes twice.
    pub fn rankings(&self) -> impl Iterator<Item = (&str, &Ranking)> {
        self.rankings.iter().map(|(problem, ranking)| (problem.name, ranking))
    }

    /// Writes every run as `scorecard.csv`, the tables as `scorecard.tex` and `scorecard.md`, plots as SVG, and `report.html`
    /// into a folder, in the place of any earlier results there. Returns their paths.
    ///
    /// # Errors
    /// As [`write_ranking`](crate::io::write_ranking).
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, OutputError> {
        let mut folder = Folder::claim(folder.as_ref(), Claim::new(Content::Scorecard))?;
        folder.clear()?;
        self.write_in(&mut folder).map(|()| folder.files())
    }

    /// Writes them into a folder that has been cleared.
    pub(crate) fn write_in(&self, folder: &mut Folder) -> Result<(), OutputError> {
        files::write(&self.rankings, folder)
    }
}

impl fmt::Display for Scorecard {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&files::markdown(&tables::tables(&self.rankings)))
    }
}
