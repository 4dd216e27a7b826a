//! Moves an analysis's own numbers into a checkpoint or out of it, so that one function describes both ways.

use std::borrow::Cow;

use nalgebra::Vector6;

use super::checkpoint::Checkpoint;
use crate::error::{Result, misfit};
use crate::math::{Real, from_parts, to_parts};

pub(crate) struct Archive<'a> {
    /// It is owned while it is being saved.
    checkpoint: Cow<'a, Checkpoint>,
    /// While hints are moved: whether all so far were there.
    has_hints: Option<bool>,
}

impl<'a> Archive<'a> {
    pub fn saving(checkpoint: Checkpoint) -> Self {
        Self { checkpoint: Cow::Owned(checkpoint), has_hints: None }
    }

    pub fn restoring(checkpoint: &'a Checkpoint) -> Self {
        Self { checkpoint: Cow::Borrowed(checkpoint), has_hints: None }
    }

    pub fn into_checkpoint(self) -> Checkpoint {
        self.checkpoint.into_owned()
    }

    pub fn is_restoring(&self) -> bool {
        matches!(self.checkpoint, Cow::Borrowed(_))
    }

    /// Lets `transfer` move values that a run can do without. One that is missing stays as it is. Returns whether none was.
    pub fn hints(&mut self, transfer: impl FnOnce(&mut Self) -> Result<()>) -> Result<bool> {
        self.has_hints = Some(true);
        let outcome = transfer(self);
        let has_all = self.has_hints.take() == Some(true);
        outcome.map(|()| has_all)
    }

    /// A list of any length.
    pub fn list(&mut self, name: &str, list: &mut Vec<f64>) -> Result<()> {
        match &mut self.checkpoint {
            Cow::Owned(Checkpoint { history, hints, .. }) => {
                if self.has_hints.is_some() { hints } else { history }.insert(name.into(), list.clone());
            }
            Cow::Borrowed(Checkpoint { history, hints, .. }) => match history.get(name).or(hints.get(name)) {
                Some(saved) if saved.iter().all(|x| x.is_finite()) => list.clone_from(saved),
                None if self.has_hints.is_some() => self.has_hints = Some(false),
                _ => return Err(misfit(name)),
            },
        }
        Ok(())
    }

    /// As many numbers as there are now.
    pub fn numbers<T: Real>(&mut self, name: &str, numbers: &mut [T]) -> Result<()> {
        let mut parts = to_parts(numbers);
        self.list(name, &mut parts)?;
        if self.is_restoring() {
            numbers.copy_from_slice(&from_parts(&parts, numbers.len()).ok_or_else(|| misfit(name))?);
        }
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
        if *number > 0.0 || !self.is_restoring() { Ok(()) } else { Err(misfit(name)) }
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
}
