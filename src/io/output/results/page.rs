//! What a run's report shows, gathered in bounded memory as the steps go by.

use std::ops::Range;

use super::along::Stations;
use super::critical::{Diagram, plot_mode};
use super::marks::Marks;
use super::probes::{BALANCE, ENERGIES, Probes};
use super::spectrum::Found;
use super::summary::{Summary, reactions};
use super::swept::Swept;
use super::verification::Verification;
use crate::error::Result;
use crate::io::input::file::{Probe, Task};
use crate::io::output::plot::{Plot, Series};
use crate::io::output::report::{Cell, Report, ReportTable, Status};
use crate::io::output::scene::recorder::FrameRecorder;
use crate::io::output::scene::{Frame, Scene};
use crate::io::output::trace::Trace;
use crate::model::State;

/// The most probes, rods and critical points that get plots.
const PLOTTED: usize = 6;

/// One plot of some columns of a streamed table against t.
struct Chart {
    title: String,
    /// The table, as a place in the list of streams.
    stream: usize,
    /// Each curve's name, its column and its points.
    curves: Vec<(String, usize, Trace)>,
    /// Whether it shows the change since the first row, which then is kept here.
    start: Option<Vec<f64>>,
}

pub(super) struct Page {
    /// Those of the first state, which all frames share.
    stations: Stations,
    marks: Marks,
    frames: FrameRecorder,
    charts: Vec<Chart>,
    iterations: Trace,
    time_label: &'static str,
    /// Load–displacement curves are drawn with the load upward.
    is_static: bool,
}

impl Page {
    pub fn new(state: &State, task: &Task, probes: &Probes, expected_steps: usize) -> Result<Self> {
        let chart = |title: String, stream: usize, names: &[&str], first: usize| Chart {
            title,
            stream,
            curves: names
                .iter()
                .zip(first..)
                .map(|(name, column)| ((*name).into(), column, Trace::default()))
                .collect(),
            start: None,
        };
        let (mut charts, mut first) = (Vec::new(), 1);
        for (name, probe) in probes.probes.iter().take(PLOTTED) {
            let columns = probes.columns(*probe);
            let of = |what: &str, range: Range<usize>| {
                chart(format!("{name}: {what}"), 0, &columns[range.clone()], first + range.start)
            };
            charts.extend(match probe {
                Probe::Point(_) => {
                    [Chart { start: Some(Vec::new()), ..of("displacement", 0..3) }, of("angles (rad)", 7..10)]
                }
                Probe::Joint(_) => [of("force", 0..3), of("moment", 3..6)],
                Probe::Tendon(_) => [of("tension", 0..1), of("pull", 1..2)],
                Probe::Contact(_) => [of("force", 0..3), of("sum of the normal forces", 4..5)],
                Probe::LinearSpring(_) => [of("tension", 3..4), of("extension", 4..5)],
                Probe::TorsionSpring(_) => [of("torque", 3..4), of("angle (rad)", 4..5)],
            });
            first += columns.len();
        }
        charts.push(chart("energy".into(), 1, &ENERGIES[1..5], 1));
        charts.push(chart("energy balance".into(), 1, &BALANCE, ENERGIES.len()));
        let is_static = !matches!(task, Task::Dynamic(_));
        let mut stations = Stations::new(state.system())?;
        Ok(Self {
            marks: Marks::new(state.system(), &mut stations.sampler)?,
            stations,
            frames: FrameRecorder::expecting(expected_steps as u64),
            charts,
            iterations: Trace::default(),
            time_label: if is_static { "load factor" } else { "time" },
            is_static,
        })
    }

    /// Takes a row of one of the streamed tables.
    pub fn add_row(&mut self, stream: usize, row: &[f64]) {
        for chart in
            self.charts.iter_mut().filter(|chart| chart.stream == stream && chart.curves[0].1 < row.len())
        {
            if let Some(start) = chart.start.as_mut().filter(|start| start.is_empty()) {
                start.extend(row);
            }
            for (_, column, trace) in &mut chart.curves {
                let value = row[*column] - chart.start.as_ref().map_or(0.0, |start| start[*column]);
                trace.push(if self.is_static { [value, row[0]] } else { [row[0], value] });
            }
        }
    }

    /// Takes the energy balance of a run that writes no table of it.
    pub fn add_balance(&mut self, time: f64, values: [f64; 3]) {
        let curves = self.charts.last_mut().into_iter().flat_map(|chart| &mut chart.curves);
        curves.zip(values).for_each(|((.., trace), value)| trace.push([time, value]));
    }

    pub fn add_state(&mut self, state: Option<&State>, step: usize, iterations: usize) {
        if let Some(state) = state {
            self.frames.offer(|| frame(&self.stations, &self.marks, state).unwrap_or_default());
        }
        if step > 0 {
            self.iterations.push([step as f64, iterations as f64]);
        }
    }

    pub fn report(
        self,
        summary: &Summary,
        subtitle: String,
        status: Status,
        found: Option<&Found>,
    ) -> Result<Report> {
        let (system, last) = (summary.state.system(), frame(&self.stations, &self.marks, summary.state)?);
        // The mesh may have been refined since the first state.
        let refined = Stations::new(system)?;
        let detail = refined.frame(summary.state)?;
        let swept = summary.findings.swept.iter().map(Swept::plot);
        let mut plots: Vec<Plot> = swept.chain(summary.findings.diagram.iter().map(Diagram::plot)).collect();
        plots.extend(self.charts.iter().filter_map(|chart| self.plot(chart)));
        plots.extend(summary.record.critical_points.iter().take(PLOTTED).map(plot_mode));
        plots.extend(refined.plots(&detail, PLOTTED));
        if self.iterations.points().len() > 1 {
            plots.push(
                Plot::new()
                    .title("Newton iterations a step")
                    .x_label("step")
                    .series(Series::new("", self.iterations.points())),
            );
        }
        let modes = found.iter().flat_map(|found| found.shown()).take(60);
        let modes = modes
            .map(|mode| {
                self.stations.sampler.mode(
                    mode.label.clone(),
                    system,
                    last.clone(),
                    mode.shape,
                    mode.is_complex,
                )
            })
            .collect::<Result<Vec<_>>>()?;
        let frames = if modes.is_empty() { self.frames.finish(|| last) } else { Vec::new() };
        let stresses = refined.stress_table(&detail, (&self.stations, &frames));
        let tables = found
            .map(Found::table)
            .into_iter()
            .chain(summary.findings.verification.as_ref().map(Verification::table))
            .chain([stresses])
            .chain(tables(summary))
            .filter(|table| !table.rows.is_empty());
        Ok(Report {
            title: summary.title.into(),
            subtitle,
            status,
            warnings: summary.warnings.to_vec(),
            scene: Some(Scene {
                parts: self.stations.sampler.parts,
                time_label: self.time_label.into(),
                frames,
                modes,
                omitted_symbols: self.marks.omitted,
            }),
            plots,
            tables: tables.collect(),
        })
    }

    fn plot(&self, chart: &Chart) -> Option<Plot> {
        let plot = Plot::new().title(&chart.title);
        let plot = if self.is_static { plot.y_label(self.time_label) } else { plot.x_label(self.time_label) };
        let series = chart.curves.iter().map(|(name, _, trace)| Series::new(name, trace.points()));
        (chart.curves[0].2.points().len() > 1).then(|| series.fold(plot, Plot::series))
    }
}

fn frame(stations: &Stations, marks: &Marks, state: &State) -> Result<Frame> {
    Ok(Frame { symbols: marks.placements(state)?, ..stations.frame(state)? })
}

fn tables(summary: &Summary) -> [ReportTable; 3] {
    let ((header, last), record) = (summary.probes, summary.record);
    let named = |name: &str, numbers: &[f64]| {
        [Cell::Text(name.into())].into_iter().chain(numbers.iter().map(|&x| Cell::Number(x))).collect()
    };
    let poses = header.iter().zip(0..last.len()).filter_map(|(column, i)| {
        Some(named(column.strip_suffix(".x")?, &[&last[i..i + 3], &last[i + 7..i + 10]].concat()))
    });
    let counts = [
        ("unknowns", summary.state.system().unknowns()),
        ("steps reported", record.steps),
        ("steps taken", record.accepted),
        ("steps cut back", record.rejected),
        ("Newton iterations", record.iterations),
        ("factorisations", record.factorisations),
    ];
    let mut solver: Vec<Vec<Cell>> =
        counts.into_iter().map(|(name, count)| vec![Cell::Text(name.into()), Cell::Count(count)]).collect();
    solver.extend(record.error_estimate.map(|estimate| named("estimated error", &[estimate])));
    if let Some(own) = record.energy {
        let energies = [
            ("work", own.work),
            ("dissipated", own.dissipated),
            ("made by the method", own.balance),
            ("energy in play", own.in_play),
        ];
        solver.extend(energies.map(|(name, energy)| named(name, &[energy])));
    }
    solver.push(named("seconds", &[summary.seconds]));
    solver.extend(record.limit_points.iter().map(|&t| named("limit point at t", &[t])));
    solver.extend(record.bifurcations.iter().map(|&t| named("bifurcation at t", &[t])));
    let table = |title: &str, columns: &[&str], rows| ReportTable {
        title: title.into(),
        columns: columns.iter().map(|&name| name.into()).collect(),
        rows,
    };
    let reactions = reactions(summary.state)
        .map(|(name, own)| named(name, &[own.force.as_slice(), own.moment.as_slice()].concat()));
    [
        table("Probes in the last state", &["probe", "x", "y", "z", "α", "β", "γ"], poses.collect()),
        table(
            "Reactions in the last state",
            &["joint", "Fx", "Fy", "Fz", "Mx", "My", "Mz"],
            reactions.collect(),
        ),
        table("Solver", &[], solver),
    ]
}
