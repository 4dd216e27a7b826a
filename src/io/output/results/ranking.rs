//! The files of a comparison.

use std::path::Path;

use super::error::OutputError;
use super::folder::Folder;
use super::rows::{number_cell, text_cell, write_table};
use crate::element::Quadrature;
use crate::io::output::plot::{Plot, Series};
use crate::io::output::report::{Cell, Report, ReportTable};
use crate::study::{Measurement, Ranking, Row};

const COLUMNS: [&str; 13] = [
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
];

/// Writes `compare.csv`, the plots of the error as SVG, and `report.html` into a folder, in the
/// place of any earlier results there.
///
/// # Errors
/// If a file cannot be written.
pub fn write_ranking(ranking: &Ranking, folder: impl AsRef<Path>) -> Result<(), OutputError> {
    write_ranking_with_title(ranking, "Comparison", &mut Folder::new(folder.as_ref()))
}

pub(crate) fn write_ranking_with_title(
    ranking: &Ranking,
    title: &str,
    folder: &mut Folder,
) -> Result<(), OutputError> {
    folder.prepare(false).and_then(|()| folder.remove_series())?;
    let rows: Vec<_> = ranking.rows.iter().map(cells).collect();
    let text = |cell: &Cell| match cell {
        Cell::Text(text) | Cell::Failure(text) => text_cell(text),
        Cell::Number(number) => number_cell(*number),
        Cell::Count(count) => count.to_string(),
    };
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
        plots: plots.into_iter().map(|(_, plot)| plot).collect(),
        tables: vec![ReportTable {
            title: "Runs".into(),
            columns: COLUMNS.map(|name| name.replace('_', " ")).into(),
            rows,
        }],
        ..Report::default()
    };
    folder.write_report(&report)
}

fn cells(row: &Row) -> Vec<Cell> {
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
    ]
}

fn plots(ranking: &Ranking) -> Vec<(&'static str, Plot)> {
    let plot = |label: &str, chosen: &dyn Fn(&Row) -> bool, x: fn(&Row, &Measurement) -> f64| {
        let mut curves: indexmap::IndexMap<(String, bool), Vec<[f64; 2]>> = indexmap::IndexMap::new();
        for row in ranking.rows.iter().filter(|row| chosen(row)) {
            let points = curves.entry((row.label(), row.quadrature == Quadrature::Full)).or_default();
            points.extend(row.outcome.iter().map(|run| [x(row, run), run.error]));
        }
        let series = curves.into_iter().map(|((name, is_full), points)| {
            let series = Series::new(name, points).markers();
            if is_full { series.dashed() } else { series }
        });
        series.fold(
            Plot::new().x_label(label).y_label("error, in rod lengths").log_x().log_y().size(640, 480),
            Plot::series,
        )
    };
    let first = |row: &Row| row.slenderness == ranking.rows[0].slenderness;
    let by_size = if ranking.is_in_time {
        plot("time step", &first, |row, _| row.step.unwrap_or(f64::NAN))
    } else {
        plot("unknowns", &first, |row, _| row.unknowns as f64)
    };
    let mut plots = vec![
        ("error_unknowns.svg", by_size),
        ("error_time.svg", plot("seconds", &first, |_, run| run.seconds)),
    ];
    if !ranking.rows.iter().all(first) {
        let coarsest =
            |row: &Row| (row.unknowns, row.step) == (ranking.rows[0].unknowns, ranking.rows[0].step);
        plots.insert(
            0,
            (
                "error_slenderness.svg",
                plot("multiple of the slenderness", &coarsest, |row, _| row.slenderness),
            ),
        );
    }
    plots
}
