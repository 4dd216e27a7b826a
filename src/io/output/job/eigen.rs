//! The one place where a job solves for modes and buckling loads.

use super::settings::Settings;
use crate::analysis::{BucklingMode, Mode, Record, Run, Spectrum, at_rest};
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

/// Solves the file's eigenproblem: at the end of `statics`, if a run has led to the equilibrium.
pub(super) fn solve(settings: &Settings, system: &System, statics: Option<Run>) -> Result<Solved> {
    let flag = settings.cancelled.clone();
    Ok(match (settings.file.task(), statics) {
        (Task::Modes(modes), Some(run)) => {
            Solved::new(modes.clone().cancel_on(flag).after(run)?, Eigen::Vibrations)
        }
        (Task::Modes(modes), None) => {
            Solved::new(modes.clone().cancel_on(flag).solve(system)?, Eigen::Vibrations)
        }
        (Task::Buckling(buckling), _) => {
            Solved::new(buckling.clone().cancel_on(flag).solve(system)?, Eigen::Buckling)
        }
        _ => Solved::at_rest(system),
    })
}
