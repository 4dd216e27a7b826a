//! What a run has found.

use std::path::PathBuf;

use cosserat::analysis::{Matrices, Mode, ModeKind, Shape, SparseMatrix};
use cosserat::io;
use cosserat::model::Point;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::call::Stop;
use crate::errors::{cause, solver};
use crate::values::{Raw, buffer, named, raw};

#[pyclass(module = "cosserat._native", frozen)]
pub(crate) struct Results {
    pub results: io::Results,
}

/// A derivative's key, its table, those of the rods, and that of the energies.
type RawDerivative = (String, Raw, Vec<(String, Raw)>, Option<Raw>);
/// A mode's kind, its two numbers, and for each part its twists: the real and the imaginary part of each entry.
type RawMode = (&'static str, [f64; 2], Vec<(String, Py<PyByteArray>)>);

#[pymethods]
impl Results {
    fn summary(&self) -> String {
        self.results.summary()
    }

    fn text(&self) -> String {
        self.results.outcome.to_string()
    }

    fn probes(&self, py: Python) -> Raw {
        raw(py, &self.results.probes)
    }

    fn energies(&self, py: Python) -> Option<Raw> {
        self.results.energies.as_ref().map(|table| raw(py, table))
    }

    fn rods(&self, py: Python) -> Vec<(String, Raw)> {
        named(py, &self.results.rods)
    }

    fn rod_history(&self, py: Python) -> Option<Vec<Raw>> {
        self.results.rod_history.as_ref().map(|tables| tables.iter().map(|table| raw(py, table)).collect())
    }

    fn derivatives(&self, py: Python) -> Vec<RawDerivative> {
        let all = self.results.outcome.derivatives.iter();
        all.map(|own| {
            (
                own.key.clone(),
                raw(py, &own.table),
                named(py, &own.rods),
                own.energies.as_ref().map(|own| raw(py, own)),
            )
        })
        .collect()
    }

    fn sweep(&self, py: Python) -> Option<Raw> {
        self.results.outcome.sweep.as_ref().map(|table| raw(py, table))
    }

    fn branches(&self, py: Python) -> Option<Raw> {
        self.results.outcome.branches.as_ref().map(|table| raw(py, table))
    }

    fn damping_ratios(&self) -> Vec<f64> {
        self.results.outcome.modes.iter().map(Mode::damping_ratio).collect()
    }

    fn is_buckling(&self) -> bool {
        !self.results.outcome.buckling_modes.is_empty()
    }

    fn modes(&self, py: Python) -> PyResult<Vec<RawMode>> {
        let outcome = &self.results.outcome;
        let vibrations = outcome.modes.iter().map(|mode| {
            let kind = match mode.kind {
                ModeKind::Rigid => "rigid",
                ModeKind::Divergence => "divergence",
                ModeKind::Flutter => "flutter",
                ModeKind::Overdamped => "overdamped",
                _ => "vibration",
            };
            (kind, [mode.frequency, mode.growth_rate], &mode.shape)
        });
        let loads = outcome.buckling_modes.iter().map(|mode| {
            (
                if mode.imaginary == 0.0 { "buckling" } else { "flutter" },
                [mode.load_factor, mode.imaginary],
                &mode.shape,
            )
        });
        vibrations
            .chain(loads)
            .map(|(kind, values, shape)| Ok((kind, values, self.twists(py, shape)?)))
            .collect()
    }

    /// The size of K and of M, and each one's rows of row, column and value.
    fn matrices(&self, py: Python) -> (usize, [Py<PyByteArray>; 2]) {
        let matrices = Stop::default().call(py, None, || Matrices::at(&self.results.outcome.state)).0;
        let entries = |own: &SparseMatrix| {
            buffer(py, own.entries.iter().flat_map(|&(i, j, value)| [i as f64, j as f64, value]))
        };
        (matrices.stiffness.size, [&matrices.stiffness, &matrices.mass].map(entries))
    }

    fn write(&self, py: Python, folder: PathBuf) -> PyResult<Vec<PathBuf>> {
        Stop::default().call(py, None, || self.results.write(folder)).0.map_err(cause)
    }
}

impl Results {
    /// At the stations of each rod, and at each body.
    fn twists(&self, py: Python, shape: &Shape) -> PyResult<Vec<(String, Py<PyByteArray>)>> {
        let system = self.results.outcome.state.system();
        let rods = system.rods().zip(&self.results.rods);
        let rods =
            rods.map(|((rod, name), (_, table))| (name, table.rows().map(|row| rod.at(row[0])).collect()));
        let bodies = system.bodies().map(|(body, name, _)| (name, vec![body.into()]));
        let of_part = |(name, points): (&str, Vec<Point>)| {
            let mut numbers = Vec::new();
            for point in points {
                let (real, imaginary) =
                    (shape.at(point).map_err(solver)?, shape.imaginary_at(point).map_err(solver)?);
                numbers.extend(real.iter().zip(&imaginary).flat_map(|(a, b)| [*a, *b]));
            }
            Ok((name.into(), buffer(py, numbers)))
        };
        rods.chain(bodies).map(of_part).collect()
    }
}
