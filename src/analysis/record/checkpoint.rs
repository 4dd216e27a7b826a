//! Saved runs.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::Vector6;

use super::counts::{EnergyBalance, Record};
use super::stored::Stored;
use crate::error::{Error, Result, require};
use crate::math::Real;
use crate::model::System;
use crate::model::rod::division::Division;
use crate::model::system::Configuration;

/// Raise it with any change to the names or their meaning, and keep reading the older ones.
const FORMAT: u32 = 3;

/// A saved [`Run`](crate::analysis::Run): a format version, and named lists of numbers.
///
/// With the `io` feature it implements serde's traits. Every later release restores it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub struct Checkpoint {
    format: u32,
    values: BTreeMap<String, Vec<f64>>,
    #[cfg_attr(feature = "io", serde(default))]
    warnings: Vec<Stored>,
}

#[cfg(feature = "io")]
impl Checkpoint {
    /// The time or load factor that the run had reached, if it had begun.
    pub(crate) fn time(&self) -> Option<f64> {
        self.values.get("time")?.first().copied()
    }
}

/// Moves values into a checkpoint or out of it, so that one function describes both ways.
pub(crate) enum Archive<'a> {
    Saving(Checkpoint),
    Restoring(&'a Checkpoint),
}

pub(crate) fn misfit(name: &str) -> Error {
    Error::invalid(
        "checkpoint",
        format!("its '{name}' is damaged, or it was saved from another mesh or analysis"),
    )
}

impl<'a> Archive<'a> {
    pub fn saving() -> Self {
        Self::Saving(Checkpoint { format: FORMAT, values: BTreeMap::new(), warnings: Vec::new() })
    }

    pub fn restoring(checkpoint: &'a Checkpoint) -> Result<Self> {
        require((1..=FORMAT).contains(&checkpoint.format), "checkpoint", || {
            format!(
                "has format {}, and this release reads up to {FORMAT}; update cosserat",
                checkpoint.format
            )
        })?;
        Ok(Self::Restoring(checkpoint))
    }

    pub fn into_checkpoint(self) -> Checkpoint {
        match self {
            Self::Saving(checkpoint) => checkpoint,
            Self::Restoring(checkpoint) => checkpoint.clone(),
        }
    }

    pub fn is_restoring(&self) -> bool {
        matches!(self, Self::Restoring(_))
    }

    /// Whether it holds what `format` added.
    pub fn has(&self, format: u32) -> bool {
        !matches!(self, Self::Restoring(checkpoint) if checkpoint.format < format)
    }

    /// A list of any length.
    pub fn list(&mut self, name: &str, list: &mut Vec<f64>) -> Result<()> {
        match self {
            Self::Saving(Checkpoint { values, .. }) => drop(values.insert(name.into(), list.clone())),
            Self::Restoring(Checkpoint { values, .. }) => {
                list.clone_from(
                    values
                        .get(name)
                        .filter(|saved| saved.iter().all(|x| x.is_finite()))
                        .ok_or_else(|| misfit(name))?,
                );
            }
        }
        Ok(())
    }

    /// As many numbers as there are now.
    pub fn numbers<T: Real>(&mut self, name: &str, numbers: &mut [T]) -> Result<()> {
        let mut parts: Vec<f64> = numbers.iter().flat_map(|x| (0..T::PARTS).map(|i| x.part(i))).collect();
        self.list(name, &mut parts)?;
        if parts.len() != numbers.len() * T::PARTS {
            return Err(misfit(name));
        }
        numbers
            .iter_mut()
            .zip(parts.chunks(T::PARTS))
            .for_each(|(x, parts)| *x = T::from_parts(|i| parts[i]));
        Ok(())
    }

    pub fn blocks<T: Real>(&mut self, name: &str, blocks: &mut [Vector6<T>]) -> Result<()> {
        let mut flat: Vec<T> = blocks.iter().flatten().copied().collect();
        self.numbers(name, &mut flat)?;
        blocks.iter_mut().flatten().zip(flat).for_each(|(entry, saved)| *entry = saved);
        Ok(())
    }

    pub fn number(&mut self, name: &str, number: &mut f64) -> Result<()> {
        self.numbers(name, std::slice::from_mut(number))
    }

    pub fn optional(&mut self, name: &str, number: &mut Option<f64>) -> Result<()> {
        let mut list = Vec::from_iter(*number);
        self.list(name, &mut list).map(|()| *number = list.first().copied())
    }

    pub fn positive(&mut self, name: &str, number: &mut f64) -> Result<()> {
        self.number(name, number)?;
        if *number > 0.0 { Ok(()) } else { Err(misfit(name)) }
    }

    /// A count of at most `most`.
    pub fn count(&mut self, name: &str, count: &mut usize, most: usize) -> Result<()> {
        let mut number = *count as f64;
        self.number(name, &mut number)?;
        *count = number as usize;
        if *count as f64 == number && *count <= most { Ok(()) } else { Err(misfit(name)) }
    }

    pub fn flag(&mut self, name: &str, flag: &mut bool) -> Result<()> {
        let mut count = usize::from(*flag);
        self.count(name, &mut count, 1)?;
        *flag = count == 1;
        Ok(())
    }

    /// A setting that must not have changed.
    pub fn setting(&mut self, name: &str, value: f64) -> Result<()> {
        let mut saved = value;
        self.number(name, &mut saved)?;
        if saved == value { Ok(()) } else { Err(misfit(name)) }
    }

    pub fn configuration<T: Real>(&mut self, at: &mut Configuration<T>) -> Result<()> {
        self.number("time", &mut at.clock.time)?;
        self.numbers("coordinates", &mut at.coordinates)?;
        self.blocks("velocities", &mut at.velocities)?;
        self.blocks("accelerations", &mut at.accelerations)?;
        self.blocks("multipliers", &mut at.multipliers)?;
        if let Some(memory) = at.memory.as_mut().map(Arc::make_mut) {
            self.number("memory.time", &mut memory.time)?;
            self.numbers("memory.numbers", &mut memory.numbers)?;
        }
        self.blocks("stresses", &mut at.stresses)
    }

    pub fn record(&mut self, record: &mut Record) -> Result<()> {
        let Record {
            steps,
            accepted,
            rejected,
            iterations,
            factorisations,
            limit_points,
            error_estimate,
            energy,
            divisions,
            warnings,
        } = record;
        let counts = [
            ("steps", steps),
            ("accepted", accepted),
            ("rejected", rejected),
            ("iterations", iterations),
            ("factorisations", factorisations),
        ];
        counts.into_iter().try_for_each(|(name, count)| self.count(name, count, usize::MAX / 2))?;
        self.list("limit_points", limit_points)?;
        let stored = if self.has(2) {
            self.optional("error_estimate", error_estimate)?;
            self.count("divisions", divisions, usize::MAX / 4)?;
            let mut has_energy = energy.is_some();
            self.flag("has_energy", &mut has_energy)?;
            *energy = has_energy.then(|| energy.unwrap_or_default());
            for (name, number) in energy.iter_mut().flat_map(EnergyBalance::entries) {
                self.number(&format!("energy.{name}"), number)?;
            }
            match self {
                Self::Saving(checkpoint) => {
                    checkpoint.warnings = warnings.iter().filter_map(Stored::new).collect();
                    return Ok(());
                }
                Self::Restoring(checkpoint) => checkpoint.warnings.clone(),
            }
        } else {
            self.warnings_of_format_1()?
        };
        *warnings =
            stored.iter().map(Stored::warning).collect::<Option<_>>().ok_or_else(|| misfit("warnings"))?;
        Ok(())
    }

    fn warnings_of_format_1(&mut self) -> Result<Vec<Stored>> {
        let (mut count, mut list) = (0, Vec::new());
        self.count("warnings", &mut count, 100)?;
        let names = (0..count).map(|i| format!("warning.{i}"));
        names
            .map(|name| {
                self.list(&name, &mut list)
                    .and_then(|()| Stored::from_format_1(&list).ok_or_else(|| misfit(&name)))
            })
            .collect()
    }

    /// The system on the mesh that the run was saved on.
    pub fn mesh<T: Real>(&mut self, system: &System<T>) -> Result<System<T>> {
        if !self.has(2) {
            return system.as_in_format_1();
        }
        let mut divisions: Vec<_> = system.rods().map(|(rod, _)| system.0.division(rod)).collect();
        for (i, division) in divisions.iter_mut().enumerate() {
            let Some(Division { boundaries, is_refinable }) = division else { continue };
            let name = format!("mesh.{i}");
            self.list(&name, boundaries)?;
            self.flag(&format!("{name}.is_refinable"), is_refinable)?;
            if !matches!(boundaries[..], [0.0, .., 1.0]) || !boundaries.is_sorted_by(|a, b| a < b) {
                return Err(misfit(&name));
            }
        }
        system.divided(|rod| divisions[rod.0].take())
    }
}
