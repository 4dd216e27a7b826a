//! The physical state of a saved run.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::Vector6;

use super::counts::Record;
use crate::error::{Result, misfit, require};
use crate::math::{Real, from_parts, to_parts};
use crate::model::rod::division::Division;
use crate::model::{State, System};
use crate::system::InternalVariables;

/// A dual number takes a place for its value, and one for each derivative.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Snapshot {
    pub time: f64,
    /// Those of the rods that state none, by their places in the model. One that is not listed has its default number of equal elements.
    pub meshes: BTreeMap<usize, Division>,
    pub coordinates: Vec<f64>,
    pub velocities: Vec<f64>,
    pub accelerations: Vec<f64>,
    pub multipliers: Vec<f64>,
    pub stresses: Vec<f64>,
    /// When the internal variables were committed, and their values.
    pub variables: Option<(f64, Vec<f64>)>,
    /// The state of each term that has one.
    pub terms: BTreeMap<String, BTreeMap<String, Vec<f64>>>,
    /// Whether it is only an approximate equilibrium.
    pub is_rough: bool,
    pub record: Record,
}

fn flat<T: Real>(blocks: &[Vector6<T>]) -> Vec<f64> {
    to_parts(&blocks.iter().flatten().copied().collect::<Vec<T>>())
}

fn set_blocks<T: Real>(name: &str, saved: &[f64], blocks: &mut [Vector6<T>]) -> Result<()> {
    let numbers: Vec<T> = from_parts(saved, 6 * blocks.len()).ok_or_else(|| misfit(name))?;
    for (block, &entries) in blocks.iter_mut().zip(numbers.as_chunks::<6>().0) {
        *block = entries.into();
    }
    Ok(())
}

impl Snapshot {
    pub fn new<T: Real>(State { system, configuration: at }: &State<T>, record: &Record) -> Self {
        let mut terms = BTreeMap::new();
        for entry in &system.0.entries {
            let mut lists = BTreeMap::new();
            entry.term.save(at, &mut lists);
            terms.extend((!lists.is_empty()).then(|| (entry.key.clone(), lists)));
        }
        Self {
            time: at.clock.time,
            meshes: system.divisions(),
            coordinates: to_parts(&at.coordinates),
            velocities: flat(&at.velocities),
            accelerations: flat(&at.accelerations),
            multipliers: flat(&at.multipliers),
            stresses: flat(&at.stresses),
            variables: at.internal.as_ref().map(|internal| (internal.time, to_parts(&internal.numbers))),
            terms,
            is_rough: at.is_rough,
            record: record.clone(),
        }
    }

    /// `system`, on the mesh that the run was saved on.
    pub fn system<T: Real>(&self, system: &System<T>) -> Result<System<T>> {
        for (index, Division { boundaries, .. }) in &self.meshes {
            if !matches!(boundaries[..], [0.0, .., 1.0]) || !boundaries.is_sorted_by(|a, b| a < b) {
                return Err(misfit(&format!("mesh.{index}")));
            }
        }
        system.with_divisions(&self.meshes)
    }

    /// Overwrites a state on that mesh.
    pub fn restore<T: Real>(&self, State { system, configuration: at }: &mut State<T>) -> Result<()> {
        at.clock.time = self.time;
        (at.is_rough, at.committed) = (self.is_rough, self.time);
        at.coordinates =
            from_parts(&self.coordinates, at.coordinates.len()).ok_or_else(|| misfit("coordinates"))?;
        set_blocks("velocities", &self.velocities, &mut at.velocities)?;
        set_blocks("accelerations", &self.accelerations, &mut at.accelerations)?;
        set_blocks("multipliers", &self.multipliers, &mut at.multipliers)?;
        set_blocks("stresses", &self.stresses, &mut at.stresses)?;
        if let Some(internal) = &mut at.internal {
            let saved = self.variables.as_ref().and_then(|(time, numbers)| {
                Some(InternalVariables { time: *time, numbers: from_parts(numbers, internal.numbers.len())? })
            });
            *internal = Arc::new(saved.ok_or_else(|| misfit("variables"))?);
        }
        system.0.kinematics.place(at);
        require(at.poses.iter().all(|pose| pose.is_finite()), "checkpoint", || {
            "holds coordinates that are no rotation".into()
        })?;
        let none = BTreeMap::new();
        system
            .0
            .entries
            .iter()
            .try_for_each(|entry| entry.term.restore(at, self.terms.get(&entry.key).unwrap_or(&none)))
    }
}
