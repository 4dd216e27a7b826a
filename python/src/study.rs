//! Comparisons and checks.

use std::path::PathBuf;

use cosserat::Error;
use cosserat::element::Quadrature;
use cosserat::io::write_ranking;
use cosserat::study::check::Report;
use cosserat::study::{self, Row};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::call::Stop;
use crate::draft::{Draft, registry};
use crate::errors::{input, output, refusal, solver};

#[pyclass(module = "cosserat._native", frozen)]
pub(crate) struct Ranking {
    ranking: study::Ranking,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Ranking {
    fn text(&self) -> String {
        self.ranking.to_string()
    }

    fn reference_error(&self) -> f64 {
        self.ranking.reference_error
    }

    fn rows<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        self.ranking.rows.iter().map(|row| entries(py, row)).collect()
    }

    fn write(&self, folder: PathBuf) -> PyResult<()> {
        write_ranking(&self.ranking, folder).map_err(output)
    }
}

/// By the names of `compare.csv`.
fn entries<'py>(py: Python<'py>, row: &Row) -> PyResult<Bound<'py, PyDict>> {
    let (entries, run) = (PyDict::new(py), row.outcome.as_ref().ok());
    entries.set_item("interpolation", &row.name)?;
    entries.set_item("quadrature", if row.quadrature == Quadrature::Full { "full" } else { "reduced" })?;
    entries.set_item(
        "status",
        row.outcome.as_ref().map_or_else(|error| format!("failed: {error}"), |_| "converged".into()),
    )?;
    let counts = [
        ("degree", Some(row.degree)),
        ("elements", Some(row.elements)),
        ("unknowns", Some(row.unknowns)),
        ("iterations", run.map(|own| own.iterations)),
        ("load_steps", run.and_then(|own| own.load_steps)),
        ("cut_steps", run.map(|own| own.cut_steps)),
    ];
    let numbers = [
        ("slenderness", Some(row.slenderness)),
        ("step", row.step),
        ("error", run.map(|own| own.error)),
        ("rotation_error", run.map(|own| own.rotation_error)),
        ("force_error", run.and_then(|own| own.force_error)),
        ("moment_error", run.and_then(|own| own.moment_error)),
        ("energy_drift", run.and_then(|own| own.energy_drift)),
        ("order", run.and_then(|own| own.order)),
        ("seconds", run.map(|own| own.seconds)),
    ];
    counts.into_iter().try_for_each(|(name, count)| entries.set_item(name, count))?;
    numbers.into_iter().try_for_each(|(name, number)| entries.set_item(name, number))?;
    Ok(entries)
}

#[pyfunction]
pub(crate) fn compare(py: Python, draft: &Bound<Draft>, is_timed: bool) -> PyResult<Ranking> {
    let (stop, file) = (Stop::default(), draft.borrow().reader()().map_err(input)?);
    let comparison = file.comparison().map_err(input)?.cancel_when(stop.question());
    let comparison = if is_timed { comparison.timed() } else { comparison };
    let ranking = match stop.call(py, None, || comparison.run()) {
        (_, Some(raised)) => return Err(raised),
        (Err(error @ Error::Invalid { .. }), _) => return Err(input(file.locate(&error))),
        (outcome, _) => outcome.map_err(solver)?,
    };
    let doubts = ranking.warnings.iter().map(|warning| format!("in the reference solution, {warning}"));
    Ok(Ranking { warnings: file.warnings().iter().cloned().chain(doubts).collect(), ranking })
}

/// A report's subject, its text, and each law with its defect and its limit.
type RawReport = (String, String, Vec<(&'static str, f64, f64)>);

fn raw(report: Report) -> RawReport {
    let findings = report.findings.iter().map(|own| (own.law, own.defect, own.limit)).collect();
    (report.subject.clone(), report.to_string(), findings)
}

#[pyfunction]
pub(crate) fn check(py: Python, names: Vec<String>) -> PyResult<Vec<RawReport>> {
    let known: Vec<_> = registry().checked_names().collect();
    if let Some(name) = names.iter().find(|name| !known.contains(&name.as_str())) {
        return Err(refusal("", &format!("unknown name `{name}`; use one of `{}`", known.join("`, `"))));
    }
    let mut reports = Vec::new();
    for (index, name) in known.iter().enumerate() {
        // An orientation and an interpolation may share a name.
        if !known[..index].contains(name) && (names.is_empty() || names.iter().any(|own| own == name)) {
            py.check_signals()?;
            reports.extend(
                Stop::default()
                    .call(py, None, || registry().check(|own| own == *name).map(raw).collect::<Vec<_>>())
                    .0,
            );
        }
    }
    Ok(reports)
}

#[pyfunction]
pub(crate) fn check_model(py: Python, draft: &Bound<Draft>) -> PyResult<RawReport> {
    let read = draft.borrow().reader();
    let check = || {
        let file = read()?;
        Ok(raw(study::check::model(&file.title(), &file.build()?.initial_state())))
    };
    Stop::default().call(py, None, check).0.map_err(input)
}
