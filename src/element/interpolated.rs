//! The strains of an element that takes them from its interpolation as they are.

use nalgebra::{Matrix6, Vector3, Vector6};

use crate::interpolation::Interpolation;
use crate::math::{Pose, QuadraturePoint, Real};

#[inline]
pub(super) fn strains<T: Real>(
    interpolation: &impl Interpolation,
    rule: &[QuadraturePoint],
    nodes: &[Pose<T>],
    mut each: impl FnMut(usize, &Vector6<T>),
) {
    rule.iter()
        .enumerate()
        .for_each(|(k, point)| each(k, &interpolation.evaluate(&point.basis, nodes).strain()));
}

pub(super) fn strain_gradients<T: Real>(
    interpolation: &impl Interpolation,
    rule: &[QuadraturePoint],
    nodes: &[Pose<T>],
    mut each: impl FnMut(usize, usize, &Matrix6<T>),
) {
    for (k, point) in rule.iter().enumerate() {
        interpolation.linearise(&point.basis, nodes, &Vector3::zeros(), |j, _, variation| {
            each(k, j, &variation.strain)
        });
    }
}
