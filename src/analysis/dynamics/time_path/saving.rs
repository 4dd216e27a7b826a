//! The integrator's history and the step controller's hints, in a checkpoint.

use nalgebra::DVector;

use super::euler::PLASTIC;
use super::events::CALMING;
use super::{AFTER_FAILURE, STRIDE, TimePath};
use crate::analysis::dynamics::stages;
use crate::analysis::record::archive::Archive;
use crate::error::misfit;
use crate::error::{Result, require};
use crate::math::Real;
use crate::model::State;

impl<T: Real> TimePath<T> {
    pub fn transfer(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        self.timing.transfer(archive)?;
        if archive.is_restoring() {
            *self = Self::new(self.timing.clone(), state);
        }
        archive.number("reported", &mut self.reported)?;
        archive.number("past.step", &mut self.past.step)?;
        let (mut kept, mut dense) = (self.past.kept.len(), self.dense.len());
        archive.count("past.kept", &mut kept, 100)?;
        archive.count("dense", &mut dense, 100)?;
        self.past.kept.resize(kept, self.current.value.clone());
        self.dense.resize(dense, self.current.clone());
        for (i, vector) in self.past.kept.iter_mut().enumerate() {
            let (name, short) = (format!("past.{i}"), 6 * state.configuration.poses.len());
            if archive.numbers(&name, vector.as_mut_slice()).is_err() {
                // It may be the velocities' part alone.
                *vector = DVector::zeros(short);
                archive.numbers(&name, vector.as_mut_slice())?;
            }
        }
        for (i, stage) in [&mut self.current].into_iter().chain(&mut self.dense).enumerate() {
            stages::transfer(archive, &format!("stage.{i}"), stage)?;
        }
        if !(0.0..=(STRIDE + 1.0) * self.timing.step).contains(&(self.current.time - self.reported))
            || self.reported < 0.0
        {
            return Err(misfit("stage.0.time"));
        }
        require(self.reported <= self.timing.end, "analysis.end", || {
            format!("lies before the saved run's t = {}", self.reported)
        })?;
        self.transfer_hints(archive, state)
    }

    fn transfer_hints(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        archive.hints(|archive| {
            archive.positive("step", &mut self.step)?;
            archive.flag("is_controlled", &mut self.is_controlled)?;
            archive.count("shaken", &mut self.after_failure, AFTER_FAILURE)?;
            archive.count("struck", &mut self.after_impact, PLASTIC)?;
            archive.count("calming", &mut self.calming, CALMING)?;
            archive.number("window", &mut self.window[0])
        })?;
        let mut start = state.clone();
        self.show(&state.system.0, &mut start.configuration);
        if archive.is_restoring() {
            // A balance that was not saved opens here.
            self.audit.open(&start);
        }
        archive.hints(|archive| self.audit.transfer(archive, state))?;
        let at = &start.configuration;
        if !self
            .predictor
            .transfer(archive, 6 * (at.velocities.len() + at.multipliers.len() + at.stresses.len()))?
        {
            self.remember(&state.system.0, at);
        }
        Ok(())
    }
}
