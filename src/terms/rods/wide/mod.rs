//! The paper's element, four at a time in the lanes of AVX2. [`sweep`](super::sweep) is its plain version, and its test.

mod batch;
mod forces;
mod four;
mod tangent;

use std::cell::RefCell;

use super::mesh::Mesh;
use super::sweep::{ForceJob, TangentJob};
use crate::linear::lanes::{compiled_for, widest};
use crate::math::Real;

thread_local! {
    /// A structure of many short rods would spend more on allocating these than on filling them.
    static FORCES: RefCell<forces::Scratch> = RefCell::default();
    static TANGENT: RefCell<tangent::Scratch> = RefCell::default();
}

/// Returns the job if it is none for these lanes.
pub(super) fn forces<'a, T: Real>(mesh: &Mesh<T>, job: ForceJob<'a, T>) -> Option<ForceJob<'a, T>> {
    let Some(lanes) = widest().filter(|_| mesh.is_wide) else { return Some(job) };
    FORCES.with(|kept| {
        // It is taken out, since a law may itself solve a model.
        let mut own = kept.take();
        compiled_for(
            lanes,
            #[inline(always)]
            || forces::sweep(lanes, mesh, job, &mut own),
        );
        kept.replace(own);
    });
    None
}

/// The same. Only the whole tangent of statics or of a time step is one.
pub(super) fn tangent<'a, T: Real>(mesh: &Mesh<T>, job: TangentJob<'a, T>) -> Option<TangentJob<'a, T>> {
    let is_whole = job.weights.material && job.weights.mass == 0.0;
    let Some((lanes, stresses)) = widest().zip(job.weights.stresses).filter(|_| mesh.is_wide && is_whole)
    else {
        return Some(job);
    };
    TANGENT.with(|kept| {
        let mut own = kept.take();
        compiled_for(
            lanes,
            #[inline(always)]
            || tangent::sweep(lanes, mesh, job, stresses, &mut own),
        );
        kept.replace(own);
    });
    None
}
