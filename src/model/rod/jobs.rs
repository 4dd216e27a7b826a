//! Gives a run of elements to the fastest loop that can take it.

use std::any::Any;

#[cfg(target_arch = "x86_64")]
use super::wide;
use super::{ForceJob, Mesh, TangentJob};
use crate::element::PetrovGalerkin;
use crate::interpolation::{R12, Shared};
use crate::math::Real;

impl<T: Real> Mesh<T> {
    /// Whether it is the paper's element, with nothing that the loops over four of those at once leave out.
    pub(super) fn may_be_wide(&self) -> bool {
        let (kernel, response) = (&*self.kernel as &dyn Any, &self.response);
        let mut inertia = (0..self.chain.elements).flat_map(|e| self.inertia(e));
        (kernel.is::<PetrovGalerkin<Shared<R12>>>() || kernel.is::<PetrovGalerkin<R12>>())
            && response.stop.is_none()
            && (response.is_diagonal || response.damping.is_none())
            && inertia
                .all(|point| point.tensor.iter().enumerate().all(|(i, x)| i % 4 == 0 || x.value() == 0.0))
    }

    pub fn set_forces(&self, job: ForceJob<T>) {
        #[cfg(target_arch = "x86_64")]
        let Some(job) = (if const { T::PARTS == 1 } { wide::forces(self, job) } else { Some(job) }) else {
            return;
        };
        self.kernel.forces(self, job);
    }

    pub fn set_tangent(&self, job: TangentJob<T>) {
        #[cfg(target_arch = "x86_64")]
        let Some(job) = (if const { T::PARTS == 1 } { wide::tangent(self, job) } else { Some(job) }) else {
            return;
        };
        self.kernel.tangent(self, job);
    }
}
