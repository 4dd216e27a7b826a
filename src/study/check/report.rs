//! What a check finds.

use std::fmt;

use crate::error::Result;

/// The verdict on one implementation. It prints as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Report {
    /// What was checked, such as `orientation quaternion`.
    pub subject: String,
    /// A finding for each law.
    pub findings: Vec<Finding>,
}

/// How far one law is from holding.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The law's name.
    pub law: &'static str,
    /// The largest defect that was found; infinite if a value was not finite or a solve failed.
    pub defect: f64,
    /// The largest that passes.
    pub limit: f64,
    /// More to know, or nothing.
    pub note: String,
    /// If it failed, the state with the largest defect.
    pub state: String,
    /// The slip that most often breaks this law.
    pub slip: &'static str,
}

impl Finding {
    /// Whether the defect is within the limit.
    pub fn passed(&self) -> bool {
        self.defect <= self.limit
    }
}

/// What must hold.
pub(super) struct Law {
    pub name: &'static str,
    pub limit: f64,
    pub slip: &'static str,
}

impl Report {
    /// Whether every law holds.
    pub fn passed(&self) -> bool {
        self.findings.iter().all(Finding::passed)
    }

    /// The laws that do not hold.
    pub fn failures(&self) -> Vec<&'static str> {
        self.findings.iter().filter(|finding| !finding.passed()).map(|finding| finding.law).collect()
    }

    pub(super) fn new(kind: &str, name: &str) -> Self {
        Self { subject: format!("{kind} {name}"), findings: Vec::new() }
    }

    /// Takes note of a defect in a `state`; of several for one law, the largest counts.
    pub(super) fn measure(&mut self, law: &Law, defect: f64, state: impl FnOnce() -> String) -> &mut Finding {
        let index = self.findings.iter().position(|finding| finding.law == law.name).unwrap_or_else(|| {
            let (note, state) = Default::default();
            self.findings.push(Finding {
                law: law.name,
                defect: 0.0,
                limit: law.limit,
                note,
                state,
                slip: law.slip,
            });
            self.findings.len() - 1
        });
        let (finding, defect) =
            (&mut self.findings[index], if defect.is_nan() { f64::INFINITY } else { defect });
        if defect > finding.defect.max(law.limit) {
            finding.state = state();
        }
        finding.defect = finding.defect.max(defect);
        finding
    }

    /// The same for a defect that takes a solve.
    pub(super) fn measure_solved(
        &mut self,
        law: &Law,
        defect: Result<f64>,
        state: impl FnOnce() -> String,
    ) -> &mut Finding {
        match defect {
            Ok(defect) => self.measure(law, defect, state),
            Err(error) => self.measure(law, f64::INFINITY, || format!("{}, where {error}", state())),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.subject, if self.passed() { "passed" } else { "FAILED" })?;
        for finding @ Finding { law, defect, limit, note, state, slip } in &self.findings {
            let verdict = if finding.passed() { "ok" } else { "FAIL" };
            let line = format!("  {verdict:<4}  {law:<46} {defect:>8.1e}  (limit {limit:.0e})  {note}");
            write!(out, "\n{}", line.trim_end())?;
            if !finding.passed() {
                write!(out, "\n          at: {state}\n          likely: {slip}")?;
            }
        }
        Ok(())
    }
}
