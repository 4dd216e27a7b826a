//! Starts a model file's analysis, and solves for its modes or buckling loads.

use crate::analysis::{
    Analysis, Buckling, BucklingMode, Cancel, Mode, Modes, Record, Run, Spectrum, at_rest,
};
use crate::error::Result;
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::results::Found;
use crate::limits;
use crate::model::{State, System};

/// The modes of either analysis.
#[derive(Clone)]
pub(crate) enum Eigen {
    Vibrations(Vec<Mode>),
    Buckling(Vec<BucklingMode>),
}

impl Eigen {
    pub fn found(&self) -> Found<'_> {
        match self {
            Self::Vibrations(modes) => Found::vibrations(modes),
            Self::Buckling(modes) => Found::buckling(modes),
        }
    }
}

/// Where an analysis ended.
#[derive(Clone)]
pub(crate) struct Solved {
    pub state: State,
    pub record: Record,
    pub eigen: Option<Eigen>,
}

impl Solved {
    pub fn at_rest(system: &System) -> Self {
        Self { state: at_rest(system), record: Record::default(), eigen: None }
    }

    /// Where a run stands.
    pub fn of(run: &Run) -> Self {
        Self { state: run.state().clone(), record: run.record().clone(), eigen: None }
    }

    pub fn new<Mode>(spectrum: Spectrum<Mode>, eigen: fn(Vec<Mode>) -> Eigen) -> Self {
        Self { state: spectrum.state, record: spectrum.record, eigen: Some(eigen(spectrum.modes)) }
    }
}

/// The steps of the file's analysis, if it has any. For modes, they are the way to the equilibrium.
pub(super) fn start(file: &ModelFile, system: &System) -> Result<Option<Run>> {
    match file.task() {
        Task::Static(statics) => statics.start(system).map(Some),
        Task::Dynamic(dynamics) => dynamics.start(system).map(Some),
        Task::ArcLength(path) => path.start(system).map(Some),
        Task::Modes(modes) => modes.statics(system),
        Task::Buckling(_) => Ok(None),
    }
}

/// The file's analysis, with at least `count` modes, and a search for them that can be cancelled.
pub(super) fn adapted(file: &ModelFile, cancelled: &Cancel, count: Option<usize>) -> Task {
    let mut task = file.task().clone();
    if let Task::Modes(Modes { count: own, cancelled: flag, .. })
    | Task::Buckling(Buckling { count: own, cancelled: flag, .. }) = &mut task
    {
        (*own, *flag) = (count.map_or(*own, |count| count.min(limits::MODES).max(*own)), cancelled.clone());
    }
    task
}

/// Solves the eigenproblem: at the end of `statics`, if a run has led to the equilibrium.
pub(super) fn solve_modes(task: Task, system: &System, statics: Option<Run>) -> Result<Solved> {
    Ok(match task {
        Task::Modes(modes) => Solved::new(
            statics.map_or_else(|| modes.solve(system), |run| modes.after(run))?,
            Eigen::Vibrations,
        ),
        Task::Buckling(buckling) => Solved::new(buckling.solve(system)?, Eigen::Buckling),
        _ => Solved::at_rest(system),
    })
}
