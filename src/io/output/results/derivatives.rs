//! The derivatives of results by numbers of the model, and `derivatives.csv`.

use serde_json::{Map, Value};

use super::data::DataTable;
use super::rows::{number_cell, text_cell, write_table};
use crate::io::output::folder::{Folder, OutputError};

/// The derivatives of a run's results by one number of its model, on the run's mesh and with its steps.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Derivative {
    /// That number's key: the one that was asked for, and then its places in any lists there, as in `load.pull.value.2`.
    pub key: String,
    /// For a static or dynamic run, those of `probes.csv`; for modes or buckling loads, those of the numbers in their
    /// table. The first column is `t` or `mode` itself.
    pub table: DataTable,
    /// For a static or dynamic run, `t` and those of the four energies of `energies.csv`.
    pub energies: Option<DataTable>,
    /// For a static or dynamic run, those of each rod's table in the last state.
    pub rods: Vec<(String, DataTable)>,
}

impl Derivative {
    pub(crate) fn is_of_modes(&self) -> bool {
        self.table.columns[0] != "t"
    }

    /// Those of the last row of probes, or of every mode.
    pub(super) fn json(&self) -> (String, Value) {
        let entry = |(i, name): (usize, &String)| {
            let mut column = self.table.rows().map(|row| row[i]);
            (name.clone(), if self.is_of_modes() { column.collect() } else { column.next_back().into() })
        };
        (
            self.key.clone(),
            self.table.columns.iter().enumerate().skip(1).map(entry).collect::<Map<_, _>>().into(),
        )
    }
}

pub(super) fn write_derivatives(folder: &mut Folder, all: &[Derivative]) -> Result<(), OutputError> {
    let Some(first) = all.first() else { return Ok(()) };
    let header = ["key"].into_iter().chain(first.table.columns.iter().map(String::as_str)).map(text_cell);
    let rows = all.iter().flat_map(|own| {
        own.table.rows().map(|row| {
            let place = if own.is_of_modes() { row[0].to_string() } else { number_cell(row[0]) };
            [text_cell(&own.key), place].into_iter().chain(row[1..].iter().copied().map(number_cell))
        })
    });
    folder.write("derivatives.csv", |out| write_table(out, header, rows))
}
