//! `summary.json` and `rods.csv`: how a run ended.

use serde_json::{Map, Value, json};

use super::error::{OutputError, at};
use super::folder::Folder;
use super::probes::{STATION, station_values};
use super::rows::{number_cell, text_cell, write_table};
use super::sampler::{FOR_FILES, PRESSURE, Sampler, pressures};
use super::stresses::{Gauges, VON_MISES};
use super::verification::Verification;
use crate::analysis::Record;
use crate::math::so3;
use crate::model::{Reaction, State};

pub(super) struct Summary<'a> {
    pub status: &'a str,
    pub title: &'a str,
    pub state: &'a State,
    pub record: &'a Record,
    pub seconds: f64,
    pub warnings: &'a [String],
    pub verification: Option<&'a Verification>,
    /// The header and the last row of `probes.csv`.
    pub probes: (&'a [String], &'a [f64]),
}

/// Each joint's name and reaction.
pub(super) fn reactions(state: &State) -> impl Iterator<Item = (&str, Reaction)> {
    state.system().joints().filter_map(|(joint, name)| Some((name, state.reaction(joint).ok()?)))
}

impl Summary<'_> {
    pub fn write(&self, folder: &mut Folder) -> Result<(), OutputError> {
        let (header, row) = self.probes;
        let probes: Map<_, _> =
            header.iter().cloned().zip(row.iter().map(|&number| Value::from(number))).collect();
        let entry = |(name, reaction): (&str, Reaction)| {
            (name.into(), json!({ "force": reaction.force.as_slice(), "moment": reaction.moment.as_slice() }))
        };
        let energy: Option<Map<_, _>> = self
            .record
            .energy
            .map(|mut own| own.entries().into_iter().map(|(name, x)| (name.into(), (*x).into())).collect());
        let mut summary = json!({
            "status": self.status,
            "title": self.title,
            "steps": self.record.steps,
            "iterations": self.record.iterations,
            "solve_seconds": self.seconds,
            "unknowns": self.state.system().unknowns(),
            "accepted_steps": self.record.accepted,
            "rejected_steps": self.record.rejected,
            "factorisations": self.record.factorisations,
            "error_estimate": self.record.error_estimate,
            "energy": energy,
            "verification": self.verification.map(Verification::json),
            "limit_points": self.record.limit_points,
            "warnings": self.warnings,
            "last": probes,
            "reactions": reactions(self.state).map(entry).collect::<Map<_, _>>(),
            "version": env!("CARGO_PKG_VERSION"),
        });
        if let Value::Object(keys) = &mut summary {
            keys.retain(|_, value| !value.is_null());
        }
        folder.write("summary.json", |out| writeln!(out, "{summary:#}"))
    }
}

/// The pose, the stress resultants, the strains and the stress along every rod.
pub(super) fn write_rods(folder: &mut Folder, state: &State) -> Result<(), OutputError> {
    let sampler = at(&folder.path, Sampler::new(state.system(), FOR_FILES))?;
    let gauges = at(&folder.path, Gauges::new(state.system(), &sampler))?;
    let (mut rows, has_stress) = (Vec::new(), !gauges.is_empty());
    for (index, ((rod, places), name)) in sampler.rods.iter().zip(sampler.parts.names()).enumerate() {
        let pressures = at(&folder.path, pressures(state, *rod, places))?;
        for (i, (&xi, station)) in
            places.iter().zip(at(&folder.path, state.stations(*rod, places))?).enumerate()
        {
            let pose = at(&folder.path, state.pose(rod.at(xi)))?;
            let numbers = [xi]
                .into_iter()
                .chain(pose.position.data.0[0])
                .chain(so3::to_quaternion(&pose.rotation).data.0[0])
                .chain(station_values(&station));
            let stress = gauges
                .at(index, i)
                .map(|gauge| gauge.von_mises(&station.contact_force, &station.contact_moment));
            let stress = has_stress.then(|| stress.map(number_cell).unwrap_or_default());
            rows.push(
                [text_cell(name)]
                    .into_iter()
                    .chain(numbers.map(number_cell))
                    .chain(stress)
                    .chain(pressures[i].into_iter().flatten().map(number_cell)),
            );
        }
    }
    let header = ["rod", "xi", "x", "y", "z", "q0", "q1", "q2", "q3"]
        .into_iter()
        .chain(STATION)
        .chain(has_stress.then_some(VON_MISES))
        .chain(state.system().contacts().next().map(|_| PRESSURE).into_iter().flatten());
    if rows.is_empty() { Ok(()) } else { folder.write("rods.csv", |out| write_table(out, header, rows)) }
}
