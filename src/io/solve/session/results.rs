//! A session's results, and their way to a folder.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Session;
use super::log::{Frames, Tape};
use crate::error::Result;
use crate::io::input::file::{ModelFile, Task};
use crate::io::output::folder::Folder;
use crate::io::output::results::{
    DataTable, Ending, Entry, Findings, Probes, Summary, Writer, energy_columns, rod_tables, run_claim,
};
use crate::io::solve::cause::Cause;
use crate::io::solve::outcome::Outcome;
use crate::io::solve::task::{Eigen, Solved};

/// What a [`Session`] has found.
#[derive(Clone)]
#[non_exhaustive]
pub struct Results {
    /// How it ended, with any modes and derivatives.
    pub outcome: Outcome,
    /// The rows of `probes.csv`.
    pub probes: DataTable,
    /// Those of `energies.csv`, if they were [kept](Session::keep_energies).
    pub energies: Option<DataTable>,
    /// Each rod's name, and its table in the last state.
    pub rods: Vec<(String, DataTable)>,
    /// If rods were [kept](Session::keep_rods), each one's tables of all steps, one after another. They have the same stations.
    pub rod_history: Option<Vec<DataTable>>,
    file: Arc<ModelFile>,
    solved: Solved,
    findings: Findings,
    counts: DataTable,
    frames: Frames,
    /// Why it did not converge, and whether that was an interruption.
    failure: Option<(String, bool)>,
}

opaque_debug!(Results);

/// A [`Session`] that did not reach its end.
#[derive(Debug)]
#[non_exhaustive]
pub struct SessionError {
    /// What stopped it.
    pub cause: Cause,
    /// The results up to there, if it had found a state.
    pub partial: Option<Box<Results>>,
}

impl fmt::Display for SessionError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.cause.fmt(out)
    }
}

impl std::error::Error for SessionError {}

impl Session {
    /// Up to `solved`, or else to the last report.
    pub(super) fn results(&self, solved: Option<Solved>, failure: Option<&Cause>) -> Result<Results> {
        let (log, findings) = (&self.log, self.course.findings.clone());
        let solved = solved.unwrap_or_else(|| {
            let stopped = self.course.reached();
            Solved { state: log.state.as_deref().cloned().unwrap_or(stopped.state), ..stopped }
        });
        let rods = rod_tables(&solved.state, self.course.request.stations.as_deref())?;
        let history = |tapes: &[Tape]| {
            tapes.iter().zip(&rods).map(|(tape, own)| tape.table(own.1.columns.clone())).collect()
        };
        Ok(Results {
            outcome: Outcome {
                has_converged: failure.is_none(),
                probes: log.columns.iter().cloned().zip(self.probe_values().iter().copied()).collect(),
                ..Outcome::new(&self.file, solved.clone(), &findings, self.course.watch.seconds)
            },
            probes: log.probes.table(log.columns.to_vec()),
            energies: log
                .energies
                .as_ref()
                .map(|own| own.table(energy_columns(matches!(self.file.task(), Task::Dynamic(_))))),
            rod_history: log.rods.as_deref().map(history),
            rods,
            file: self.file.clone(),
            solved,
            findings,
            counts: log.counts.table(vec![String::new(); 4]),
            frames: log.frames.clone(),
            failure: failure.map(|cause| (cause.to_string(), matches!(cause, Cause::Interrupted { .. }))),
        })
    }
}

impl Results {
    /// The text of `summary.json`.
    pub fn summary(&self) -> String {
        let Outcome { title, state, record, seconds, warnings, .. } = &self.outcome;
        let status = self.failure.as_ref().map_or("converged", |own| &own.0);
        let probes = (&self.probes.columns[..], self.probes.rows().next_back().unwrap_or(&[]));
        Summary {
            status,
            title,
            state,
            record,
            seconds: *seconds,
            warnings,
            findings: &self.findings,
            probes,
        }
        .json()
        .to_string()
    }

    /// Writes what a [`Job`](crate::io::Job) would have, in the place of any earlier results, and returns the files.
    ///
    /// # Errors
    /// If a file cannot be written, or the folder is refused as a job would refuse it.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Cause> {
        let Solved { state, record, eigen } = &self.solved;
        Cause::spare_inputs(&self.file, folder.as_ref())?;
        let mut folder = Folder::claim(folder.as_ref(), run_claim(&self.file)).map_err(Cause::Folder)?;
        folder.clear().map_err(Cause::Folder)?;
        let (kept, last) = (&self.frames.kept, self.probes.rows().len().saturating_sub(1));
        let first = kept.first().map_or(state, |own| &own.1);
        let mut writer = Writer::new(
            &self.file,
            folder,
            &mut Probes::of(&self.file, first.system()),
            (first, &Default::default()),
            None,
            Some(kept.len().saturating_sub(1)),
        )?;
        let (mut kept, mut energies) =
            (kept.iter().peekable(), self.energies.iter().flat_map(DataTable::rows));
        for (step, (probes, counts)) in self.probes.rows().zip(self.counts.rows()).enumerate() {
            writer.add_entry(&Entry {
                probes,
                energies: energies.next().unwrap_or(&[]),
                balance: record.energy.map(|_| [counts[1], counts[2], counts[3]]),
                step,
                iterations: counts[0] as usize,
                state: kept
                    .next_if(|own| own.0 == step)
                    .map(|own| &*own.1)
                    .or((step == last).then_some(state)),
            })?;
        }
        writer.finish(&Ending {
            failure: self.failure.clone().map(|own| own.0),
            is_interrupted: self.failure.as_ref().is_some_and(|own| own.1),
            state,
            record,
            seconds: self.outcome.seconds,
            found: eigen.as_ref().map(Eigen::found).as_ref(),
            findings: &self.findings,
        })?;
        Ok(writer.folder.files())
    }
}
