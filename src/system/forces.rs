//! The residual, and the buffers that assembly reuses.

use nalgebra::Vector6;

use super::configuration::{Configuration, Multipliers};
use super::layout::Layout;
use super::load::{Call, Wrench};
use super::site::Site;
use crate::linear::{Block, BlockMatrix, Stretch, Update};
use crate::math::Real;
use crate::math::jet::Jet;

/// A number that depends on many nodes, and what a unit change of it does.
pub(crate) struct Coupling {
    /// The number's derivative by the nodes is the row.
    pub update: Update,
    /// The change of the parts' stresses.
    pub stresses: Stretch,
    /// A further iterate that changes, and by how much.
    pub iterate: Option<(Iterate, f64)>,
}

/// The tension of a tendon, or of a part of one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Iterate {
    /// At this place among the stresses.
    Slot(usize),
    /// Behind a gate that sticks. Of all its couplings, one has the `misfit` of its iterate against the true value.
    Span { tendon: usize, gate: usize, misfit: f64 },
}

/// The residual that terms add to: the forces on the nodes, and minus the gaps.
pub struct Forces<T: Real = f64> {
    pub(crate) residual: Vec<Vector6<T>>,
    /// The factor on what is added. It is one, except in a mean or a difference.
    pub(crate) weight: f64,
    /// The fraction of the last increment that was taken.
    pub(crate) fraction: f64,
    /// The true value of each iterate, from the last residual.
    pub(crate) stresses: Vec<Vector6<f64>>,
    /// ∂stress/∂node from the last tangent, chain by chain.
    pub(crate) gradients: Vec<Vec<Block>>,
    /// What terms of low rank add to those gradients.
    pub(crate) couplings: Vec<Coupling>,
    /// The forces on the last nodes of each run of elements.
    pub(crate) shared: Vec<Vector6<T>>,
    /// A matrix for the parts of a mean tangent.
    pub(super) spare: Option<BlockMatrix>,
    pub(crate) values: Call<T>,
    pub(crate) jets: Call<Jet<T>>,
}

opaque_debug!(Forces<T>);

impl<T: Real> Forces<T> {
    /// Adds a force and a moment at a site. For extra coordinates, the force holds their generalised forces.
    pub fn add(&mut self, site: &Site, at: &Configuration<T>, wrench: Wrench<T>) {
        site.exert(&at.poses, &(wrench.to_vector() * T::from(self.weight)), &mut self.residual);
    }

    /// Adds the gap that a block of multipliers holds at zero.
    pub fn add_gap(&mut self, block: Multipliers, at: &Configuration<T>, gap: Vector6<T>) {
        self.residual[at.poses.len() + block.0] -= gap * T::from(self.weight);
    }

    pub(crate) fn new(layout: &Layout) -> Self {
        Self { stresses: vec![Vector6::zeros(); layout.iterates], ..Self::for_loads(layout.blocks()) }
    }

    /// For terms that have no iterates, in a system of so many blocks.
    pub(crate) fn for_loads(blocks: usize) -> Self {
        Self {
            residual: vec![Vector6::zeros(); blocks],
            weight: 1.0,
            fraction: 1.0,
            stresses: Vec::new(),
            gradients: Vec::new(),
            couplings: Vec::new(),
            shared: Vec::new(),
            spare: None,
            values: Call::new(),
            jets: Call::new(),
        }
    }
}
