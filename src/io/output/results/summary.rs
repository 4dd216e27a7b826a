//! `summary.json` and `rods.csv`: how a run ended.

use serde_json::{Map, Value, json};

use super::derivatives::Derivative;
use super::findings::Findings;
use super::verification::Verification;
use crate::analysis::Record;
use crate::io::output::folder::{Folder, OutputError, SUMMARY};
use crate::model::{Reaction, State};

pub(crate) struct Summary<'a> {
    pub status: &'a str,
    pub title: &'a str,
    pub state: &'a State,
    pub record: &'a Record,
    pub seconds: f64,
    pub warnings: &'a [String],
    pub findings: &'a Findings,
    /// The header and the last row of `probes.csv`.
    pub probes: (&'a [String], &'a [f64]),
}

/// Each joint's name and reaction.
pub(super) fn reactions(state: &State) -> impl Iterator<Item = (&str, Reaction)> {
    state.system().joints().filter_map(|(joint, name)| Some((name, state.reaction(joint).ok()?)))
}

impl Summary<'_> {
    pub fn write(&self, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write(SUMMARY, |out| writeln!(out, "{:#}", self.json()))
    }

    pub fn json(&self) -> Value {
        let (header, row) = self.probes;
        let probes: Map<_, _> =
            header.iter().cloned().zip(row.iter().map(|&number| Value::from(number))).collect();
        let entry = |(name, reaction): (&str, Reaction)| {
            (name.into(), json!({ "force": reaction.force.as_slice(), "moment": reaction.moment.as_slice() }))
        };
        let zones = |(rod, name): (_, &str)| Some((name.into(), json!(self.state.contact_zones(rod).ok()?)));
        let energy: Option<Map<_, _>> = self
            .record
            .energy
            .map(|mut own| own.entries().into_iter().map(|(name, x)| (name.into(), (*x).into())).collect());
        let mut summary = json!({
            "status": self.status,
            "title": self.title,
            "steps": self.record.steps,
            "iterations": self.record.iterations,
            "solve_seconds": self.seconds,
            "unknowns": self.state.system().unknowns(),
            "accepted_steps": self.record.accepted,
            "rejected_steps": self.record.rejected,
            "factorisations": self.record.factorisations,
            "work": self.record.work.counters().map(|(name, count)| (name.into(), json!(count))).collect::<Map<_, _>>(),
            "error_estimate": self.record.error_estimate,
            "energy": energy,
            "verification": self.findings.verification.as_ref().map(Verification::json),
            "limit_points": self.record.limit_points,
            "bifurcations": self.record.bifurcations,
            "critical_points": self.record.critical_points,
            "warnings": self.warnings,
            "last": probes,
            "reactions": reactions(self.state).map(entry).collect::<Map<_, _>>(),
            "contact_zones": self.state.system().contacts().next().map(|_| self.state.system().rods().filter_map(zones).collect::<Map<_, _>>()),
            "derivatives": (!self.findings.derivatives.is_empty()).then(|| self.findings.derivatives.iter().map(Derivative::json).collect::<Map<_, _>>()),
            "version": env!("CARGO_PKG_VERSION"),
        });
        if let Value::Object(keys) = &mut summary {
            keys.retain(|_, value| !value.is_null());
        }
        summary
    }
}
