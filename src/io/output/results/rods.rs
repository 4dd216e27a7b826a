//! The pose, the stress resultants, the strains and the stress along every rod.

use super::data::DataTable;
use super::probes::{STATION, station_values};
use super::rows::{number_cell, text_cell, write_table};
use super::sampler::{FOR_FILES, PRESSURE, places, pressures};
use super::stresses::VON_MISES;
use crate::error::Result;
use crate::io::output::folder::{Folder, OutputError, at};
use crate::math::{Real, so3};
use crate::model::{State, System};

const POSE: [&str; 8] = ["xi", "x", "y", "z", "q0", "q1", "q2", "q3"];

/// For each rod, the ξ at which it is read.
#[derive(Clone)]
pub(crate) struct Places(Vec<Vec<f64>>);

impl Places {
    /// The `chosen` ones; or else those of `rods.csv`, which follow the mesh.
    pub fn new(system: &System, chosen: Option<&[f64]>) -> Result<Self> {
        let of_rod = |(rod, _)| chosen.map_or_else(|| places(system, rod, FOR_FILES), |own| Ok(own.into()));
        system.rods().map(of_rod).collect::<Result<_>>().map(Self)
    }

    /// Each rod's name, and one `part` of its table.
    pub fn read<T: Real>(&self, state: &State<T>, part: usize) -> Result<Vec<(String, DataTable)>> {
        let (system, mut tables) = (state.system(), Vec::new());
        let (has_contact, mut gauge) = (system.contacts().next().is_some(), None);
        for ((rod, name), places) in system.rods().zip(&self.0) {
            let (mut numbers, pressures) = (Vec::new(), pressures(state, rod, places)?);
            for ((&xi, station), pressure) in places.iter().zip(state.stations(rod, places)?).zip(pressures) {
                let pose = state.pose(rod.at(xi))?;
                gauge = system.gauge(rod, xi, gauge.as_ref())?;
                numbers.push(T::from(xi));
                numbers.extend(pose.position.iter().chain(&so3::to_quaternion(&pose.rotation)));
                numbers.extend(station_values(&station));
                numbers.extend(
                    gauge.iter().map(|own| own.von_mises(&station.contact_force, &station.contact_moment)),
                );
                numbers.extend(pressure.into_iter().flatten());
            }
            tables.push((
                name.into(),
                DataTable::of_part(columns(gauge.is_some(), has_contact), &numbers, part),
            ));
        }
        Ok(tables)
    }
}

fn columns(has_stress: bool, has_contact: bool) -> Vec<String> {
    let own = POSE.into_iter().chain(STATION).chain(has_stress.then_some(VON_MISES));
    own.chain(has_contact.then_some(PRESSURE).into_iter().flatten()).map(String::from).collect()
}

/// Each rod's name with its rows of `rods.csv`; or, if `stations` are given, with a row for each of those ξ.
///
/// # Errors
/// If a station is not from 0 to 1.
pub fn rod_tables(state: &State, stations: Option<&[f64]>) -> Result<Vec<(String, DataTable)>> {
    Places::new(state.system(), stations)?.read(state, 0)
}

pub(super) fn write_rods(folder: &mut Folder, state: &State) -> Result<(), OutputError> {
    let tables = at(&folder.path, rod_tables(state, None))?;
    // A rod that is known only by its stiffness leaves the cells of its stress empty.
    let Some(widest) = tables.iter().map(|own| &own.1.columns).max_by_key(|own| own.len()) else {
        return Ok(());
    };
    let rows = tables.iter().flat_map(|(name, table)| {
        let places: Vec<_> =
            widest.iter().map(|column| table.columns.iter().position(|own| own == column)).collect();
        table.rows().map(move |row| {
            let cells =
                places.iter().map(|place| place.map(|index| number_cell(row[index])).unwrap_or_default());
            [text_cell(name)].into_iter().chain(cells).collect::<Vec<_>>()
        })
    });
    folder.write("rods.csv", |out| {
        write_table(out, ["rod"].into_iter().chain(widest.iter().map(String::as_str)), rows)
    })
}
