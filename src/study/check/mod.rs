//! One call tests an implementation of a trait against the laws that it must obey.
//!
//! The states are random but seeded, and always include no rotation at all.

mod element;
mod integrator;
mod interpolation;
mod orientation;
mod tangent;

use std::fmt;

use nalgebra::{SMatrix, SVector};

pub use element::{element, interpolation};
pub(crate) use element::{shared_element, shared_interpolation};
pub use integrator::integrator;
pub(crate) use integrator::scheme;
pub use orientation::orientation;

use crate::linear::eigen::Noise;
use crate::math::max_abs;

/// The defect allowed where only round-off should remain.
const EXACT: f64 = 1e-10;
/// The defect allowed against central differences.
const DIFFERENCES: f64 = 1e-6;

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
}

impl Finding {
    /// Whether the defect is within the limit.
    pub fn passed(&self) -> bool {
        self.defect <= self.limit
    }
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

    fn new(kind: &str, name: &str) -> Self {
        Self { subject: format!("{kind} {name}"), findings: Vec::new() }
    }

    /// Takes note of a defect; of several for one law, the largest counts.
    fn measure(&mut self, law: &'static str, limit: f64, defect: f64) -> &mut Finding {
        let index = self.findings.iter().position(|finding| finding.law == law).unwrap_or_else(|| {
            self.findings.push(Finding { law, defect: 0.0, limit, note: String::new() });
            self.findings.len() - 1
        });
        let finding = &mut self.findings[index];
        finding.defect = if defect.is_nan() { f64::INFINITY } else { finding.defect.max(defect) };
        finding
    }

    /// The same for a defect that takes a solve.
    fn measure_solved(&mut self, law: &'static str, limit: f64, defect: crate::Result<f64>) -> &mut Finding {
        let finding = self.measure(law, limit, *defect.as_ref().unwrap_or(&f64::INFINITY));
        if let Err(error) = defect {
            finding.note = error.to_string();
        }
        finding
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", self.subject, if self.passed() { "passed" } else { "FAILED" })?;
        for finding @ Finding { law, defect, limit, note } in &self.findings {
            let verdict = if finding.passed() { "ok" } else { "FAIL" };
            write!(
                out,
                "\n{}",
                format!("  {verdict:<4}  {law:<42} {defect:>8.1e}  (limit {limit:.0e})  {note}").trim_end()
            )?;
        }
        Ok(())
    }
}

/// The largest difference of two matrices, relative to the second where that exceeds one.
fn distance<const R: usize, const C: usize>(ours: &SMatrix<f64, R, C>, expected: &SMatrix<f64, R, C>) -> f64 {
    max_abs((ours - expected).iter().copied()) / max_abs(expected.iter().copied()).max(1.0)
}

/// The slope of `function` at zero, by central differences.
fn slope<const R: usize, const C: usize>(function: impl Fn(f64) -> SMatrix<f64, R, C>) -> SMatrix<f64, R, C> {
    (function(1e-5) - function(-1e-5)) / 2e-5
}

fn random<const N: usize>(noise: &mut Noise) -> SVector<f64, N> {
    SVector::from_fn(|_, _| noise.next())
}
