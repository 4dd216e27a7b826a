//! Modes of vibration and of buckling, as tables.

use super::error::OutputError;
use super::folder::Folder;
use super::rows::{number_cell, text_cell, write_table};
use super::sampler::Sampler;
use crate::analysis::{BucklingMode, Mode, ModeKind, Shape};
use crate::io::label::significant;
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
            };
            let label = format!("mode {}: {} Hz{remark}", i + 1, significant(mode.frequency, 6));
            Entry {
                values: [mode.frequency, mode.growth_rate],
                kind,
                label,
                is_complex: mode.kind == ModeKind::Flutter,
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

    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.shown().map(|mode| mode.label.as_str())
    }

    pub(super) fn table(&self) -> ReportTable {
        let row = |(i, mode): (usize, &Entry)| {
            vec![
                Cell::Count(i + 1),
                Cell::Number(mode.values[0]),
                Cell::Number(mode.values[1]),
                Cell::Text(mode.kind.into()),
            ]
        };
        ReportTable {
            title: "Modes".into(),
            columns: self.columns.map(|name| name.replace('_', " ")).into(),
            rows: self.modes.iter().enumerate().map(row).collect(),
        }
    }

    /// Writes the values, and the real part of each shape at the sampler's points.
    pub(super) fn write(
        &self,
        folder: &mut Folder,
        system: &System,
        sampler: &Sampler,
    ) -> Result<(), OutputError> {
        let numbered = || self.modes.iter().enumerate().map(|(i, mode)| ((i + 1).to_string(), mode));
        let row = |(number, mode): (String, &Entry)| {
            [number, number_cell(mode.values[0]), number_cell(mode.values[1]), mode.kind.into()]
        };
        folder.write(self.file, |out| write_table(out, self.columns, numbered().map(row)))?;
        let (names, owners, points): (Vec<_>, _, _) =
            (sampler.parts.names().collect(), sampler.parts.owners(), sampler.points(system));
        let rows = numbered().flat_map(|(number, mode)| {
            let names = &names;
            points.iter().zip(&owners).filter_map(move |(&point, &owner)| {
                let xi = if let Point::Rod(_, xi) = point { xi } else { 0.0 };
                let twist = mode.shape.at(point).ok()?.data.0[0];
                Some(
                    [number.clone(), text_cell(names[owner]), number_cell(xi)]
                        .into_iter()
                        .chain(twist.map(number_cell)),
                )
            })
        });
        folder.write("shapes.csv", |out| {
            write_table(out, ["mode", "part", "xi", "dx", "dy", "dz", "rx", "ry", "rz"], rows)
        })
    }
}
