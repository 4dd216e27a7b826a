//! The files of a scorecard.

use std::iter::once;

use super::problems::Problem;
use super::tables::{LEGEND, Score, Table, tables};
use crate::io::output::folder::{Folder, OutputError};
use crate::io::output::plot::{Figure, Plot};
use crate::io::output::report::{Cell, Report, ReportTable};
use crate::io::output::results::ranking::{COLUMNS, ERROR, Measure, SECONDS, cells, plot, size, text};
use crate::io::output::results::write_table;
use crate::study::{Ranking, Row};

type Rankings<'a> = &'a [(&'a Problem, Ranking)];

/// The size of a panel.
const PANEL: [u32; 2] = [460, 440];

pub(super) fn write(rankings: Rankings, folder: &mut Folder) -> Result<(), OutputError> {
    let runs = rankings.iter().flat_map(|(problem, ranking)| {
        let first = [problem.name, if ranking.is_in_time { "step" } else { "mesh" }].map(String::from);
        ranking
            .rows
            .iter()
            .map(move |row| first.clone().into_iter().chain(cells(row).iter().map(text)).collect::<Vec<_>>())
    });
    let header = ["problem", "refined", "candidate"].into_iter().chain(COLUMNS.into_iter().skip(1));
    folder.write("scorecard.csv", |out| write_table(out, header, runs))?;
    let tables = tables(rankings);
    let (sizes, times) = (panels(rankings, size), panels(rankings, |_| SECONDS));
    let figure = |rows: &[Vec<Plot>]| {
        rows.iter()
            .fold(Figure::new(), |figure, row| row.iter().cloned().fold(figure, Figure::plot).new_row())
            .to_svg()
    };
    let texts = [
        ("scorecard.tex", latex(&tables)),
        ("scorecard.md", markdown(&tables)),
        ("scorecard_sizes.svg", figure(&sizes)),
        ("scorecard_times.svg", figure(&times)),
    ];
    texts.iter().try_for_each(|(name, text)| folder.write(name, |out| out.write_all(text.as_bytes())))?;
    let warnings = rankings.iter().flat_map(|(problem, ranking)| {
        ranking
            .warnings
            .iter()
            .map(|warning| format!("In the reference solution of the {}, {warning}", problem.name))
    });
    Report {
        title: "Scorecard".into(),
        subtitle: LEGEND.into(),
        warnings: warnings.collect(),
        plots: times.into_iter().flatten().collect(),
        tables: tables.iter().map(on_page).chain(failures(rankings)).collect(),
        ..Report::default()
    }
    .write(folder)
}

/// The error against `x`: a row for each problem that was refined, and a panel for each degree.
fn panels(rankings: Rankings, x: fn(&Ranking) -> (&'static str, Measure)) -> Vec<Vec<Plot>> {
    let of_problem = |(problem, ranking): &(&Problem, Ranking)| {
        let mut degrees: Vec<usize> = ranking.rows.iter().map(|row| row.degree).collect();
        degrees.sort_unstable();
        degrees.dedup();
        let panel = |degree: usize| {
            // The title has the degree.
            let own = ranking
                .rows
                .iter()
                .filter(|row| row.degree == degree)
                .map(|row| Row { degree: 0, ..row.clone() });
            let which = if ranking.is_in_time { "in time".into() } else { format!("degree {degree}") };
            plot(own.collect::<Vec<_>>().iter(), x(ranking), ERROR)
                .title(format!("{}, {which}", problem.name))
                .size(PANEL[0], PANEL[1])
        };
        degrees.into_iter().map(panel).collect()
    };
    let is_refined = |(_, ranking): &&(&Problem, Ranking)| ranking.reference_error > 0.0;
    rankings.iter().filter(is_refined).map(of_problem).collect()
}

fn plain(score: &Score) -> String {
    score.text(|mantissa, exponent| format!("{mantissa}e{exponent}"))
}

fn on_page(table: &Table) -> ReportTable {
    let cell = |score: &Score| {
        if matches!(score, Score::Failed) { Cell::Failure(plain(score)) } else { Cell::Text(plain(score)) }
    };
    let row = |(name, scores): &(String, Vec<Score>)| {
        once(Cell::Text(name.clone())).chain(scores.iter().map(cell)).collect()
    };
    ReportTable {
        title: table.title.clone(),
        columns: once("candidate".into()).chain(table.columns.iter().cloned()).collect(),
        rows: table.rows.iter().map(row).collect(),
    }
}

fn failures(rankings: Rankings) -> Option<ReportTable> {
    let runs =
        rankings.iter().flat_map(|(problem, ranking)| ranking.rows.iter().map(move |row| (problem, row)));
    let rows: Vec<_> = runs
        .filter_map(|(problem, row)| {
            let reason = Cell::Failure(row.outcome.as_ref().err()?.to_string());
            Some(vec![
                Cell::Text(problem.name.into()),
                Cell::Text(row.label()),
                Cell::Count(row.unknowns),
                reason,
            ])
        })
        .collect();
    let columns = ["problem", "candidate", "unknowns", "reason"].map(String::from).into();
    (!rows.is_empty()).then(|| ReportTable { title: "Runs that failed".into(), columns, rows })
}

/// The header and the rows, in words.
fn grid(table: &Table, name: impl Fn(&str) -> String, score: impl Fn(&Score) -> String) -> Vec<Vec<String>> {
    let header = once(String::new()).chain(table.columns.iter().map(|own| name(own))).collect();
    let rows =
        table.rows.iter().map(|(own, scores)| once(name(own)).chain(scores.iter().map(&score)).collect());
    once(header).chain(rows).collect()
}

pub(super) fn markdown(tables: &[Table]) -> String {
    let of_table = |table: &Table| {
        let mut grid = grid(table, |name| name.replace('|', "\\|").replace(char::is_control, " "), plain);
        grid.insert(1, vec!["---".into(); grid[0].len()]);
        let width = |column: usize| grid.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let line = |row: &Vec<String>| {
            row.iter().enumerate().map(|(i, cell)| format!("| {cell:<0$} ", width(i))).collect::<String>()
                + "|\n"
        };
        format!("### {}\n\n{}\n", table.title, grid.iter().map(line).collect::<String>())
    };
    tables.iter().map(of_table).collect::<String>() + LEGEND + "\n"
}

fn escaped(text: &str) -> String {
    let own = |letter: char| match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' | '~' | '^' | '<' | '>' | '|' => format!("\\texttt{{\\char{}}}", u32::from(letter)),
        '°' => "$^\\circ$".into(),
        '†' => "$^\\dagger$".into(),
        _ if letter.is_control() => " ".into(),
        _ => letter.into(),
    };
    text.chars().map(own).collect()
}

/// Tables to `\input`, which need no package but graphicx.
fn latex(tables: &[Table]) -> String {
    let of_table = |(index, table): (usize, &Table)| {
        let power = |mantissa: &str, exponent: &str| format!("${mantissa}\\cdot10^{{{exponent}}}$");
        let grid = grid(table, escaped, |score| score.text(power).replace('†', &escaped("†")));
        let lines: Vec<String> = grid.iter().map(|row| format!("{{}}{} \\\\\n", row.join(" & "))).collect();
        let caption = escaped(&format!(
            "{}.{}",
            table.title,
            if index == 0 { format!(" {LEGEND}") } else { String::new() }
        ));
        format!(
            "\\begin{{table}}[htbp]\n\\centering\n\\caption{{{caption}}}\n\\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\
             \\begin{{tabular}}{{l{}}}\n\\hline\n{}\\hline\n{}\\hline\n\\end{{tabular}}}}\n\\end{{table}}\n\n",
            "r".repeat(table.columns.len()),
            lines[0],
            lines[1..].concat()
        )
    };
    tables
        .iter()
        .enumerate()
        .map(of_table)
        .fold("% Needs \\usepackage{graphicx}.\n\n".into(), |all, own| all + &own)
}
