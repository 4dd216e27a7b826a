//! Which tangent is wanted, and where terms put it.

use std::ops::Range;

use nalgebra::{Matrix3, Matrix6, Vector6};

use super::configuration::Nodal;
use super::forces::Forces;
use super::layout::Layout;
use crate::element::Rates;
use crate::limits::NODES;
use crate::linear::BlockMatrix;
use crate::math::{Real, values};

const IDENTITIES: [Matrix3<f64>; NODES] = [Matrix3::new(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0); NODES];

/// Which parts of the tangent are wanted. The constraints' rows and columns always are.
#[derive(Clone, Copy, Debug)]
pub struct Weights<'a> {
    /// The stresses of the geometric stiffness. With none it is left out, as is every stiffness that is not formed through strains.
    pub(crate) stresses: Option<&'a [Vector6<f64>]>,
    /// Whether the material stiffness is in, which is formed through strains.
    pub(crate) material: bool,
    /// The multiple of the mass matrix that is added, outside a time step.
    pub(crate) mass: f64,
    /// In a time step, which has inertia and damping.
    pub(crate) rates: Option<Rates<'a>>,
}

impl<'a> Weights<'a> {
    pub(crate) const CONSTRAINTS: Self = Self { stresses: None, material: false, mass: 0.0, rates: None };
    pub(crate) const MASS: Self = Self { mass: 1.0, ..Self::CONSTRAINTS };

    /// Whether the derivative by the poses is wanted.
    pub fn has_stiffness(&self) -> bool {
        self.stresses.is_some()
    }

    /// The derivative of a node's velocities by its unknowns; zero outside a time step.
    pub fn velocity(&self, node: usize) -> Matrix6<f64> {
        self.rates.map_or_else(Matrix6::zeros, |rates| rates.velocity(node))
    }

    /// The derivative of a node's accelerations by its unknowns, or the multiple of the mass that is wanted.
    pub fn acceleration(&self, node: usize) -> Matrix6<f64> {
        self.rates.map_or_else(
            || Matrix6::from_diagonal_element(self.mass),
            |rates| rates.velocity(node) * rates.acceleration,
        )
    }

    pub(crate) fn stiffness(stresses: &'a [Vector6<f64>]) -> Self {
        Self { stresses: Some(stresses), material: true, mass: 0.0, rates: None }
    }

    /// The rates for the inertia of some nodes, if it is assembled. In a time step it sets their
    /// `velocities`, which otherwise stay at rest.
    #[inline(always)]
    pub(crate) fn inertial<T: Real>(
        &self,
        nodal: &Nodal<T>,
        nodes: Range<usize>,
        velocities: &mut [Vector6<f64>],
    ) -> Option<Rates<'a>> {
        let Some(rates) = self.rates else {
            return (self.mass != 0.0).then_some(Rates {
                linear: 1.0,
                angular: &IDENTITIES,
                acceleration: self.mass,
            });
        };
        for (real, velocity) in velocities.iter_mut().zip(&nodal.velocities[nodes.clone()]) {
            *real = values(velocity);
        }
        Some(rates.starting_at(nodes.start))
    }
}

/// The tangent that terms add to, which is minus the derivative of the residual. It is real for any scalar.
pub struct TangentSink<'a, T: Real = f64> {
    pub(crate) layout: &'a Layout,
    pub(crate) matrix: &'a mut BlockMatrix,
    pub(crate) forces: &'a mut Forces<T>,
}

impl<T: Real> std::fmt::Debug for TangentSink<'_, T> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.debug_struct("TangentSink").finish_non_exhaustive()
    }
}

impl<T: Real> TangentSink<'_, T> {
    /// Adds a block between any two nodes, and must be called for its mirror too. The solver plans anew whenever the set of such
    /// pairs changes, so a [`Patch`](super::Patch) is faster for pairs that are known beforehand.
    pub fn add(&mut self, row: usize, column: usize, block: &Matrix6<f64>) {
        *self.layout.block(self.matrix, row, column) += block;
    }
}
