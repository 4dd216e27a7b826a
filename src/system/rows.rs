//! How the derivatives of a force at a site reach the nodes.

use nalgebra::Vector6;

use super::site::{Lever, Site};
use crate::linear::Block;
use crate::math::{Pose, Real};

/// The rows of a dense matrix that belong to the nodes of some sites, one site after another.
pub(crate) struct Rows<'a, T: Real> {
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
        let count = site.nodes.len();
        if site.lever == Lever::Basis {
            for (i, &weight) in site.weights().iter().enumerate() {
                self.blocks[(first + i) * self.stride + column] += block * weight;
            }
        } else {
            for (i, lever) in site.levers(&site.real_nodes(self.poses)[..count])[..count].iter().enumerate() {
                self.blocks[(first + i) * self.stride + column] += lever.tr_mul(block);
            }
        }
    }

    /// Adds minus the derivative of what a site's levers pass on of a fixed `force`.
    pub fn add_leverage(&mut self, site: usize, force: &Vector6<f64>) {
        let (first, site) = (self.first(site), &self.sites[site]);
        site.lever_slopes(&site.real_nodes(self.poses)[..site.nodes.len()], &mut |[i, j, k], slope| {
            let mut column = self.blocks[(first + i) * self.stride + first + j].column_mut(k);
            column -= slope.tr_mul(force);
        });
    }
}
