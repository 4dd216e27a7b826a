//! Derivatives of any element, by dual numbers.

use nalgebra::{Matrix6, Vector6};

use super::{Element, Inertia, Rates};
use crate::interpolation::vary_each;
use crate::limits::NODES;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Pose, QuadraturePoint, Real, lift};

/// A vector with given derivatives, a row an entry.
#[inline(always)]
pub(crate) fn seeded(value: &Vector6<f64>, gradient: &Matrix6<f64>) -> Vector6<Jet<f64>> {
    Vector6::from_fn(|i, _| Jet { re: value[i], eps: std::array::from_fn(|k| gradient[(i, k)]) })
}

/// Calls `each` with the strain at every point.
#[inline]
pub(crate) fn strains<T: Real, E: Element + ?Sized>(
    element: &E,
    rule: &[QuadraturePoint],
    nodes: &[Pose<T>],
    mut each: impl FnMut(usize, &Vector6<T>),
) {
    let record = |k: usize, strain: &Vector6<T>| {
        each(k, strain);
        Vector6::zeros()
    };
    element.internal_forces(rule, nodes, record, &mut [Vector6::zeros(); NODES][..nodes.len()]);
}

pub(crate) fn strain_gradients<T: Real, E: Element + ?Sized>(
    element: &E,
    rule: &[QuadraturePoint],
    nodes: &[Pose<T>],
    mut each: impl FnMut(usize, usize, &Matrix6<T>),
) {
    vary_each(nodes, |j, nodes| strains(element, rule, nodes, |k, strain| each(k, j, &jacobian(strain))));
}

/// Subtracts the derivatives of `forces` from the `j`-th column of blocks.
pub(crate) fn subtract_column(blocks: &mut [Matrix6<f64>], j: usize, forces: &[Vector6<Jet<f64>>]) {
    for (i, force) in forces.iter().enumerate() {
        blocks[i * forces.len() + j] -= jacobian(force);
    }
}

pub(crate) fn stiffness<E: Element + ?Sized>(
    element: &E,
    rule: &[QuadraturePoint],
    nodes: &[Pose],
    stresses: &[Vector6<f64>],
    mut respond: impl FnMut(usize, usize, &Matrix6<f64>) -> Matrix6<f64>,
    blocks: &mut [Matrix6<f64>],
) {
    vary_each(nodes, |j, nodes| {
        let forces = &mut [Vector6::zeros(); NODES][..nodes.len()];
        element.internal_forces(
            rule,
            nodes,
            |k, strain| seeded(&stresses[k], &respond(k, j, &jacobian(strain))),
            forces,
        );
        subtract_column(blocks, j, forces);
    });
}

pub(crate) fn inertia_tangent<E: Element + ?Sized>(
    element: &E,
    rule: &[QuadraturePoint],
    inertia: &[Inertia],
    velocities: &[Vector6<f64>],
    rates: &Rates,
    blocks: &mut [Matrix6<f64>],
) {
    let inertia: Vec<_> = inertia.iter().map(|point| point.map(Jet::constant)).collect();
    let n = velocities.len();
    for j in 0..n {
        let [mut u, mut acceleration, mut forces] = [[Vector6::zeros(); NODES]; 3];
        u.iter_mut().zip(velocities).for_each(|(u, velocity)| *u = lift(velocity));
        u[j] = seeded(&velocities[j], &rates.velocity(j));
        // The forces are linear in the accelerations, so their value does not matter.
        acceleration[j] = seeded(&Vector6::zeros(), &(rates.velocity(j) * rates.acceleration));
        element.inertial_forces(rule, &inertia, &u[..n], &acceleration[..n], &mut forces[..n]);
        subtract_column(blocks, j, &forces[..n]);
    }
}
