//! How a force at a site, and its derivatives, reach the nodes.

use nalgebra::Vector6;

use super::Assembly;
use super::configuration::Configuration;
use super::site::{Lever, Site};
use crate::element::Rates;
use crate::element::inertia::spread;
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
        if site.lever != Lever::Basis {
            let levers = self.system.levers(site, &self.poses[site.nodes.clone()]);
            own.zip(&levers[..site.nodes.len()]).for_each(|(sum, own)| *sum += values(own).tr_mul(block));
        } else {
            own.zip(site.weights()).for_each(|(sum, &weight)| *sum += block * weight);
        }
    }

    /// Adds minus the derivative of what a site's levers pass on of a fixed `force`.
    pub fn add_leverage(&mut self, site: usize, force: &Vector6<T>) {
        let (first, site) = (self.first(site), &self.sites[site]);
        self.system.lever_slopes(site, self.poses, &mut |[i, j, k], slope| {
            let mut column = self.blocks[(first + i) * self.stride + first + j].column_mut(k);
            column -= slope.tr_mul(&values(force));
        });
    }
}

impl<T: Real> Assembly<T> {
    /// Calls `each([i, j, k], slope)` with the derivative of node `i`'s lever by unknown `k` of node `j`. It is small, and it
    /// would take another level of dual numbers in every interpolation, so it comes from differences.
    fn lever_slopes(&self, site: &Site, poses: &[Pose<T>], each: &mut dyn FnMut([usize; 3], Block)) {
        let nodes = &poses[site.nodes.clone()];
        let length = values(&(nodes[1].position - nodes[0].position)).norm().max(f64::MIN_POSITIVE);
        for (j, k) in (0..nodes.len()).flat_map(|j| (0..6).map(move |k| (j, k))) {
            let step = if k < 3 { NUDGE * length } else { NUDGE };
            let [ahead, behind] = [step, -step].map(|step| {
                let mut nodes = nodes.to_vec();
                nodes[j] = nodes[j].moved(&lift(&Vector6::ith(k, step)));
                self.levers(site, &nodes)
            });
            (0..nodes.len()).for_each(|i| each([i, j, k], values(&(ahead[i] - behind[i])) / (2.0 * step)));
        }
    }

    /// The derivative of a site's velocity by the unknowns of each of its nodes.
    pub(super) fn velocity_gradients(&self, site: &Site, at: &Configuration<T>, rates: &Rates) -> Vec<Block> {
        let nodal = site.nodes.clone().map(|node| rates.velocity(node));
        if site.lever != Lever::Own {
            return nodal.zip(site.weights()).map(|(own, &weight)| own * weight).collect();
        }
        let levers = self.levers(site, &at.poses[site.nodes.clone()]);
        let mut gradients: Vec<Block> = nodal.zip(&levers).map(|(own, lever)| values(lever) * own).collect();
        self.lever_slopes(site, &at.poses, &mut |[i, j, k], slope| {
            let mut column = gradients[j].column_mut(k);
            column += slope * values(&at.velocities[site.nodes.start + i]);
        });
        gradients
    }

    /// Adds a force at a site to the nodes' forces.
    #[inline]
    pub(super) fn exert<S: Real>(
        &self,
        site: &Site,
        poses: &[Pose<T>],
        force: &Vector6<S>,
        forces: &mut [Vector6<S>],
    ) {
        let forces = &mut forces[site.nodes.clone()];
        if site.lever == Lever::Basis {
            return spread(site.weights(), force, forces);
        }
        let levers = self.levers(site, &poses[site.nodes.clone()]);
        forces.iter_mut().zip(&levers).for_each(|(sum, own)| *sum += lift::<S, T, 6, 6>(own).tr_mul(force));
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
