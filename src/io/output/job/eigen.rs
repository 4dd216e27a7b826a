//! The one place where a job solves for modes and buckling loads.

use super::settings::Settings;
use crate::analysis::{BucklingMode, Mode, Record, Spectrum, at_rest};
use crate::error::Result;
use crate::io::input::file::Task;
use crate::io::output::results::Found;
use crate::model::{State, System};

/// The modes of either analysis.
pub(super) enum Eigen {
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
pub(super) struct Solved {
    pub state: State,
    pub record: Record,
    pub eigen: Option<Eigen>,
}

impl Solved {
    pub fn at_rest(system: &System) -> Self {
        Self { state: at_rest(system), record: Record::default(), eigen: None }
    }

    fn new<Mode>(spectrum: Spectrum<Mode>, eigen: fn(Vec<Mode>) -> Eigen) -> Self {
        Self { state: spectrum.state, record: spectrum.record, eigen: Some(eigen(spectrum.modes)) }
    }
}

/// Solves the file's eigenproblem: about `equilibrium`, if a static run has led to one.
pub(super) fn solve(settings: &Settings, system: &System, equilibrium: Option<&State>) -> Result<Solved> {
    let solved = match (settings.file.task(), equilibrium) {
        (Task::Modes(modes), Some(state)) => Solved::new(modes.about(state)?, Eigen::Vibrations),
        (Task::Modes(modes), None) => Solved::new(modes.solve(system)?, Eigen::Vibrations),
        (Task::Buckling(buckling), _) => Solved::new(buckling.solve(system)?, Eigen::Buckling),
        _ => Solved::at_rest(system),
    };
    settings.check_cancelled(solved.state.time()).map(|()| solved)
}
