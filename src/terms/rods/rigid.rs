//! What rigid strains add to an element's tangent.

use nalgebra::Vector6;

use super::mesh::Mesh;
use crate::limits::NODES;
use crate::linear::Block;
use crate::math::{Pose, Real, values};

/// The constraints' rows, by block of multipliers and then by node.
#[derive(Default)]
pub(crate) struct RigidRows([[Block; NODES]; NODES]);

impl RigidRows {
    pub fn clear<T: Real>(&mut self, mesh: &Mesh<T>) {
        self.0[..mesh.chain.multipliers]
            .iter_mut()
            .for_each(|row| row[..=mesh.chain.degree].fill(Block::zeros()));
    }

    /// Takes the gradient of point `k`'s strain by node `j`.
    #[inline(never)]
    pub fn record<T: Real>(&mut self, mesh: &Mesh<T>, k: usize, j: usize, strain: &Block) {
        for (i, entry, share) in mesh.response.rigid.shares(k) {
            let mut row = self.0[i / 6][j].row_mut(i % 6);
            row += strain.row(entry) * (share * mesh.rule.weight(k));
        }
    }

    /// Spreads the nodes' blocks out to make room for the multipliers', and fills those. The multipliers' forces are
    /// a weighted sum over the element's `poses`.
    #[inline(never)]
    pub fn add<'a, T: Real>(
        &self,
        mesh: &Mesh<T>,
        e: usize,
        poses: impl Iterator<Item = (f64, &'a [Pose<T>])> + Clone,
        blocks: &mut [Block],
    ) {
        let (n, size, rigid) = (mesh.chain.degree + 1, mesh.chain.size(), &mesh.response.rigid);
        if size == n {
            return;
        }
        for i in (0..n).rev() {
            blocks.copy_within(i * n..(i + 1) * n, i * size);
            blocks[i * size + n..(i + 1) * size].fill(Block::zeros());
        }
        for (row, own) in blocks[n * size..].chunks_exact_mut(size).zip(&self.0) {
            row[..n].copy_from_slice(&own[..n]);
        }
        // The forces are linear in the stresses, so a unit multiplier gives its column.
        for m in 0..rigid.count() {
            let (mut unit, mut forces) = ([Vector6::zeros(); NODES], [Vector6::zeros(); NODES]);
            for (weight, poses) in poses.clone() {
                unit[m / 6][m % 6] = T::from(weight);
                mesh.kernel.stress_forces(
                    mesh.rule.of(e),
                    poses,
                    &|k| rigid.stress(k, &unit),
                    &mut forces[..n],
                );
            }
            (0..n).for_each(|i| blocks[i * size + n + m / 6].set_column(m % 6, &-values(&forces[i])));
        }
    }
}
