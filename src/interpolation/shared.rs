//! One interpolation in two elements.

use std::ops::RangeInclusive;
use std::sync::Arc;

use nalgebra::{Matrix6, Vector3, Vector6};

use super::{CrossSection, Interpolation, ShapeFunctions, Variation};
use crate::math::{Basis, Pose, Real};

pub(crate) struct Shared<I>(pub Arc<I>);

impl<I: Interpolation> Interpolation for Shared<I> {
    #[inline(always)]
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        self.0.evaluate(basis, nodes)
    }

    fn degrees(&self) -> RangeInclusive<usize> {
        self.0.degrees()
    }

    fn shape_functions(&self) -> Option<&dyn ShapeFunctions> {
        self.0.shape_functions()
    }

    fn jumps_at_half_turn(&self) -> bool {
        self.0.jumps_at_half_turn()
    }

    #[inline(always)]
    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        self.0.linearise(basis, nodes, force, each);
    }

    #[inline(always)]
    fn pull_back<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        stress: impl FnOnce(&CrossSection<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        self.0.pull_back(basis, nodes, stress, forces);
    }

    fn geometric_stiffness(
        &self,
        basis: &Basis,
        nodes: &[Pose],
        stress: &Vector6<f64>,
        blocks: &mut [Matrix6<f64>],
    ) {
        self.0.geometric_stiffness(basis, nodes, stress, blocks);
    }
}
