//! How accurate a mesh must be.

use crate::discrete::Discrete;
use crate::error::{Result, require};
use crate::math::Real;
use crate::warning::Place;

/// An error above this draws a warning on any mesh.
const DOUBTFUL: f64 = 0.02;
/// Where a mesh has not yet resolved something, the reference mesh shows only half its error; and the states
/// between two that are judged may be a little worse.
const SAFETY: f64 = 3.0;
/// The tightest that round-off lets a mesh reach.
const TIGHTEST: f64 = 1e-10;
/// Stress resultants may be this many times less accurate.
pub(super) const STRESSES: f64 = 10.0;

/// The relative error that a mesh of our choosing must reach.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Accuracy(pub f64);

impl Default for Accuracy {
    fn default() -> Self {
        Self(1e-3)
    }
}

impl Accuracy {
    pub fn check(self) -> Result<()> {
        require((TIGHTEST..1.0).contains(&self.0), "analysis.mesh_accuracy", || {
            format!("must be a relative error from {TIGHTEST:e} to below 1, not {:?}", self.0)
        })
    }

    /// The estimate that a mesh of our choosing may be left with.
    pub fn allowed(self) -> f64 {
        self.0.min(DOUBTFUL)
    }

    /// The estimate that refinement aims at.
    pub fn aim(self) -> f64 {
        self.allowed() / SAFETY
    }

    /// The estimate above which an error that arises at `place` draws a warning.
    pub fn limit(self, place: &Place) -> f64 {
        if place.is_stated { DOUBTFUL } else { self.allowed() }
    }
}

pub(crate) fn is_stated<T: Real>(system: &Discrete<T>, segment: usize) -> bool {
    !system.meshes()[segment].is_refinable
}

pub(crate) fn place<T: Real>(system: &Discrete<T>, (segment, xi): (usize, f64)) -> Place {
    Place { rod: system.layout.parts[segment].name().into(), xi, is_stated: is_stated(system, segment) }
}
