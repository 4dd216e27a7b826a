//! The table and the plot of a sweep.

use serde::{Deserialize, Serialize};

use super::data::DataTable;
use super::rows::{number_cell, text_cell, write_table};
use crate::io::output::folder::{Folder, OutputError};
use crate::io::output::plot::{Plot, Series};

/// The multiples of the spin that a Campbell diagram shows: those that excite rotors of two and of three blades most.
const HARMONICS: [u8; 4] = [1, 2, 3, 6];

#[derive(Clone)]
pub(crate) struct Swept {
    /// Its first columns are `point` and the key.
    pub table: DataTable,
    /// The columns to plot.
    pub plotted: Vec<String>,
}

/// The points of a sweep that have been solved, as a saved run keeps them.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct SweepPoints {
    /// For each point, the probes and any error estimate.
    pub rows: Vec<Vec<f64>>,
    pub warnings: Vec<String>,
}

impl Swept {
    pub fn plot(&self) -> Plot {
        let key = &self.table.columns[1];
        let values = self.table.column(key).unwrap_or_default();
        // Columns of one quantity name it on the axis, and their owners in the legend.
        let quantity = |name: &str| name.rsplit_once('.').map(|own| own.1.to_owned());
        let shared = self
            .plotted
            .first()
            .and_then(|own| quantity(own))
            .filter(|own| self.plotted.iter().all(|name| quantity(name).as_ref() == Some(own)));
        let series = |(index, name): (usize, &String)| {
            let label = name.rsplit_once('.').filter(|_| shared.is_some()).map_or(&**name, |own| own.0);
            let own =
                Series::new(label, values.iter().copied().zip(self.table.column(name).unwrap_or_default()));
            if index < Series::COLORS { own } else { own.markers() }
        };
        let is_campbell = key == "spin.rate" && shared.as_deref() == Some("frequency_hz");
        let harmonic = |&multiple: &u8| {
            let line =
                values.iter().map(|rate| [*rate, f64::from(multiple) * rate.abs() / std::f64::consts::TAU]);
            Series::new(format!("{multiple} per turn"), line).dashed()
        };
        let plot = Plot::new().title(if is_campbell { "Campbell diagram" } else { "sweep" });
        let plot = plot.x_label(if key == "spin.rate" { "spin.rate, rad/s" } else { key });
        let plot = plot.y_label(shared.as_deref().unwrap_or("").replace("_hz", ", Hz").replace('_', " "));
        self.plotted
            .iter()
            .enumerate()
            .map(series)
            .chain(HARMONICS.iter().filter(|_| is_campbell).map(harmonic))
            .fold(plot, Plot::series)
    }

    /// Writes `sweep.csv`.
    pub fn write_table(&self, folder: &mut Folder) -> Result<(), OutputError> {
        let header = self.table.columns.iter().map(|own| text_cell(own));
        let rows = self
            .table
            .rows()
            .map(|row| [row[0].to_string()].into_iter().chain(row[1..].iter().copied().map(number_cell)));
        folder.write("sweep.csv", |out| write_table(out, header, rows))
    }

    pub(super) fn write(&self, folder: &mut Folder) -> Result<(), OutputError> {
        self.write_table(folder)?;
        folder.write("sweep.svg", |out| out.write_all(self.plot().to_svg().as_bytes()))
    }
}
