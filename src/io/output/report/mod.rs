//! `report.html`: one page that needs no network, with a 3D view, plots and tables.

mod payload;
mod selection;
#[cfg(test)]
mod tests;

use minijinja::{Environment, Value, context};

use super::folder::{Folder, OutputError};
use super::plot::Plot;
use super::scene::Scene;
use crate::io::label;
use selection::abridged;

/// The page. Its name's ending makes the template engine escape every value.
const TEMPLATE: (&str, &str) = ("page.html", include_str!("page.html"));
/// The viewer's scripts, each after those that it uses.
const SCRIPT: &str = concat!(
    include_str!("viewer/scene.js"),
    include_str!("viewer/color.js"),
    include_str!("viewer/camera.js"),
    include_str!("viewer/surface.js"),
    include_str!("viewer/painters.js"),
    include_str!("viewer/guides.js"),
    include_str!("viewer/glyphs.js"),
    include_str!("viewer/symbols.js"),
    include_str!("viewer/controls.js"),
);
/// Plots beyond this many bytes are left out.
const PLOT_BUDGET: usize = 2_000_000;
/// Rows of a table beyond this many are left out.
const MAX_ROWS: usize = 1000;

/// All that a report shows. Every text may come from a user.
#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    /// The heading.
    pub title: String,
    /// A line below it, such as the kind of analysis and the model file.
    pub subtitle: String,
    /// How the run ended.
    pub status: Status,
    /// What the reader should know before trusting the results.
    pub warnings: Vec<String>,
    /// The 3D view, if there is something to see.
    pub scene: Option<Scene>,
    /// The plots, the most important first.
    pub plots: Vec<Plot>,
    /// The tables, the most important first.
    pub tables: Vec<ReportTable>,
}

/// How a run ended.
#[derive(Clone, Debug, Default)]
pub(crate) enum Status {
    /// It reached its end.
    #[default]
    Converged,
    /// The user stopped it; the text says where.
    Interrupted(String),
    /// The solver gave up; the text says where and why.
    Failed(String),
}

/// A table under a heading.
#[derive(Clone, Debug, Default)]
pub(crate) struct ReportTable {
    /// The heading.
    pub title: String,
    /// The names of the columns; none for a list of names and values.
    pub columns: Vec<String>,
    /// The rows.
    pub rows: Vec<Vec<Cell>>,
}

/// An entry of a table.
#[derive(Clone, Debug)]
pub(crate) enum Cell {
    /// Words.
    Text(String),
    /// A measure, shown to six digits, or as a dash if it is not finite.
    Number(f64),
    /// A count, shown in full.
    Count(usize),
    /// Words that stand out, such as why a run of a comparison failed.
    Failure(String),
}

impl Report {
    /// Writes `report.html`.
    pub fn write(&self, folder: &mut Folder) -> Result<(), OutputError> {
        folder.write("report.html", |out| {
            out.write_all(self.to_html().map_err(std::io::Error::other)?.as_bytes())
        })
    }

    /// The page. What cannot be drawn, or does not fit, is left out with a warning on the page.
    pub fn to_html(&self) -> Result<String, minijinja::Error> {
        let mut warnings = self.warnings.clone();
        let scene = self.scene.as_ref().and_then(|scene| {
            payload::encode(scene, &mut warnings).unwrap_or_else(|error| {
                warnings.push(format!("There is no 3D view: {error}."));
                None
            })
        });
        let plots = self.draw_plots(&mut warnings);
        let (status, reason) = match &self.status {
            Status::Converged => ("converged", ""),
            Status::Interrupted(reason) => ("interrupted", reason.as_str()),
            Status::Failed(reason) => ("failed", reason.as_str()),
        };
        let values = context! {
            title => self.title.as_str(),
            subtitle => self.subtitle.as_str(),
            status,
            reason,
            warnings,
            scene => scene.map(Value::from_safe_string),
            plots,
            tables => self.tables.iter().map(ReportTable::to_value).collect::<Value>(),
            style => Value::from_safe_string(include_str!("page.css").to_owned()),
            script => Value::from_safe_string(SCRIPT.to_owned()),
            version => env!("CARGO_PKG_VERSION"),
        };
        Environment::new().render_named_str(TEMPLATE.0, TEMPLATE.1, values)
    }

    /// The plots that fit the budget, as SVG.
    fn draw_plots(&self, warnings: &mut Vec<String>) -> Vec<Value> {
        let (mut drawn, mut bytes) = (Vec::new(), 0);
        for plot in &self.plots {
            if bytes > PLOT_BUDGET {
                warnings.push(abridged("plots", drawn.len(), self.plots.len()));
                break;
            }
            let svg = plot.to_svg();
            bytes += svg.len();
            drawn.push(Value::from_safe_string(svg));
        }
        drawn
    }
}

impl ReportTable {
    /// The table as the template reads it.
    fn to_value(&self) -> Value {
        let shown = &self.rows[..self.rows.len().min(MAX_ROWS)];
        let heading = |(index, name): (usize, &String)| {
            let is_number =
                |row: &Vec<Cell>| matches!(row.get(index), Some(Cell::Number(_) | Cell::Count(_)));
            context! { text => name.as_str(), kind => if shown.iter().any(is_number) { "number" } else { "text" } }
        };
        context! {
            title => self.title.as_str(),
            columns => self.columns.iter().enumerate().map(heading).collect::<Value>(),
            rows => shown.iter().map(|row| row.iter().map(Cell::to_value).collect::<Value>()).collect::<Value>(),
            note => (shown.len() < self.rows.len()).then(|| abridged("rows", shown.len(), self.rows.len())),
        }
    }
}

impl Cell {
    /// The cell as the template reads it.
    fn to_value(&self) -> Value {
        let (kind, text) = match self {
            Self::Text(text) => ("text", text.clone()),
            Self::Number(value) => ("number", label::significant(*value, 6)),
            Self::Count(count) => ("number", count.to_string()),
            Self::Failure(text) => ("failure", text.clone()),
        };
        context! { kind, text }
    }
}
