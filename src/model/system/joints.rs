//! The constraints' share of the equations.

use std::any::Any;
use std::sync::Arc;

use nalgebra::Vector6;

use super::rows::Rows;
use super::site::{Lever, Site, moving};
use super::{Assembly, Clock, Configuration, Tangent};
use crate::limits::NODES;
use crate::linear::{Block, BlockMatrix};
use crate::math::{Pose, Real, parallel, values};
use crate::model::constraint::{AnyConstraint, Closure, ClosureJacobian};
use crate::model::rod::Mesh;
use crate::model::{History, Joint};

/// A constraint between two sites.
#[derive(Clone)]
pub(super) struct Link<T: Real> {
    pub key: String,
    /// None for a weld that the build added.
    pub name: Option<String>,
    pub sites: [Site; 2],
    pub constraint: Arc<dyn AnyConstraint<T>>,
    /// Its multipliers' block among the unknowns.
    pub unknown: usize,
}

impl<T: Real> Link<T> {
    pub fn unknowns(&self) -> Vec<usize> {
        self.sites.iter().flat_map(|site| site.nodes.clone()).chain([self.unknown]).collect()
    }

    pub fn built_in(&self) -> Option<&Joint<T>> {
        (self.constraint.as_ref() as &dyn Any).downcast_ref()
    }

    /// What its drives take for t.
    fn time(&self, clock: &Clock) -> f64 {
        clock
            .passed
            .filter(|_| self.built_in().is_some_and(Joint::is_passing))
            .unwrap_or(clock.support_time())
    }

    /// Whether it may do work.
    pub fn may_be_driven(&self) -> bool {
        self.built_in().is_none_or(|joint| joint.histories().next().is_some())
    }
}

impl<T: Real> Assembly<T> {
    pub(super) fn link_poses(&self, link: &Link<T>, at: &Configuration<T>) -> [Pose<T>; 2] {
        link.sites.each_ref().map(|site| self.pose(site, &at.poses))
    }

    pub(super) fn reaction(&self, link: &Link<T>, at: &Configuration<T>) -> Closure<T> {
        let multipliers = &at.multipliers[link.unknown - at.poses.len()];
        link.constraint.reaction(link.time(&at.clock), self.link_poses(link, at).each_ref(), multipliers)
    }

    pub(super) fn reaction_jacobian(
        &self,
        link: &Link<T>,
        at: &Configuration<T>,
        side: usize,
    ) -> ClosureJacobian {
        let multipliers = &at.multipliers[link.unknown - at.poses.len()];
        let (time, poses) = (link.time(&at.clock), self.link_poses(link, at));
        match link.built_in().filter(|_| side < 2) {
            Some(joint) => joint.derivatives(time, poses.each_ref(), multipliers.as_slice(), side),
            None => link.constraint.jacobian(time, poses.each_ref(), multipliers, side),
        }
    }

    pub(super) fn add_joint_forces(&self, at: &Configuration<T>, residual: &mut [Vector6<T>]) {
        for link in &self.joints {
            residual[link.unknown] = -self.add_reaction(link, at, 1.0, residual);
        }
    }

    /// Adds a multiple of a joint's reaction to the nodes' forces, and returns its gap.
    pub(super) fn add_reaction(
        &self,
        link: &Link<T>,
        at: &Configuration<T>,
        factor: f64,
        forces: &mut [Vector6<T>],
    ) -> Vector6<T> {
        let reaction = self.reaction(link, at);
        for (site, gradient) in link.sites.iter().zip(&reaction.gradient) {
            self.exert(site, &at.poses, &gradient.map(|x| x * -factor), forces);
        }
        reaction.gap
    }

    /// The longest lever with which a constraint acts on a node; and that of rigid strains alone, if there are any.
    pub(super) fn constraint_levers(&self) -> [f64; 2] {
        let rigid = self.rods.iter().filter(|mesh| mesh.chain.multipliers > 0);
        let of_strains =
            rigid.map(|mesh| mesh.length().value() / mesh.chain.elements as f64).reduce(f64::max);
        let of_joints = self.joints.iter().flat_map(|link| {
            let poses = self.link_poses(link, &self.initial);
            let centre = link.constraint.centre(&poses[1]);
            let sides = (0..2).filter(|&side| link.sites[side].part.is_some());
            sides.map(move |side| values(&(poses[side].position - centre)).norm())
        });
        let longest = of_joints.chain(of_strains).fold(0.0, f64::max);
        [longest, of_strains.map_or(f64::INFINITY, |_| longest)]
    }

    /// Those that drive the built-in joints.
    pub fn drive_histories(&self) -> impl Iterator<Item = &History> {
        self.joints.iter().filter_map(Link::built_in).flat_map(Joint::histories)
    }

    /// The step from `time` in which a built-in joint is turned by half a radian.
    pub fn turning_step(&self, time: f64) -> f64 {
        let steps = self.joints.iter().filter_map(Link::built_in).map(|joint| joint.turning_step(time));
        steps.fold(f64::INFINITY, f64::min)
    }

    /// How far the other constraints let a step from `time` go.
    pub fn plugged_in_step(&self, time: f64) -> f64 {
        let others = self.joints.iter().filter(|link| link.built_in().is_none());
        others.map(|link| link.constraint.longest_step(time)).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn add_joint_rates(&self, at: &Configuration<T>, rates: &mut [Vector6<f64>]) {
        for link in &self.joints {
            let jacobian = self.reaction_jacobian(link, at, 2);
            link.sites
                .iter()
                .zip(&jacobian.gradient)
                .for_each(|(site, block)| self.exert(site, &at.poses, &-block.column(0), rates));
            rates[link.unknown] = -jacobian.gap.column(0);
        }
    }

    /// Sets the joints' rows to minus their linear drives.
    pub fn set_linear_drives(&self, at: &Configuration<T>, rows: &mut [Vector6<T>]) {
        for link in &self.joints {
            rows[link.unknown] = -link.constraint.linear_drive(self.link_poses(link, at).each_ref());
        }
    }

    pub(super) fn set_joint_tangents(
        &self,
        at: &Configuration<T>,
        tangent: &Tangent,
        matrix: &mut BlockMatrix,
    ) {
        let first = self.rods.len() + self.bodies.len();
        let mut rest = matrix.chains_mut(first..first + self.joints.len());
        let jobs = self.joints.iter().map(|link| {
            let last: usize = link.sites.iter().map(|site| site.nodes.len()).sum();
            (link, last, parallel::take(&mut rest, (last + 1).pow(2)))
        });
        // A joint costs as much as some elements.
        parallel::for_each(4 * self.joints.len(), jobs, |(link, last, blocks)| {
            let mut rows =
                Rows { system: self, poses: &at.poses, blocks, stride: last + 1, sites: &link.sites };
            rows.blocks.fill(Block::zeros());
            for (side, site) in link.sites.iter().enumerate().filter(|(_, site)| site.part.is_some()) {
                let (jacobian, first) = (self.reaction_jacobian(link, at, side), rows.first(side));
                rows.add(side, last, &jacobian.gap.transpose());
                if site.lever != Lever::Basis && tangent.stresses.is_some() {
                    rows.add_leverage(side, &-self.reaction(link, at).gradient[side]);
                }
                self.chain_rule(site, &at.poses, &mut |j, by_node| {
                    rows.blocks[last * rows.stride + first + j] = by_node(&jacobian.gap);
                    if tangent.stresses.is_some() {
                        (0..2).for_each(|other| {
                            rows.add(other, first + j, &by_node(&jacobian.gradient[other]))
                        });
                    }
                });
            }
        });
    }

    /// Sets the constraints' rows to minus their gaps.
    pub fn set_gaps(&self, at: &Configuration<T>, rows: &mut [Vector6<T>]) {
        self.joints.iter().for_each(|link| rows[link.unknown] = -self.reaction(link, at).gap);
        for mesh @ Mesh { chain, response, rule, .. } in
            self.rods.iter().filter(|mesh| mesh.chain.multipliers > 0)
        {
            let shifts = mesh.shifts(&at.clock);
            for e in 0..chain.elements {
                let gaps = &mut rows[chain.own_multipliers(e)];
                gaps.fill(Vector6::zeros());
                mesh.kernel.strains(rule.of(e), &at.poses[chain.nodes(e)], &mut |k, strain| {
                    let point = e * rule.len() + k;
                    let change = shifts.relieve(point, strain) - response.gauges[point].strain;
                    response.rigid.subtract_gaps(k, rule.weight(k), &change, gaps);
                });
            }
        }
    }

    /// Sets the constraints' rows to minus a time derivative of their gaps: the first, or else the second.
    pub fn set_gap_rates(&self, at: &Configuration<T>, first: bool, rows: &mut [Vector6<T>]) {
        let pick = |gap: num_dual::Dual2<T>| if first { gap.v1 } else { gap.v2 };
        for link in &self.joints {
            let poses = link.sites.each_ref().map(|site| self.moving_pose(site, at));
            rows[link.unknown] =
                -link.constraint.moving_gap(at.clock.support_time(), poses.each_ref()).map(pick);
        }
        for mesh in self.rods.iter().filter(|mesh| mesh.chain.multipliers > 0) {
            let (mut nodes, shifts) = ([Pose::identity(); NODES], mesh.moving_shifts(&at.clock));
            for e in 0..mesh.chain.elements {
                nodes.iter_mut().zip(mesh.chain.nodes(e)).for_each(|(pose, node)| *pose = moving(at, node));
                let gaps = &mut rows[mesh.chain.own_multipliers(e)];
                gaps.fill(Vector6::zeros());
                mesh.kernel.strains(mesh.rule.of(e), &nodes[..=mesh.chain.degree], &mut |k, strain| {
                    let own = shifts.relieve(e * mesh.rule.len() + k, strain).map(pick);
                    mesh.response.rigid.subtract_gaps(k, mesh.rule.weight(k), &own, gaps);
                });
            }
        }
    }
}
