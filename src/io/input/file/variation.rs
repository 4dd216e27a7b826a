//! A model file with one of its numbers seeded, or with its inputs changed during a run.

use toml::Value;

use super::error::InputError;
use super::normalise::normalise_at;
use super::{Draft, ModelFile, Probe, key, lower, spec};
use crate::discrete::Input;
use crate::error::{Error, Result, require};
use crate::math::Real;
use crate::model::{Model, Point};

/// A number to differentiate by.
#[derive(Clone)]
pub(crate) struct Seed {
    /// The key as it was asked for, and then the number's places in any lists there.
    pub key: String,
    pub path: Vec<String>,
    pub value: f64,
}

impl Seed {
    /// What a change of it is measured against.
    pub fn size(&self) -> f64 {
        if self.value == 0.0 { 1.0 } else { self.value.abs() }
    }
}

/// A step, and an input with one of its numbers lowered and raised by it.
type Nudged = (f64, [Input<f64>; 2]);

/// The tables of the parts whose inputs have been changed.
#[derive(Clone, Default)]
pub(crate) struct Changes(Vec<(Vec<String>, Value)>);

impl ModelFile {
    /// The number at a key, or each one in the list there.
    pub(crate) fn seeds(&self, key: &str) -> Result<Vec<Seed>, InputError> {
        let mut seeds = Vec::new();
        key::split(key)
            .and_then(|path| self.add_seeds(key.into(), path, &mut seeds))
            .map_err(|error| self.source.refuse(&error))?;
        Ok(seeds)
    }

    fn add_seeds(&self, key: String, path: Vec<String>, seeds: &mut Vec<Seed>) -> Result<()> {
        match key::get(self.values(), &path, 0)? {
            Value::Array(items) => (0..items.len()).try_for_each(|index| {
                let path = path.iter().cloned().chain([index.to_string()]).collect();
                self.add_seeds(format!("{key}.{index}"), path, seeds)
            }),
            number @ (Value::Integer(_) | Value::Float(_)) => {
                require(spec::File::new(self.values(), Some(number)).is_ok(), &path.join("."), || {
                    "has no derivative: it is a count, a setting of the analysis, a place along a rod, a time of a \
                     history, or an entry of a `file`"
                        .into()
                })?;
                seeds.push(Seed { key, path, value: spec::part(number)? });
                Ok(())
            }
            _ => Err(Error::invalid(
                path.join("."),
                "has no derivative: it is neither a number nor a list of numbers",
            )),
        }
    }

    /// The model on dual numbers, whose first part is the derivative by that number.
    pub(crate) fn seeded<T: Real>(&self, seed: &Seed) -> Result<Model<T>> {
        let spec = spec::File::new(self.values(), Some(key::get(self.values(), &seed.path, 0)?))?;
        Ok(lower::lower(&spec, &self.source, &self.registry)?.model)
    }

    /// The file with another number at a key.
    pub(crate) fn swept(&self, key: &str, value: f64) -> Result<Self, InputError> {
        let mut source = self.source.clone();
        let outcome = key::split(key).and_then(|path| source.set(&path, value.into(), ""));
        outcome
            .map_err(|error| self.source.refuse(&error))
            .and_then(|()| Self::new(Draft(source), &self.registry))
    }

    /// Lets `take` have the input that a key's new value comes to, and notes the value if it does.
    pub(crate) fn change(
        &self,
        changes: &mut Changes,
        (key, value): (&str, Value),
        take: impl FnOnce(Input<f64>) -> Result<()>,
    ) -> Result<(), InputError> {
        let changed = key::split(key).and_then(|path| {
            let (part, known) = (key::part(&path), changes.place(&path));
            let mut table = match known {
                Some(index) => changes.0[index].1.clone(),
                None if part == ["gravity"] && self.spec.gravity.is_none() => vec![0; 3].into(),
                None => key::get(self.values(), part, 0)?.clone(),
            };
            *key::slot(&mut table, &path, part.len())? = normalise_at(&path, value)?;
            take(
                lower::input(&self.lowered.names, &path, &table)
                    .map_err(|error| error.within(&part.join(".")))?,
            )?;
            match known {
                Some(index) => changes.0[index].1 = table,
                None => changes.0.push((part.into(), table)),
            }
            Ok(())
        });
        changed.map_err(|error| self.source.refuse(&error))
    }

    /// One for each number at an input's key.
    pub(crate) fn nudged(&self, changes: &Changes, key: &str) -> Result<Vec<Nudged>, InputError> {
        /// Nearly all inputs enter linearly, and the others by angles and strains.
        const NUDGE: f64 = 1e-5;
        let numbers: Vec<(String, &Value)> = match self.changed(changes, key)? {
            Value::Array(items) => {
                items.iter().enumerate().map(|(i, own)| (format!("{key}.{i}"), own)).collect()
            }
            own => vec![(key.into(), own)],
        };
        let of_number = |(key, value): (String, &Value)| {
            let refusal = |_| self.source.refuse(&Error::invalid(&key, "has no derivative: it is no number"));
            let value: f64 = spec::part(value).map_err(refusal)?;
            let (step, mut inputs) = (NUDGE * value.abs().max(1.0), Vec::new());
            for own in [value - step, value + step] {
                self.change(&mut changes.clone(), (&key, own.into()), |input| {
                    inputs.push(input);
                    Ok(())
                })?;
            }
            Ok((step, [inputs.remove(0), inputs.remove(0)]))
        };
        numbers.into_iter().map(of_number).collect()
    }

    /// The point of a probe with this name, or else that which the text names.
    pub(crate) fn probed_point(&self, text: &str) -> Result<Point, InputError> {
        match self.lowered.probes.iter().find(|own| own.0 == text) {
            Some((_, Probe::Point(point))) => Ok(*point),
            _ => self.lowered.names.point("point", text).map_err(|error| self.source.refuse(&error)),
        }
    }

    /// The value at a key after these changes.
    pub(crate) fn changed<'a>(&'a self, changes: &'a Changes, key: &str) -> Result<&'a Value, InputError> {
        let value = key::split(key).and_then(|path| match changes.place(&path) {
            Some(index) => key::get(&changes.0[index].1, &path, key::part(&path).len()),
            None => key::get(self.values(), &path, 0),
        });
        value.map_err(|error| self.source.refuse(&error))
    }
}

impl Changes {
    fn place(&self, path: &[String]) -> Option<usize> {
        self.0.iter().position(|own| own.0 == key::part(path))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}
