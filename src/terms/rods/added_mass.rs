//! The fluid that moves with a rod across its axis: the force −A·D·Aᵀ·v̇, with D = diag(0, my, mz).

use nalgebra::{Matrix3, Matrix6, Vector3, Vector6};

use super::mesh::Mesh;
use crate::element::Rates;
use crate::element::inertia::{spread, weighted};
use crate::limits::NODES;
use crate::linear::Block;
use crate::math::{Basis, Pose, Real, so3, stack, values};
use crate::system::Part;
use crate::system::host::Immersion;

/// A rod with less than this fraction of the fluid's mass has next to none along its axis.
const LIGHT: f64 = 1e-2;

/// Puts a mesh and its part into a fluid. `masses` gives what that displaces and adds per length, at a ξ.
pub(crate) fn immerse<T: Real>(mesh: &mut Mesh<T>, part: &mut Part, masses: &dyn Fn(f64) -> Immersion<T>) {
    mesh.added.resize(mesh.chain.elements * mesh.full_rule.len(), Vector3::zeros());
    for (e, k) in (0..mesh.chain.elements).flat_map(|e| (0..mesh.full_rule.len()).map(move |k| (e, k))) {
        let (basis, length) = (&mesh.full_rule.of(e)[k].basis, mesh.lengths(e)[k]);
        let Immersion { displaced, added: [y, z], .. } = masses(mesh.place(e, basis.at()));
        mesh.added[e * mesh.full_rule.len() + k] += Vector3::new(T::zero(), y, z) * length;
        let weights = mesh.weights.iter_mut().skip(e * mesh.chain.stride);
        weights.zip(basis.values()).for_each(|(weight, &share)| *weight -= displaced * length * share);
    }
    mesh.is_posed = true;
    mesh.wide = None;
    mesh.add_gyration();
    let added: f64 = mesh.added.iter().map(|masses| 0.5 * masses.sum().value()).sum();
    part.lacks_axial_mass = part.mass < LIGHT * added;
    if added > 0.0 {
        part.has_inertia[..3].fill(true);
    }
    if part.mass == 0.0 {
        for i in 0..3 {
            part.has_inertia[3 + i] = mesh.inertia(0).iter().any(|point| point.tensor[(i, i)].value() > 0.0);
        }
        // Its rotary inertia, if it has any, does not let an explicit method follow its axial motion.
        mesh.has_rotary_inertia = false;
    }
    part.mass += added;
}

/// Each of an element's points, with its D.
fn added_at<T: Real>(mesh: &Mesh<T>, e: usize) -> impl Iterator<Item = (&Basis, &Vector3<T>)> {
    mesh.full_rule
        .of(e)
        .iter()
        .map(|point| &point.basis)
        .zip(mesh.added.iter().skip(e * mesh.full_rule.len()))
}

pub(super) fn add_forces<T: Real>(
    mesh: &Mesh<T>,
    e: usize,
    poses: &[Pose<T>],
    accelerations: &[Vector6<T>],
    forces: &mut [Vector6<T>],
) {
    for (basis, masses) in added_at(mesh, e) {
        let rotation = mesh.kernel.section(basis, poses).pose().rotation;
        let own = rotation.tr_mul(&weighted(basis.values(), accelerations).xyz()).component_mul(masses);
        spread(basis.values(), &stack(&-(rotation * own), &Vector3::zeros()), forces);
    }
}

/// With no `accelerations`, they are zero.
pub(super) fn add_tangent<T: Real>(
    mesh: &Mesh<T>,
    e: usize,
    poses: &[Pose],
    accelerations: &[Vector6<T>],
    rates: &Rates,
    blocks: &mut [Block],
) {
    let (n, mut gradients) = (poses.len(), [Matrix6::zeros(); NODES]);
    let poses: Vec<Pose<T>> = poses.iter().map(|pose| pose.map(T::from)).collect();
    for (basis, masses) in added_at(mesh, e) {
        let rotation = values(&mesh.kernel.linearised_pose(basis, &poses, &mut gradients).rotation);
        let masses = Matrix3::from_diagonal(&values(masses));
        let own = rotation.tr_mul(&values(&weighted(basis.values(), accelerations)).xyz());
        let by_turn = rotation * (masses * so3::skew(&own) - so3::skew(&(masses * own)));
        let by_shift = rotation * masses * rotation.transpose() * (rates.linear * rates.acceleration);
        for (j, (gradient, share)) in gradients.iter().zip(basis.values()).enumerate() {
            let mut column = Block::zeros();
            column.fixed_rows_mut::<3>(0).copy_from(&(by_turn * values(gradient).fixed_rows::<3>(3)));
            let mut shifting = column.fixed_view_mut::<3, 3>(0, 0);
            shifting += by_shift * *share;
            basis.values().iter().enumerate().for_each(|(i, share)| blocks[i * n + j] += column * *share);
        }
    }
}

/// Adds the moments whose power is what the fluid's kinetic energy gains as the rod turns. No force on the rod stands for that.
pub(crate) fn add_exchange<T: Real>(
    mesh: &Mesh<T>,
    poses: &[Pose<T>],
    velocities: &[Vector6<T>],
    forces: &mut [Vector6<T>],
) {
    for (e, nodes) in (0..mesh.chain.elements).map(|e| (e, mesh.chain.nodes(e))) {
        for (basis, masses) in added_at(mesh, e) {
            let rotation = mesh.kernel.section(basis, &poses[nodes.clone()]).pose().rotation;
            let own = rotation.tr_mul(&weighted(basis.values(), &velocities[nodes.clone()]).xyz());
            let moment = own.component_mul(masses).cross(&own);
            spread(basis.values(), &stack(&Vector3::zeros(), &moment), &mut forces[nodes.clone()]);
        }
    }
}
