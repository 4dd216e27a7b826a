//! The inertia that a mass centre beside the rod's axis adds.

use nalgebra::{Matrix6, Vector3, Vector6};

use super::mesh::Mesh;
use crate::element::Rates;
use crate::element::inertia::{offset_resistance, spread, weighted};
use crate::limits::NODES;
use crate::linear::Block;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Basis, Pose, Real, lift, values};

impl<T: Real> Mesh<T> {
    /// Each of an element's points, with its mass times its centre.
    pub fn offsets_at(&self, e: usize) -> impl Iterator<Item = (&Basis, &Vector3<T>)> {
        let bases = self.full_rule.of(e).iter().map(|point| &point.basis);
        bases.zip(self.offsets.iter().skip(e * self.full_rule.len()))
    }

    pub(super) fn add_offset_forces(
        &self,
        e: usize,
        poses: &[Pose<T>],
        motion: [&[Vector6<T>]; 2],
        forces: &mut [Vector6<T>],
    ) {
        for (basis, offset) in self.offsets_at(e) {
            let rotation = self.kernel.section(basis, poses).pose().rotation;
            let [velocity, acceleration] = motion.map(|own| weighted(basis.values(), own));
            spread(basis.values(), &offset_resistance(offset, &rotation, &velocity, &acceleration), forces);
        }
    }

    /// Adds minus their derivative. An empty `motion` is rest.
    pub(super) fn add_offset_tangent(
        &self,
        e: usize,
        poses: &[Pose],
        motion: [&[Vector6<T>]; 2],
        rates: &Rates,
        blocks: &mut [Block],
    ) {
        let (n, mut gradients) = (poses.len(), [Matrix6::zeros(); NODES]);
        let poses: Vec<Pose<T>> = poses.iter().map(|pose| pose.map(T::from)).collect();
        for (basis, offset) in self.offsets_at(e) {
            let pose = self.kernel.linearised_pose(basis, &poses, &mut gradients).map(T::value);
            let [velocity, acceleration] = motion.map(|own| values(&weighted(basis.values(), own)));
            let force = |pose: Pose<Jet<f64>>, velocity, acceleration| {
                jacobian(&offset_resistance(&lift(&values(offset)), &pose.rotation, &velocity, &acceleration))
            };
            let by_pose = force(pose.varied(), lift(&velocity), lift(&acceleration));
            let rising = Jet::variables(&Vector6::zeros()) * Jet::from(rates.acceleration);
            let by_velocity =
                force(pose.map(Jet::from), Jet::variables(&velocity), lift(&acceleration) + rising);
            for (j, (gradient, share)) in gradients.iter().zip(basis.values()).enumerate() {
                let column = by_pose * values(gradient) + by_velocity * rates.velocity(j) * *share;
                basis.values().iter().enumerate().for_each(|(i, share)| blocks[i * n + j] -= column * *share);
            }
        }
    }
}
