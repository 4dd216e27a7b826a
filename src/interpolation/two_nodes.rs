//! The work of a stress on two nodes, whose strains depend only on the chord d in the first node's frame and on
//! the turn ψ between them.

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::weak::add_quarter;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Pose, Real, Times, lift, so3, split, stack};

pub(super) trait TwoNodes {
    /// The gradient of σ·ε by d and by the second node's δφ, at the element's coordinate `at`.
    fn gradient<T: Real>(at: f64, chord: &Vector3<T>, psi: &Vector3<T>, stress: &Vector6<T>) -> Vector6<T>;
}

/// d
#[inline(always)]
pub(super) fn chord<T: Real>(nodes: &[Pose<T>]) -> Vector3<T> {
    nodes[0].rotation.tr_times(&(nodes[1].position - nodes[0].position))
}

/// (1 + a·ψ̃ + b·ψ̃²)·v, which is cheaper than forming the matrix.
#[inline(always)]
pub(super) fn rodrigues<T: Real>(psi: &Vector3<T>, a: T, b: T, vector: &Vector3<T>) -> Vector3<T> {
    let once = psi.cross(vector);
    vector + once * a + psi.cross(&once) * b
}

/// The first node balances the second.
#[inline(always)]
pub(super) fn pull_back<T: Real, I: TwoNodes>(
    at: f64,
    nodes: &[Pose<T>],
    psi: &Vector3<T>,
    stress: &Vector6<T>,
    forces: &mut [Vector6<T>],
) {
    let chord = chord(nodes);
    let (pull, moment) = split(&I::gradient(at, &chord, psi, stress));
    let (force, turned) =
        (nodes[0].rotation.times(&pull), nodes[0].rotation.tr_times(&nodes[1].rotation.times(&moment)));
    forces[0] += stack(&force, &(turned + chord.cross(&pull)));
    forces[1] -= stack(&force, &moment);
}

/// The derivative of [`pull_back`], by dual numbers in the six relative unknowns alone.
pub(super) fn geometric_stiffness<I: TwoNodes>(
    at: f64,
    nodes: &[Pose],
    stress: &Vector6<f64>,
    blocks: &mut [Matrix6<f64>],
) {
    let (first, relative) = (nodes[0].rotation, nodes[0].rotation.tr_times(&nodes[1].rotation));
    let (chord, psi) = (chord(nodes), so3::log(&relative));
    let unwind = so3::inverse_tangent(&psi);
    let turned = Vector3::from_fn(|i, _| Jet {
        re: psi[i],
        eps: [0.0, 0.0, 0.0, unwind[(i, 0)], unwind[(i, 1)], unwind[(i, 2)]],
    });
    let gradient = I::gradient(at, &Jet::variables(&chord), &turned, &lift(stress));
    let (pull, moment) = split(&gradient.map(|x| x.re));

    // The relative unknowns by those of each node.
    let [mut by_first, mut by_second, mut balance] = [Matrix6::zeros(); 3];
    add_quarter(&mut by_first, 0, 0, &-first.transpose());
    add_quarter(&mut by_first, 0, 1, &so3::skew(&chord));
    add_quarter(&mut by_first, 1, 1, &-relative.transpose());
    add_quarter(&mut by_second, 0, 0, &first.transpose());
    add_quarter(&mut by_second, 1, 1, &Matrix3::identity());
    add_quarter(&mut balance, 1, 0, &so3::skew(&pull));
    add_quarter(&mut balance, 1, 1, &(relative * so3::skew(&moment)));
    let hessian = jacobian(&gradient);
    let rows = [by_first.transpose() * hessian + balance, by_second.transpose() * hessian];
    for (i, row) in rows.iter().enumerate() {
        blocks[2 * i] += row * by_first;
        blocks[2 * i + 1] += row * by_second;
    }
    let swing = first * so3::skew(&pull);
    add_quarter(&mut blocks[0], 0, 1, &swing);
    add_quarter(&mut blocks[2], 0, 1, &-swing);
}
