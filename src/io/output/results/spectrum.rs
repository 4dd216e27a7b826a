//! Modes of vibration and of buckling, as tables.

use super::rows::{number_cell, text_cell, write_table};
use super::sampler::Sampler;
use crate::analysis::{BucklingMode, Mode, ModeKind, Shape};
use crate::io::label::significant;
use crate::io::output::folder::{Folder, OutputError};
use crate::io::output::report::{Cell, ReportTable};
use crate::model::{Point, System};

const RIGID: &str = "rigid";

/// The modes of either analysis.
pub(crate) struct Found<'a> {
    file: &'static str,
    pub columns: [&'static str; 4],
    pub(super) modes: Vec<Entry<'a>>,
}

pub(super) struct Entry<'a> {
    values: [f64; 2],
    kind: &'static str,
    /// That of a mode which damping or a spin may make decay or grow.
    ratio: Option<f64>,
    pub label: String,
    pub is_complex: bool,
    pub shape: &'a Shape,
}

impl<'a> Found<'a> {
    pub fn vibrations(modes: &'a [Mode]) -> Self {
        let entry = |(i, mode): (usize, &'a Mode)| {
            let (kind, remark) = match mode.kind {
                ModeKind::Vibration => ("vibration", ""),
                ModeKind::Rigid => (RIGID, ", rigid"),
                ModeKind::Divergence => ("divergence", ", divergence"),
                ModeKind::Flutter => ("flutter", ", flutter"),
                ModeKind::Overdamped => ("overdamped", ", overdamped"),
            };
            let ratio = mode.has_ratio.then(|| mode.damping_ratio());
            let damping = ratio
                .filter(|&own| own != 0.0 && mode.frequency > 0.0)
                .map(|own| format!(", damping ratio {}", significant(own, 4)));
            let label = format!(
                "mode {}: {} Hz{}{remark}",
                i + 1,
                significant(mode.frequency, 6),
                damping.unwrap_or_default()
            );
            Entry {
                values: [mode.frequency, mode.growth_rate],
                kind,
                label,
                ratio,
                is_complex: mode.kind == ModeKind::Flutter || mode.has_ratio,
                shape: &mode.shape,
            }
        };
        Self {
            file: "modes.csv",
            columns: ["mode", "frequency_hz", "growth_rate", "kind"],
            modes: modes.iter().enumerate().map(entry).collect(),
        }
    }

    pub fn buckling(modes: &'a [BucklingMode]) -> Self {
        let entry = |(i, mode): (usize, &'a BucklingMode)| {
            let is_complex = mode.imaginary != 0.0;
            let label = format!(
                "mode {}: load factor {}{}",
                i + 1,
                significant(mode.load_factor, 6),
                if is_complex { ", complex" } else { "" }
            );
            Entry {
                values: [mode.load_factor, mode.imaginary],
                kind: if is_complex { "flutter" } else { "buckling" },
                ratio: None,
                label,
                is_complex,
                shape: &mode.shape,
            }
        };
        Self {
            file: "buckling.csv",
            columns: ["mode", "load_factor", "imaginary", "kind"],
            modes: modes.iter().enumerate().map(entry).collect(),
        }
    }

    /// Those worth showing: of more rigid modes than a free body has, as in a truss, only the last.
    pub(super) fn shown(&self) -> impl Iterator<Item = &Entry<'_>> {
        const FREE_BODY: usize = 6;
        let mut rigid = self.modes.iter().filter(|mode| mode.kind == RIGID).count();
        let is_many = rigid > FREE_BODY;
        self.modes.iter().filter(move |mode| {
            rigid -= usize::from(mode.kind == RIGID);
            !(is_many && mode.kind == RIGID && rigid > 0)
        })
    }

    fn header(&self) -> impl Iterator<Item = &'static str> {
        self.columns.into_iter().chain(self.has_ratios().then_some("damping_ratio"))
    }

    fn has_ratios(&self) -> bool {
        self.modes.iter().any(|mode| mode.ratio.is_some())
    }

    /// The names of each mode's numbers.
    pub fn quantities(&self) -> Vec<&'static str> {
        self.header().filter(|&own| own != "mode" && own != "kind").collect()
    }

    /// Those numbers, and the shape.
    pub fn numbers(&self) -> impl Iterator<Item = (Vec<f64>, &Shape)> {
        self.modes.iter().map(|mode| (mode.values.into_iter().chain(mode.ratio).collect(), mode.shape))
    }

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.shown().map(|mode| mode.label.as_str())
    }

    pub(super) fn table(&self) -> ReportTable {
        let row = |(i, mode): (usize, &Entry)| {
            let cells = [
                Cell::Count(i + 1),
                Cell::Number(mode.values[0]),
                Cell::Number(mode.values[1]),
                Cell::Text(mode.kind.into()),
            ];
            cells.into_iter().chain(mode.ratio.map(Cell::Number)).collect()
        };
        ReportTable {
            title: "Modes".into(),
            columns: self.header().map(|name| name.replace('_', " ")).collect(),
            rows: self.modes.iter().enumerate().map(row).collect(),
        }
    }

    /// Writes the values, and each shape at the sampler's points.
    pub(super) fn write(
        &self,
        folder: &mut Folder,
        system: &System,
        sampler: &Sampler,
    ) -> Result<(), OutputError> {
        let numbered = || self.modes.iter().enumerate().map(|(i, mode)| ((i + 1).to_string(), mode));
        let row = |(number, mode): (String, &Entry)| {
            [number, number_cell(mode.values[0]), number_cell(mode.values[1]), mode.kind.into()]
                .into_iter()
                .chain(mode.ratio.map(number_cell))
        };
        folder.write(self.file, |out| write_table(out, self.header(), numbered().map(row)))?;
        let (names, owners, points): (Vec<_>, _, _) =
            (sampler.parts.names().collect(), sampler.parts.owners(), sampler.points(system));
        let rows = numbered().flat_map(|(number, mode)| {
            let names = &names;
            points.iter().zip(&owners).filter_map(move |(&point, &owner)| {
                let xi = if let Point::Rod(_, xi) = point { xi } else { 0.0 };
                let twist = mode.shape.at(point).ok()?.data.0[0];
                let imaginary =
                    mode.ratio.and_then(|_| mode.shape.imaginary_at(point).ok()).map(|own| own.data.0[0]);
                Some(
                    [number.clone(), text_cell(names[owner]), number_cell(xi)]
                        .into_iter()
                        .chain(twist.into_iter().chain(imaginary.into_iter().flatten()).map(number_cell)),
                )
            })
        });
        folder.write("shapes.csv", |out| {
            let imaginary = ["dx_im", "dy_im", "dz_im", "rx_im", "ry_im", "rz_im"]
                .into_iter()
                .filter(|_| self.has_ratios());
            write_table(
                out,
                ["mode", "part", "xi", "dx", "dy", "dz", "rx", "ry", "rz"].into_iter().chain(imaginary),
                rows,
            )
        })
    }
}
