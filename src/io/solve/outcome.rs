//! What a job tells while it runs, and when it has ended.

use std::fmt;
use std::path::PathBuf;

use super::task::{Eigen, Solved};
use crate::analysis::{BucklingMode, Mode, Record};
use crate::error::percent;
use crate::io::input::file::ModelFile;
use crate::io::label::{printable, significant};
use crate::io::output::results::{DataTable, Derivative, Findings, Found, ProbeError, critical};
use crate::math::max_abs;
use crate::model::State;

/// The most critical points, probes or modes in the printed summary.
const LISTED: usize = 10;
/// Beside a vector's largest component, this share is round-off and is printed as zero.
const ROUND_OFF: f64 = 1e-12;

/// How a [`Job`](crate::io::Job) goes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// A step has been written.
    #[non_exhaustive]
    Step {
        /// The state that it reached.
        state: &'a State,
        /// The share of the run that is done, from 0 to 1.
        share: f64,
    },
    /// The search for modes or buckling loads begins. Its length is not known.
    Eigenvalues,
    /// The search for derivatives begins. Each number takes a few times as long as the run did.
    Derivatives,
    /// The next point of a sweep begins.
    #[non_exhaustive]
    Sweeping {
        /// The share of its points that is done.
        share: f64,
    },
    /// The finer run that verifies a dynamic one has taken a step.
    #[non_exhaustive]
    Verifying {
        /// The share of it that is done.
        share: f64,
    },
}

/// What a [`Job`](crate::io::Job) found and wrote. It prints as a summary of a few lines.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The model's title.
    pub title: String,
    /// Whether the analysis reached its end.
    pub has_converged: bool,
    /// The last state that converged.
    pub state: State,
    /// What the solver did.
    pub record: Record,
    /// The time spent on meshing and solving, without reading and writing.
    pub seconds: f64,
    /// The warnings of the file and of the run.
    pub warnings: Vec<String>,
    /// The last row of `probes.csv`: each column's name and value.
    pub probes: Vec<(String, f64)>,
    /// What [verifying](crate::io::Job::verify) found.
    pub probe_errors: Vec<ProbeError>,
    /// What a modal analysis found.
    pub modes: Vec<Mode>,
    /// What a buckling analysis found.
    pub buckling_modes: Vec<BucklingMode>,
    /// The derivatives that were [asked for](crate::io::Job::derivatives), in that order.
    pub derivatives: Vec<Derivative>,
    /// The rows of `sweep.csv`, if the file has a sweep.
    pub sweep: Option<DataTable>,
    /// The rows of `branches.csv`, if the file asks for all branches.
    pub branches: Option<DataTable>,
    /// The folder of results; empty while they are only in memory.
    pub folder: PathBuf,
    /// The files that were written in it.
    pub files: Vec<PathBuf>,
}

impl Outcome {
    /// Of a run that has not converged, with no probes and no files.
    pub(crate) fn new(
        file: &ModelFile,
        Solved { state, record, eigen }: Solved,
        findings: &Findings,
        seconds: f64,
    ) -> Self {
        let (modes, buckling_modes) = match eigen {
            Some(Eigen::Vibrations(modes)) => (modes, Vec::new()),
            Some(Eigen::Buckling(modes)) => (Vec::new(), modes),
            None => Default::default(),
        };
        Self {
            title: file.title(),
            has_converged: false,
            warnings: findings.warnings(file, &record),
            state,
            record,
            seconds,
            probes: Vec::new(),
            probe_errors: findings.verification.iter().flat_map(|own| own.errors.clone()).collect(),
            modes,
            buckling_modes,
            derivatives: findings.derivatives.clone(),
            sweep: findings.swept.as_ref().map(|own| own.table.clone()),
            branches: findings.diagram.as_ref().map(|diagram| diagram.table.clone()),
            folder: PathBuf::new(),
            files: Vec::new(),
        }
    }

    /// For each number, a line for the derivatives of the first modes, or of each probe's position or force.
    fn derivative_lines(&self) -> impl Iterator<Item = String> {
        self.derivatives.iter().flat_map(|own| {
            let (table, by) = (&own.table, format!("by {}", printable(&own.key, 80)));
            if own.is_of_modes() {
                let numbers: Vec<_> = table.rows().take(LISTED).map(|row| significant(row[1], 6)).collect();
                return vec![format!("{by}: {} ({})", table.columns[1], numbers.join(", "))];
            }
            let last: Vec<_> = table
                .columns
                .iter()
                .cloned()
                .zip(table.rows().next_back().unwrap_or(&[]).iter().copied())
                .collect();
            probe_lines(&last).map(|line| format!("{by}: {line}")).collect()
        })
    }
}

/// A line for each probe's position or force.
fn probe_lines(probes: &[(String, f64)]) -> impl Iterator<Item = String> {
    probes.windows(3).filter_map(|vector| {
        let (name, kind) = [(".x", "position"), (".fx", "force")]
            .into_iter()
            .find_map(|(suffix, kind)| Some((vector[0].0.strip_suffix(suffix)?, kind)))?;
        let floor = ROUND_OFF * max_abs(vector.iter().map(|(_, x)| *x));
        let numbers: Vec<_> =
            vector.iter().map(|&(_, x)| significant(if x.abs() < floor { 0.0 } else { x }, 6)).collect();
        let time = significant(probes[0].1, 6);
        Some(format!("{} at t = {time}: {kind} ({})", printable(name, 40), numbers.join(", ")))
    })
}

impl fmt::Display for Outcome {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (record, verb) =
            (&self.record, if self.has_converged { "converged in" } else { "stopped after" });
        write!(out, "{}: {verb} {} s", printable(&self.title, 100), significant(self.seconds, 2))?;
        if record.steps > 0 {
            write!(out, " ({} steps, {} Newton iterations)", record.steps, record.iterations)?;
        }
        if let Some(estimate) = record.error_estimate {
            write!(out, "; estimated error {}", percent(estimate))?;
        }
        if let Some(own) = record.energy.filter(|own| own.in_play > 0.0) {
            let verb = if own.balance > 0.0 { "made" } else { "lost" };
            write!(out, "; energy balance: {} {verb}", percent(own.balance.abs() / own.in_play))?;
        }
        let limits = record.critical_points.iter().map(critical::label);
        let found = [Found::vibrations(&self.modes), Found::buckling(&self.buckling_modes)];
        let modes = found.iter().flat_map(Found::labels).map(String::from);
        let errors = self.probe_errors.iter().take(LISTED).map(ToString::to_string);
        let mut lines = limits
            .take(LISTED)
            .chain(probe_lines(&self.probes).take(LISTED))
            .chain(errors)
            .chain(modes.take(LISTED))
            .chain(self.derivative_lines().take(LISTED))
            .chain(self.sweep.iter().map(|own| {
                format!("swept {} over {} points", printable(&own.columns[1], 80), own.rows().len())
            }));
        lines.try_for_each(|line| write!(out, "\n  {line}"))
    }
}
