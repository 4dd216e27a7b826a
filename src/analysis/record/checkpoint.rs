//! Saved runs.

use std::collections::BTreeMap;

use nalgebra::Vector6;

use super::counts::Record;
use super::warning::Warning;
use crate::error::{Error, Result, require};
use crate::math::Real;
use crate::model::system::Configuration;

/// Raise it with any change to the names or their meaning, and migrate the older ones in `restoring`.
const FORMAT: u32 = 1;

/// A saved [`Run`](crate::analysis::Run): a format version, and named lists of numbers.
///
/// With the `io` feature it implements serde's traits. Every later release restores it.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub struct Checkpoint {
    format: u32,
    values: BTreeMap<String, Vec<f64>>,
}

/// Moves values into a checkpoint or out of it, so that one function describes both ways.
pub(crate) enum Archive<'a> {
    Saving(BTreeMap<String, Vec<f64>>),
    Restoring(&'a BTreeMap<String, Vec<f64>>),
}

pub(crate) fn misfit(name: &str) -> Error {
    Error::invalid(
        "checkpoint",
        format!("its '{name}' is damaged, or it was saved from another mesh or analysis"),
    )
}

impl<'a> Archive<'a> {
    pub fn saving() -> Self {
        Self::Saving(BTreeMap::new())
    }

    pub fn restoring(checkpoint: &'a Checkpoint) -> Result<Self> {
        require(checkpoint.format == FORMAT, "checkpoint", || {
            format!(
                "has format {}, and this release reads up to {FORMAT}; update cosserat",
                checkpoint.format
            )
        })?;
        Ok(Self::Restoring(&checkpoint.values))
    }

    pub fn into_checkpoint(self) -> Checkpoint {
        let values = match self {
            Self::Saving(values) => values,
            Self::Restoring(values) => values.clone(),
        };
        Checkpoint { format: FORMAT, values }
    }

    /// A list of any length.
    pub fn list(&mut self, name: &str, list: &mut Vec<f64>) -> Result<()> {
        match self {
            Self::Saving(values) => drop(values.insert(name.into(), list.clone())),
            Self::Restoring(values) => {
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
        self.blocks("stresses", &mut at.stresses)
    }

    pub fn record(&mut self, record: &mut Record) -> Result<()> {
        let Record { steps, accepted, rejected, iterations, factorisations, limit_points, warnings } = record;
        let counts = [
            ("steps", steps),
            ("accepted", accepted),
            ("rejected", rejected),
            ("iterations", iterations),
            ("factorisations", factorisations),
        ];
        counts.into_iter().try_for_each(|(name, count)| self.count(name, count, usize::MAX / 2))?;
        self.list("limit_points", limit_points)?;
        let mut count = warnings.len();
        self.count("warnings", &mut count, 100)?;
        warnings.resize(count, Warning::Flutter);
        for (i, warning) in warnings.iter_mut().enumerate() {
            let (name, mut coded) = (format!("warning.{i}"), warning.encode());
            self.list(&name, &mut coded)?;
            *warning = Warning::decode(&coded).ok_or_else(|| misfit(&name))?;
        }
        Ok(())
    }
}
