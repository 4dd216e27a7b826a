//! Critical points with their modes, and the bifurcation diagram.

use nalgebra::Vector3;

use super::data::DataTable;
use super::probes::Probes;
use super::rows::{number_cell, text_cell, write_table};
use crate::analysis::{CriticalKind, CriticalPoint, TracedBranch};
use crate::error::Result;
use crate::io::label::significant;
use crate::io::output::folder::{Folder, OutputError};
use crate::io::output::plot::{Plot, Series};
use crate::math::max_abs;
use crate::model::State;

/// The columns of `branches.csv` before those of the probes.
const COLUMNS: [&str; 3] = ["branch", "stable", "displacement"];

/// A critical point, as people read it.
pub(crate) fn label(point: &CriticalPoint) -> String {
    let kind = if point.kind == CriticalKind::LimitPoint { "limit point" } else { "bifurcation" };
    format!("{kind} at t = {}", significant(point.load_factor, 7))
}

/// The shape at a critical point and its mode, seen across the direction in which both are flattest.
pub(super) fn plot_mode(point: &CriticalPoint) -> Plot {
    let nodes = || point.mode.iter().flat_map(|part| part.position.iter().zip(&part.displacement));
    let span = |axis: usize, scale: f64| {
        let places = || nodes().flat_map(|(place, shift)| [place[axis], place[axis] + scale * shift[axis]]);
        places().fold(f64::MIN, f64::max) - places().fold(f64::MAX, f64::min)
    };
    let size = max_abs((0..3).map(|axis| span(axis, 0.0)));
    let largest = max_abs(nodes().map(|(_, shift)| Vector3::from(*shift).norm()));
    let scale = if size > 0.0 && largest > 0.0 { 0.15 * size / largest } else { 1.0 };
    let by_shift = |axis: usize| max_abs(nodes().map(|(_, shift)| shift[axis]));
    let moving = (0..3).max_by(|&a, &b| by_shift(a).total_cmp(&by_shift(b))).unwrap_or(0);
    let long = (0..3)
        .filter(|&axis| axis != moving)
        .max_by(|&a, &b| span(a, scale).total_cmp(&span(b, scale)))
        .unwrap_or(2);
    let axes = [moving.min(long), moving.max(long)];
    let series = |name: &str, scale: f64| {
        let mut points = Vec::new();
        for part in &point.mode {
            let moved = part.position.iter().zip(&part.displacement);
            points.extend(moved.map(|(place, shift)| axes.map(|axis| place[axis] + scale * shift[axis])));
            points.push([f64::NAN; 2]);
        }
        Series::new(name, points)
    };
    let [across, up] = axes.map(|axis| ["x", "y", "z"][axis]);
    Plot::new()
        .title(label(point))
        .x_label(across)
        .y_label(up)
        .series(series("mode", scale))
        .series(series("shape", 0.0).dashed())
}

/// All branches of an arc-length run.
#[derive(Clone)]
pub(crate) struct Diagram {
    pub table: DataTable,
    /// The `displacement` and the load factor of each critical point.
    marks: Vec<(CriticalKind, [f64; 2])>,
}

/// How far each node has moved along each axis.
fn displacements(state: &State) -> impl Iterator<Item = f64> {
    let pairs = state.configuration.poses.iter().zip(&state.system.0.initial.poses);
    pairs.flat_map(|(pose, start)| <[f64; 3]>::from(pose.position - start.position))
}

impl Diagram {
    pub fn new(branches: &[TracedBranch], probes: &Probes) -> Result<Self> {
        let columns = COLUMNS.into_iter().map(String::from).chain(probes.header()).collect();
        let (mut values, mut marks) = (Vec::new(), Vec::new());
        for (number, branch) in (1..).zip(branches) {
            let (mut probes, mut points) = (probes.clone(), Vec::new());
            for (state, is_stable) in &branch.states {
                // With its sign, so that the two sides of a branch lie apart.
                let largest = displacements(state).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0);
                let size = state.system.0.layout.longest_part();
                let spread: f64 = displacements(state).map(|shift| (shift / size).powi(3)).sum();
                let displacement = largest.abs().copysign(if spread == 0.0 { largest } else { spread });
                values.extend([f64::from(number), f64::from(*is_stable), displacement]);
                values.extend(probes.row(state)?);
                points.push([displacement, state.time()]);
            }
            for critical in &branch.critical_points {
                let distance = |point: &&[f64; 2]| (point[1] - critical.load_factor).abs();
                let nearest = points.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
                marks.extend(nearest.map(|point| (critical.kind, *point)));
            }
        }
        Ok(Self { table: DataTable { columns, values }, marks })
    }

    pub fn plot(&self) -> Plot {
        let rows: Vec<_> = self.table.rows().collect();
        let mut lines = [Vec::new(), Vec::new()];
        for run in rows.windows(2).collect::<Vec<_>>().chunk_by(|a, b| a[1][..2] == b[1][..2]) {
            let steps = run.iter().filter(|step| step[0][0] == step[1][0]);
            let line = &mut lines[usize::from(run[0][1][1] != 0.0)];
            line.extend(steps.clone().take(1).map(|step| [step[0][2], step[0][3]]));
            line.extend(steps.map(|step| [step[1][2], step[1][3]]));
            line.push([f64::NAN; 2]);
        }
        let [unstable, stable] = lines;
        let mut plot = Plot::new()
            .title("bifurcation diagram")
            .x_label("largest displacement")
            .y_label("load factor")
            .series(Series::new("stable", stable))
            .series(Series::new("unstable", unstable).dashed());
        for (kind, name) in
            [(CriticalKind::Bifurcation, "bifurcation"), (CriticalKind::LimitPoint, "limit point")]
        {
            let marks: Vec<_> = self.marks.iter().filter(|mark| mark.0 == kind).map(|mark| mark.1).collect();
            if !marks.is_empty() {
                plot = plot.series(Series::new(name, marks).markers_only());
            }
        }
        plot
    }

    /// Writes `branches.csv` and `branches.svg`.
    pub(super) fn write(&self, folder: &mut Folder) -> Result<(), OutputError> {
        let header = self.table.columns.iter().map(|name| text_cell(name));
        let rows = self
            .table
            .rows()
            .map(|row| row[..2].iter().map(f64::to_string).chain(row[2..].iter().copied().map(number_cell)));
        folder.write("branches.csv", |out| write_table(out, header, rows))?;
        folder.write("branches.svg", |out| out.write_all(self.plot().to_svg().as_bytes()))
    }
}
