//! The inertia that a mass centre beside the rod's axis adds.

use nalgebra::{Matrix6, Vector3, Vector6};

use super::mesh::Mesh;
use crate::element::Rates;
use crate::element::inertia::{offset_resistance, spread, weighted};
use crate::limits::NODES;
use crate::linear::Block;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Basis, Pose, Real, lift, values};

/// Each of an element's points, with its mass times its centre.
pub(crate) fn offsets_at<T: Real>(mesh: &Mesh<T>, e: usize) -> impl Iterator<Item = (&Basis, &Vector3<T>)> {
    let bases = mesh.full_rule.of(e).iter().map(|point| &point.basis);
    bases.zip(mesh.offsets.iter().skip(e * mesh.full_rule.len()))
}

pub(super) fn add_forces<T: Real>(
    mesh: &Mesh<T>,
    e: usize,
    poses: &[Pose<T>],
    motion: [&[Vector6<T>]; 2],
    forces: &mut [Vector6<T>],
) {
    for (basis, offset) in offsets_at(mesh, e) {
        let rotation = mesh.kernel.section(basis, poses).pose().rotation;
        let [velocity, acceleration] = motion.map(|own| weighted(basis.values(), own));
        spread(basis.values(), &offset_resistance(offset, &rotation, &velocity, &acceleration), forces);
    }
}

/// Adds minus their derivative. An empty `motion` is rest.
pub(super) fn add_tangent<T: Real>(
    mesh: &Mesh<T>,
    e: usize,
    poses: &[Pose],
    motion: [&[Vector6<T>]; 2],
    rates: &Rates,
    blocks: &mut [Block],
) {
    let (n, mut gradients) = (poses.len(), [Matrix6::zeros(); NODES]);
    let poses: Vec<Pose<T>> = poses.iter().map(|pose| pose.map(T::from)).collect();
    for (basis, offset) in offsets_at(mesh, e) {
        let pose = mesh.kernel.linearised_pose(basis, &poses, &mut gradients).map(T::value);
        let [velocity, acceleration] = motion.map(|own| values(&weighted(basis.values(), own)));
        let force = |pose: Pose<Jet<f64>>, velocity, acceleration| {
            jacobian(&offset_resistance(&lift(&values(offset)), &pose.rotation, &velocity, &acceleration))
        };
        let by_pose = force(pose.varied(), lift(&velocity), lift(&acceleration));
        let rising = Jet::variables(&Vector6::zeros()) * Jet::from(rates.acceleration);
        let by_velocity = force(pose.map(Jet::from), Jet::variables(&velocity), lift(&acceleration) + rising);
        for (j, (gradient, share)) in gradients.iter().zip(basis.values()).enumerate() {
            let column = by_pose * values(gradient) + by_velocity * rates.velocity(j) * *share;
            basis.values().iter().enumerate().for_each(|(i, share)| blocks[i * n + j] -= column * *share);
        }
    }
}

/// The sum of each offset mass times its centre's distance from the axis, in space.
pub(crate) fn first_moment<T: Real>(mesh: &Mesh<T>, poses: &[Pose<T>]) -> Vector3<T> {
    let mut sum = Vector3::zeros();
    for e in 0..mesh.chain.elements {
        for (basis, offset) in offsets_at(mesh, e) {
            sum += mesh.kernel.section(basis, &poses[mesh.chain.nodes(e)]).pose().rotation * offset;
        }
    }
    sum
}
