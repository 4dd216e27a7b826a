//! How a force at a site, and its derivatives, reach the nodes.

use nalgebra::{Matrix6, Vector6};

use super::Assembly;
use super::site::Site;
use crate::limits::NODES;
use crate::linear::Block;
use crate::math::{Pose, Real, lift, values};

/// The step of central differences, in element lengths and radians, at which their two errors meet near 1e-10.
const NUDGE: f64 = 1e-5;

/// Turns a derivative by a site's unknowns into one by a node's.
type ByNode<'a> = &'a dyn Fn(&Block) -> Block;

/// The rows of a dense matrix that belong to the nodes of some sites, one site after another.
pub(super) struct Rows<'a, T: Real> {
    pub system: &'a Assembly<T>,
    pub poses: &'a [Pose<T>],
    pub blocks: &'a mut [Block],
    /// The blocks in a row.
    pub stride: usize,
    pub sites: &'a [Site],
}

impl<T: Real> Rows<'_, T> {
    /// The place of a site's first node among the rows.
    pub fn first(&self, site: usize) -> usize {
        self.sites[..site].iter().map(|site| site.nodes.len()).sum()
    }

    /// Adds the derivative of a site's force to a column of blocks.
    pub fn add(&mut self, site: usize, column: usize, block: &Block) {
        let (first, site) = (self.first(site), &self.sites[site]);
        let own = self.blocks[first * self.stride..].iter_mut().skip(column).step_by(self.stride);
        if site.is_exact {
            let gradients = self.system.pose_gradients(site, &self.poses[site.nodes.clone()]);
            own.zip(&gradients[..site.nodes.len()]).for_each(|(sum, own)| *sum += values(own).tr_mul(block));
        } else {
            own.zip(site.weights()).for_each(|(sum, &weight)| *sum += block * weight);
        }
    }

    /// Adds minus the derivative of what an exact site passes on of a fixed `force`. It is small, and it would take
    /// another level of dual numbers in every interpolation, so it comes from differences.
    pub fn add_leverage(&mut self, site: usize, force: &Vector6<T>) {
        let (first, site) = (self.first(site), &self.sites[site]);
        let nodes = &self.poses[site.nodes.clone()];
        let length = values(&(nodes[1].position - nodes[0].position)).norm().max(f64::MIN_POSITIVE);
        for (j, k) in (0..nodes.len()).flat_map(|j| (0..6).map(move |k| (j, k))) {
            let step = if k < 3 { NUDGE * length } else { NUDGE };
            let [ahead, behind] = [step, -step].map(|step| {
                let mut nodes = nodes.to_vec();
                nodes[j] = nodes[j].moved(&lift(&Vector6::ith(k, step)));
                self.system.pose_gradients(site, &nodes)
            });
            for i in 0..nodes.len() {
                let mut column = self.blocks[(first + i) * self.stride + first + j].column_mut(k);
                column -= values(&(ahead[i] - behind[i]).tr_mul(force)) / (2.0 * step);
            }
        }
    }
}

impl<T: Real> Assembly<T> {
    /// The (δr, δφ) of a site inside an element, for those of each of its `nodes`.
    fn pose_gradients(&self, site: &Site, nodes: &[Pose<T>]) -> [Matrix6<T>; NODES] {
        let mut gradients = [Matrix6::zeros(); NODES];
        if let Some((rod, basis)) = site.part.zip(site.basis.as_ref()) {
            self.rods[rod].kernel.pose_jacobians(basis, nodes, &mut gradients);
        }
        gradients
    }

    /// Adds a force at a site to the nodes' forces.
    #[inline]
    pub(super) fn exert(
        &self,
        site: &Site,
        poses: &[Pose<T>],
        force: &Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        if !site.is_exact {
            return site.apply(force, forces);
        }
        let gradients = self.pose_gradients(site, &poses[site.nodes.clone()]);
        forces[site.nodes.clone()]
            .iter_mut()
            .zip(&gradients)
            .for_each(|(sum, own)| *sum += own.tr_mul(force));
    }

    /// Calls `each` for every node of the site, with its place there.
    pub(super) fn chain_rule(&self, site: &Site, poses: &[Pose<T>], each: &mut dyn FnMut(usize, ByNode)) {
        match (site.part, &site.basis) {
            (None, _) => {}
            (_, None) => each(0, &|block| *block),
            _ => {
                let gradients = self.pose_gradients(site, &poses[site.nodes.clone()]);
                (0..site.nodes.len()).for_each(|j| each(j, &|block| block * values(&gradients[j])));
            }
        }
    }
}
