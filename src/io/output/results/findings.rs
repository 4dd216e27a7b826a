//! What is found out after a run has ended, and the warnings of it all.

use super::derivatives::Derivative;
use super::swept::Swept;
use super::verification::Verification;
use crate::analysis::{Record, Warning};
use crate::io::input::file::{ModelFile, Probe};

#[derive(Clone, Default)]
pub(crate) struct Findings {
    pub verification: Option<Verification>,
    pub derivatives: Vec<Derivative>,
    pub swept: Option<Swept>,
    /// Of the derivatives and the sweep.
    pub doubts: Vec<String>,
}

pub(super) fn is_about_reactions(warning: &Warning) -> bool {
    matches!(warning, Warning::RoughReactions { .. } | Warning::RoughContact { .. })
}

/// Every undamped rod under a sudden load has rough reactions, which matter only to whoever records them.
pub(crate) fn is_relevant(file: &ModelFile, warning: &Warning) -> bool {
    !is_about_reactions(warning)
        || file.lowered.probes.iter().any(|own| matches!(own.1, Probe::Joint(_) | Probe::Contact(_)))
}

impl Findings {
    /// Those of the file and of the run come first.
    pub fn warnings(&self, file: &ModelFile, record: &Record) -> Vec<String> {
        let of_run = record.warnings.iter().filter(|own| is_relevant(file, own)).map(ToString::to_string);
        let later =
            self.verification.iter().flat_map(Verification::warnings).chain(self.doubts.iter().cloned());
        file.warnings().iter().cloned().chain(of_run).chain(later).collect()
    }
}
