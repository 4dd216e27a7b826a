//! An actuator as a model holds it.

use std::sync::Arc;

use super::actuator::{Actuator, AnyActuator};
use super::tendon::{Rigging, Tendon};
use crate::error::{Result, require};
use crate::math::Real;

use crate::model::rod::division::SHORTEST;
use crate::model::{RodId, Schedule};

#[derive(Clone)]
pub(crate) struct ActuatorEntry<T: Real> {
    /// The table that errors name.
    pub key: Arc<str>,
    pub rod: RodId,
    pub range: [f64; 2],
    /// The ξ of the corners of a tendon's route.
    pub kinks: Arc<[f64]>,
    /// The ξ round the narrow peaks of a free strain.
    pub details: Arc<[f64]>,
    pub actuator: Arc<dyn AnyActuator<T>>,
    pub schedule: Schedule,
    /// What scales it beside its schedule: a tendon's tension or pull, and one for any other.
    pub level: T,
    /// If it is a tendon.
    pub rigging: Option<Arc<Rigging<T>>>,
}

impl<T: Real> ActuatorEntry<T> {
    pub fn new(key: &str, rod: RodId, actuator: impl Actuator<T>) -> Self {
        Self {
            key: key.into(),
            rod,
            range: actuator.range(),
            kinks: Arc::default(),
            details: actuator.details().into(),
            actuator: Arc::new(actuator),
            schedule: Schedule::default(),
            level: T::one(),
            rigging: None,
        }
    }

    /// The ξ at which its stress jumps.
    pub fn breaks(&self) -> impl Iterator<Item = f64> {
        self.range.into_iter().chain(self.kinks.iter().copied())
    }

    pub fn name(&self) -> &str {
        self.key.split_once('.').map_or(&self.key, |(_, name)| name)
    }

    pub fn is_pulled(&self) -> bool {
        self.rigging.as_ref().is_some_and(|own| own.is_pulled)
    }

    pub fn has_friction(&self) -> bool {
        self.rigging.as_ref().is_some_and(|own| own.has_friction())
    }

    /// Errors are keyed within its table.
    pub fn check(&self) -> Result<()> {
        let [start, end] = self.range;
        require((0.0..1.0).contains(&start), "start", || {
            format!("must lie on the rod, with ξ from 0 to below 1, not {start:?}")
        })?;
        require(end > start + 2.0 * SHORTEST && end <= 1.0, "end", || {
            format!("must lie on the rod, with ξ above {start} and at most 1, not {end:?}")
        })?;
        self.rigging.as_ref().map_or(Ok(()), |own| own.check(self.level))?;
        self.schedule.check()
    }
}

impl<T: Real> Tendon<T> {
    pub(crate) fn entry(self, name: &str, rod: RodId) -> ActuatorEntry<T> {
        ActuatorEntry {
            kinks: self.rigging.offset.iter().flat_map(|own| own.kinks(self.rigging.range)).collect(),
            schedule: self.schedule,
            level: self.level,
            rigging: Some(Arc::new(self.rigging.clone())),
            ..ActuatorEntry::new(&format!("tendon.{name}"), rod, self.rigging)
        }
    }
}
