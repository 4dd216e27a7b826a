//! What the report shows along the rods: resultants and stress.

use super::sampler::{FOR_REPORT, Sampler};
use super::stresses::Gauges;
use crate::error::Result;
use crate::io::output::plot::{Plot, Series};
use crate::io::output::report::{Cell, ReportTable};
use crate::io::output::scene::{Frame, Station};
use crate::model::{State, System};

/// The stations of a report, with the means to find their stress.
pub(super) struct Stations {
    pub sampler: Sampler,
    gauges: Gauges,
}

/// A rod's largest stress in one state.
#[derive(Clone, Copy)]
struct Peak {
    stress: f64,
    xi: f64,
    time: f64,
}

impl Stations {
    pub fn new(system: &System) -> Result<Self> {
        let sampler = Sampler::new(system, FOR_REPORT)?;
        Ok(Self { gauges: Gauges::new(system, &sampler)?, sampler })
    }

    pub fn frame(&self, state: &State) -> Result<Frame> {
        let mut frame = self.sampler.frame(state)?;
        self.gauges.read(&mut frame.rods);
        Ok(frame)
    }

    /// Each station of a rod with its ξ.
    fn along<'a>(&'a self, frame: &'a Frame, rod: usize) -> impl Iterator<Item = (f64, &'a Station)> {
        self.sampler.rods[rod].1.iter().copied().zip(frame.rods.get(rod).into_iter().flatten())
    }

    /// The contact force, the contact moment and the stress along the first `count` rods.
    pub fn plots(&self, last: &Frame, count: usize) -> Vec<Plot> {
        let mut plots = Vec::new();
        for (rod, name) in self.sampler.parts.names().take(last.rods.len().min(count)).enumerate() {
            let mut add = |what: &str, curves: &[&str], value: fn(&Station, usize) -> Option<f64>| {
                let points =
                    |i: usize| self.along(last, rod).filter_map(move |(xi, own)| Some([xi, value(own, i)?]));
                if (0..curves.len()).flat_map(points).any(|[_, value]| value != 0.0) {
                    let plot = Plot::new().title(format!("{name}: {what} in the last state")).x_label("ξ");
                    plots.push(
                        curves
                            .iter()
                            .enumerate()
                            .map(|(i, &curve)| Series::new(curve, points(i)))
                            .fold(plot, Plot::series),
                    );
                }
            };
            add("contact force", &["axial", "shear y", "shear z"], |own, i| Some(own.force[i]));
            add("contact moment", &["torque", "bending y", "bending z"], |own, i| Some(own.moment[i]));
            add("von Mises stress", &[""], |own, _| own.stress);
            add("pressure of what it touches, per length,", &[""], |own, _| own.pressure.map(|own| own[0]));
        }
        plots
    }

    fn peak(&self, frames: &[Frame], rod: usize) -> Option<Peak> {
        let peaks = frames.iter().flat_map(|frame| {
            self.along(frame, rod)
                .filter_map(|(xi, own)| Some(Peak { stress: own.stress?, xi, time: frame.time }))
        });
        peaks.max_by(|a, b| a.stress.total_cmp(&b.stress))
    }

    /// Each rod's largest stress and its place, the worst rod first: in the `last` state, and in the
    /// frames that other stations `took` if it was larger before.
    pub fn stress_table(&self, last: &Frame, (took, frames): (&Self, &[Frame])) -> ReportTable {
        let mut peaks = Vec::new();
        for (rod, name) in self.sampler.parts.names().take(last.rods.len()).enumerate() {
            let Some(end) = self.peak(std::slice::from_ref(last), rod) else { continue };
            let earlier =
                took.peak(frames, rod).filter(|peak| peak.stress > end.stress && peak.time != end.time);
            peaks.extend(earlier.map(|peak| (name, peak, "the worst of the view's frames")));
            peaks.extend((end.stress > 0.0).then_some((name, end, "the last")));
        }
        peaks.sort_by(|a, b| b.1.stress.total_cmp(&a.1.stress));
        let row = |(name, peak, state): (&str, Peak, &str)| {
            let numbers = [peak.stress, peak.xi, peak.time].map(Cell::Number);
            [Cell::Text(name.into())].into_iter().chain(numbers).chain([Cell::Text(state.into())]).collect()
        };
        ReportTable {
            title: "Largest von Mises stress".into(),
            columns: ["rod", "stress", "at ξ", "at t", "state"].map(String::from).into(),
            rows: peaks.into_iter().map(row).collect(),
        }
    }
}
