//! The work of a stress on an interpolation's strains, from its linearisation.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::{CrossSection, Interpolation, vary_each};
use crate::limits::NODES;
use crate::math::jet::jacobian;
use crate::math::{Basis, Pose, Real, lift};

#[inline]
pub(crate) fn pull_back<T: Real, I: Interpolation + ?Sized>(
    interpolation: &I,
    basis: &Basis,
    nodes: &[Pose<T>],
    stress: impl FnOnce(&CrossSection<T>) -> Vector6<T>,
    forces: &mut [Vector6<T>],
) {
    let (mut pending, mut own) = (Some(stress), Vector6::zeros());
    interpolation.linearise(basis, nodes, &Vector3::zeros(), |j, section, variation| {
        own = pending.take().map_or(own, |stress| stress(section));
        forces[j] -= variation.strain.tr_mul(&own);
    });
}

pub(crate) fn geometric_stiffness<I: Interpolation + ?Sized>(
    interpolation: &I,
    basis: &Basis,
    nodes: &[Pose],
    stress: &Vector6<f64>,
    blocks: &mut [Matrix6<f64>],
) {
    vary_each(nodes, |j, nodes| {
        let forces = &mut [Vector6::zeros(); NODES][..nodes.len()];
        interpolation.pull_back(basis, nodes, |_| lift(stress), forces);
        forces.iter().enumerate().for_each(|(i, force)| blocks[i * nodes.len() + j] -= jacobian(force));
    });
}

/// Adds `matrix` to a quarter of a block: 0 stands for δr, and 1 for δφ.
#[inline(always)]
pub(super) fn add_quarter(block: &mut Matrix6<f64>, row: usize, column: usize, matrix: &Matrix3<f64>) {
    for k in 0..3 {
        for i in 0..3 {
            block.data.0[3 * column + k][3 * row + i] += matrix.data.0[k][i];
        }
    }
}

/// The geometric stiffness between the positions of a Lagrange centerline and the turn of node `j`, from ∂(A·n)/∂φⱼ.
#[inline(always)]
pub(super) fn add_centerline(basis: &Basis, j: usize, turned: &Matrix3<f64>, blocks: &mut [Matrix6<f64>]) {
    let (n, back) = (basis.slopes().len(), turned.transpose());
    for (i, &slope) in basis.slopes().iter().enumerate() {
        add_quarter(&mut blocks[i * n + j], 0, 1, &(turned * slope));
        add_quarter(&mut blocks[j * n + i], 1, 0, &(back * slope));
    }
}
