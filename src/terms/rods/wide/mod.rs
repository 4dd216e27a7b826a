//! The kernel in vector lanes: four elements at a time in the registers of AVX2. [`sweep`](super::sweep) is its plain version,
//! and its test.
//!
//! It is written once, over an [`Ansatz`](ansatz::Ansatz) and a [`WeakForm`].

mod algebra;
mod ansatz;
mod batch;
mod dual;
mod forces;
mod four;
mod quaternion;
mod r12;
mod tangent;
mod weak;

use std::cell::RefCell;

use nalgebra::Vector6;
use pulp::x86::V3;

use super::mesh::{Mesh, WideElement};
use super::sweep::{ForceJob, TangentJob};
use crate::interpolation::{QuaternionLagrange, R12};
use crate::linear::lanes::{compiled_for, widest};
use crate::math::Real;
use weak::{Galerkin, PetrovGalerkin, WeakForm};

/// The lists that one kind of element works in.
struct Scratch<W: WeakForm> {
    forces: RefCell<forces::Scratch<W>>,
    tangent: RefCell<tangent::Scratch<W>>,
}

impl<W: WeakForm> Default for Scratch<W> {
    fn default() -> Self {
        Self { forces: RefCell::default(), tangent: RefCell::default() }
    }
}

thread_local! {
    /// A structure of many short rods would spend more on allocating these than on filling them.
    static SCRATCH: (Scratch<PetrovGalerkin<R12>>, Scratch<PetrovGalerkin<QuaternionLagrange>>, Scratch<Galerkin>) =
        Default::default();
}

// Each takes its lists out while it works, since a law may itself solve a model.
impl<W: WeakForm> Scratch<W> {
    #[inline(never)]
    fn set_forces<T: Real>(&self, lanes: V3, mesh: &Mesh<T>, job: ForceJob<T>) {
        let mut scratch = self.forces.take();
        compiled_for(
            lanes,
            #[inline(always)]
            || scratch.sweep(lanes, mesh, job),
        );
        self.forces.replace(scratch);
    }

    #[inline(never)]
    fn set_tangent<T: Real>(&self, lanes: V3, mesh: &Mesh<T>, job: TangentJob<T>, stresses: &[Vector6<f64>]) {
        let mut scratch = self.tangent.take();
        compiled_for(
            lanes,
            #[inline(always)]
            || scratch.sweep(lanes, mesh, job, stresses),
        );
        self.tangent.replace(scratch);
    }
}

/// Sets the forces, or returns the job if it is none for these lanes.
pub(super) fn forces<'a, T: Real>(mesh: &Mesh<T>, job: ForceJob<'a, T>) -> Option<ForceJob<'a, T>> {
    let Some((lanes, element)) = widest().zip(mesh.wide) else { return Some(job) };
    SCRATCH.with(|(r12, quaternion, galerkin)| match element {
        WideElement::R12 => r12.set_forces(lanes, mesh, job),
        WideElement::Quaternion => quaternion.set_forces(lanes, mesh, job),
        WideElement::GalerkinQuaternion => galerkin.set_forces(lanes, mesh, job),
    });
    None
}

/// Sets the tangent, or returns the job. Only the whole tangent of statics or of a time step is one for these lanes.
pub(super) fn tangent<'a, T: Real>(mesh: &Mesh<T>, job: TangentJob<'a, T>) -> Option<TangentJob<'a, T>> {
    let stresses = job.weights.stresses.filter(|_| job.weights.material && job.weights.mass == 0.0);
    let (Some(lanes), Some(element), Some(stresses)) = (widest(), mesh.wide, stresses) else {
        return Some(job);
    };
    SCRATCH.with(|(r12, quaternion, galerkin)| match element {
        WideElement::R12 => r12.set_tangent(lanes, mesh, job, stresses),
        WideElement::Quaternion => quaternion.set_tangent(lanes, mesh, job, stresses),
        WideElement::GalerkinQuaternion => galerkin.set_tangent(lanes, mesh, job, stresses),
    });
    None
}
