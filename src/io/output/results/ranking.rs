//! The files of a comparison.

use std::path::Path;

use super::rows::{number_cell, text_cell, write_table};
use crate::element::Quadrature;
use crate::io::output::folder::{Claim, Content, Folder, OutputError};
use crate::io::output::plot::{Plot, Series};
use crate::io::output::report::{Cell, Report, ReportTable};
use crate::study::{Measurement, Ranking, Row};

pub(crate) const COLUMNS: [&str; 18] = [
    "interpolation",
    "degree",
    "elements",
    "unknowns",
    "error",
    "iterations",
    "seconds",
    "order",
    "rotation_error",
    "quadrature",
    "slenderness",
    "step",
    "status",
    "force_error",
    "moment_error",
    "energy_drift",
    "load_steps",
    "cut_steps",
];

/// Writes `compare.csv`, the plots of the error as SVG, and `report.html` into a folder, in the
/// place of any earlier results there.
///
/// # Errors
/// If a file cannot be written, or the folder is refused: another run writes in it, or it holds a saved run, or a file of
/// one of those names that is not ours.
pub fn write_ranking(ranking: &Ranking, folder: impl AsRef<Path>) -> Result<(), OutputError> {
    let mut folder = Folder::claim(folder.as_ref(), Claim::new(Content::Comparison))?;
    folder.clear()?;
    write_ranking_with_title(ranking, "Comparison", &mut folder)
}

/// Writes them into a folder that has been cleared.
pub(crate) fn write_ranking_with_title(
    ranking: &Ranking,
    title: &str,
    folder: &mut Folder,
) -> Result<(), OutputError> {
    let rows: Vec<_> = ranking.rows.iter().map(cells).collect();
    folder
        .write("compare.csv", |out| write_table(out, COLUMNS, rows.iter().map(|row| row.iter().map(text))))?;
    let plots = plots(ranking);
    plots
        .iter()
        .try_for_each(|(name, plot)| folder.write(name, |out| out.write_all(plot.to_svg().as_bytes())))?;
    let report = Report {
        title: title.into(),
        subtitle: ranking.remarks().replace('\n', " "),
        warnings: ranking
            .warnings
            .iter()
            .map(|warning| format!("In the reference solution, {warning}"))
            .collect(),
        plots: plots.into_iter().map(|(_, plot)| plot).chain(stress_plot(ranking)).collect(),
        tables: vec![ReportTable {
            title: "Runs".into(),
            columns: COLUMNS.map(|name| name.replace('_', " ")).into(),
            rows,
        }],
        ..Report::default()
    };
    report.write(folder)
}

/// A cell as a CSV file has it.
pub(crate) fn text(cell: &Cell) -> String {
    match cell {
        Cell::Text(text) | Cell::Failure(text) => text_cell(text),
        Cell::Number(number) => number_cell(*number),
        Cell::Count(count) => count.to_string(),
    }
}

pub(crate) fn cells(row: &Row) -> Vec<Cell> {
    let (measured, blank) = (row.outcome.as_ref().ok(), || Cell::Text(String::new()));
    let number = |value: Option<f64>| value.map_or_else(blank, Cell::Number);
    vec![
        Cell::Text(row.name.clone()),
        Cell::Count(row.degree),
        Cell::Count(row.elements),
        Cell::Count(row.unknowns),
        number(measured.map(|run| run.error)),
        measured.map_or_else(blank, |run| Cell::Count(run.iterations)),
        number(measured.map(|run| run.seconds)),
        number(measured.and_then(|run| run.order)),
        number(measured.map(|run| run.rotation_error)),
        Cell::Text(if row.quadrature == Quadrature::Full { "full" } else { "reduced" }.into()),
        Cell::Number(row.slenderness),
        number(row.step),
        row.outcome.as_ref().map_or_else(
            |error| Cell::Failure(format!("failed: {error}")),
            |_| Cell::Text("converged".into()),
        ),
        number(measured.and_then(|run| run.force_error)),
        number(measured.and_then(|run| run.moment_error)),
        number(measured.and_then(|run| run.energy_drift)),
        measured.and_then(|run| run.load_steps).map_or_else(blank, Cell::Count),
        measured.map_or_else(blank, |run| Cell::Count(run.cut_steps)),
    ]
}

/// A measure of a run, or none.
pub(crate) type Measure = fn(&Row, &Measurement) -> Option<f64>;

pub(crate) const ERROR: (&str, Measure) = ("error, in rod lengths", |_, run| Some(run.error));
pub(crate) const SECONDS: (&str, Measure) = ("seconds", |_, run| Some(run.seconds));

/// What was refined.
pub(crate) fn size(ranking: &Ranking) -> (&'static str, Measure) {
    if ranking.is_in_time {
        ("time step", |row, _| row.step)
    } else {
        ("unknowns", |row, _| Some(row.unknowns as f64))
    }
}

/// One measure against another, with a curve for each candidate.
pub(crate) fn plot<'a>(rows: impl Iterator<Item = &'a Row>, x: (&str, Measure), y: (&str, Measure)) -> Plot {
    let mut curves: indexmap::IndexMap<(String, bool), Vec<(f64, f64)>> = indexmap::IndexMap::new();
    for row in rows {
        let points = curves.entry((row.label(), row.quadrature == Quadrature::Full)).or_default();
        points.extend(row.outcome.iter().filter_map(|run| x.1(row, run).zip(y.1(row, run))));
    }
    let series = curves.into_iter().map(|((name, is_full), points)| {
        let series = Series::new(name, points).markers();
        if is_full { series.dashed() } else { series }
    });
    series.fold(Plot::new().x_label(x.0).y_label(y.0).log_x().log_y().size(640, 480), Plot::series)
}

fn of_first_slenderness(ranking: &Ranking) -> impl Iterator<Item = &Row> {
    ranking.rows.iter().filter(|row| row.slenderness == ranking.rows[0].slenderness)
}

fn stress_plot(ranking: &Ranking) -> Option<Plot> {
    let stresses: (_, Measure) = ("relative error of the stresses", |_, run| run.stress_error());
    let is_stressed =
        ranking.rows.iter().flat_map(|row| &row.outcome).any(|run| run.stress_error().is_some());
    is_stressed.then(|| plot(of_first_slenderness(ranking), size(ranking), stresses))
}

fn plots(ranking: &Ranking) -> Vec<(&'static str, Plot)> {
    let first = || of_first_slenderness(ranking);
    let mut plots = vec![
        ("error_unknowns.svg", plot(first(), size(ranking), ERROR)),
        ("error_time.svg", plot(first(), SECONDS, ERROR)),
    ];
    if first().count() < ranking.rows.len() {
        let is_coarsest =
            |row: &&Row| (row.unknowns, row.step) == (ranking.rows[0].unknowns, ranking.rows[0].step);
        let slenderness: (_, Measure) = ("multiple of the slenderness", |row, _| Some(row.slenderness));
        plots.insert(
            0,
            ("error_slenderness.svg", plot(ranking.rows.iter().filter(is_coarsest), slenderness, ERROR)),
        );
    }
    plots
}
