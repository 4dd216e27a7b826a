//! A point of the model, in terms of nodes.
//!
//! Inside an element its pose comes from the interpolation, while the test functions give its velocity and spread its forces,
//! as everywhere in a Petrov–Galerkin element. But what is part of a Galerkin structure acts through the pose's own gradient, or it
//! would make energy. And an element may have test functions of its own.

use std::ops::Range;

use nalgebra::{Matrix6, Vector6};
use num_dual::Dual2;

use super::configuration::Configuration;
use super::load::Motion;
use crate::element::Rates;
use crate::element::inertia::{spread, weighted};
use crate::element::kernel::Kernel;
use crate::limits::NODES;
use crate::linear::Block;
use crate::math::{Basis, Pose, Real, so3, split, values};

/// The step of central differences, in element lengths and radians, at which their two errors meet near 1e-10.
const NUDGE: f64 = 1e-5;

/// The ground, a node, or a place inside an element.
#[derive(Clone)]
pub struct Site {
    /// None for the ground.
    pub(crate) part: Option<usize>,
    /// None for the ground, one for a node, or an element's.
    pub(crate) nodes: Range<usize>,
    /// Inside an element: that element, and its basis there.
    pub(crate) inside: Option<(Kernel, Basis)>,
    pub(crate) xi: f64,
    pub(crate) lever: Lever,
}

opaque_debug!(Site);

/// How a force at a site reaches the nodes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lever {
    Basis,
    /// Through the gradient of the site's pose.
    Gradient,
    /// Through the element's own test functions.
    Own,
}

/// Turns a derivative by a site's unknowns into one by a node's.
type ByNode<'a> = &'a dyn Fn(&Block) -> Block;

/// A node's pose with its first two time derivatives.
pub(crate) fn moving_node<T: Real>(at: &Configuration<T>, node: usize) -> Pose<Dual2<T>> {
    let pose = &at.poses[node];
    let (v, omega) = split(&at.velocities[node]);
    let (a, alpha) = split(&at.accelerations[node]);
    let turning = pose.rotation * so3::skew(&omega);
    let bending = turning * so3::skew(&omega) + pose.rotation * so3::skew(&alpha);
    Pose::new(
        pose.position.zip_zip_map(&v, &a, Dual2::new),
        pose.rotation.zip_zip_map(&turning, &bending, Dual2::new),
    )
}

impl Site {
    pub(crate) const GROUND: Self =
        Self { part: None, nodes: 0..0, inside: None, xi: 0.0, lever: Lever::Basis };

    /// Its pose and its velocities. The extra coordinates of a node stand where the position would.
    #[inline(never)]
    pub fn motion<T: Real>(&self, at: &Configuration<T>) -> Motion<T> {
        Motion::new(self.pose(&at.poses), &self.velocity(at), self.xi)
    }

    /// The rate of its velocities; zero in statics.
    pub fn acceleration<T: Real>(&self, at: &Configuration<T>) -> Vector6<T> {
        self.twist(&at.poses, at.accelerations.get(self.nodes.clone()).unwrap_or_default())
    }

    /// The nodes that it depends on: none for the ground, one for a node, or an element's.
    pub fn nodes(&self) -> Range<usize> {
        self.nodes.clone()
    }

    pub(crate) fn on_node(part: usize, node: usize, xi: f64) -> Self {
        Self { part: Some(part), nodes: node..node + 1, xi, ..Self::GROUND }
    }

    pub(crate) fn weights(&self) -> &[f64] {
        self.inside.as_ref().map_or_else(|| &[1.0][..self.nodes.len()], |(_, basis)| basis.values())
    }

    pub(crate) fn pose<T: Real>(&self, poses: &[Pose<T>]) -> Pose<T> {
        match (self.part, &self.inside) {
            (None, _) => Pose::identity(),
            (_, None) => poses[self.nodes.start],
            (_, Some((kernel, basis))) => kernel.section(basis, &poses[self.nodes.clone()]).pose(),
        }
    }

    /// Its pose with the first two time derivatives.
    pub(crate) fn moving_pose<T: Real>(&self, at: &Configuration<T>) -> Pose<Dual2<T>> {
        let mut nodes = [Pose::identity(); NODES];
        for (pose, node) in nodes.iter_mut().zip(self.nodes.clone()) {
            *pose = moving_node(at, node);
        }
        match &self.inside {
            Some((kernel, basis)) => kernel.section(basis, &nodes[..self.nodes.len()]).pose(),
            None => nodes[0],
        }
    }

    /// Where a pose that was `start` at the poses `before` has gone, if it moved with the site.
    pub(crate) fn carried<T: Real>(&self, before: &[Pose<T>], after: &[Pose<T>], start: &Pose<T>) -> Pose<T> {
        let (before, after) = (self.pose(before), self.pose(after));
        if before == after && T::PARTS == 1 { *start } else { after * start.relative_to(&before) }
    }

    /// A field's value here, from those at the site's own nodes.
    #[inline]
    pub(crate) fn twist<T: Real>(&self, poses: &[Pose<T>], nodal: &[Vector6<T>]) -> Vector6<T> {
        if self.lever != Lever::Own {
            return weighted(self.weights(), nodal);
        }
        let levers = self.levers(&poses[self.nodes.clone()]);
        levers[..self.nodes.len()].iter().zip(nodal).map(|(lever, value)| lever * value).sum()
    }

    pub(crate) fn velocity<T: Real>(&self, at: &Configuration<T>) -> Vector6<T> {
        self.twist(&at.poses, &at.velocities[self.nodes.clone()])
    }

    /// Adds a force here to the nodes' forces.
    #[inline]
    pub(crate) fn exert<T: Real>(&self, poses: &[Pose<T>], force: &Vector6<T>, forces: &mut [Vector6<T>]) {
        let forces = &mut forces[self.nodes.clone()];
        if self.lever == Lever::Basis {
            return spread(self.weights(), force, forces);
        }
        for (sum, lever) in forces.iter_mut().zip(&self.levers(&poses[self.nodes.clone()])) {
            *sum += lever.tr_mul(force);
        }
    }

    /// The (δr, δφ) of a site inside an element, for those of each of its `nodes`.
    #[inline(never)]
    pub(crate) fn pose_gradients<T: Real>(&self, nodes: &[Pose<T>]) -> [Matrix6<T>; NODES] {
        let mut gradients = [Matrix6::zeros(); NODES];
        if let Some((kernel, basis)) = &self.inside {
            kernel.linearised_pose(basis, nodes, &mut gradients);
        }
        gradients
    }

    /// The virtual motion of a site whose lever is not the basis, for that of each of its `nodes`.
    #[inline(never)]
    pub(super) fn levers<T: Real>(&self, nodes: &[Pose<T>]) -> [Matrix6<T>; NODES] {
        let Some((kernel, basis)) = self.inside.as_ref().filter(|_| self.lever == Lever::Own) else {
            return self.pose_gradients(nodes);
        };
        let functions = kernel.test_functions(basis, nodes).unwrap_or_default();
        std::array::from_fn(|j| functions.get(j).copied().unwrap_or_else(Matrix6::zeros))
    }

    /// The real parts of the poses of its nodes, which are all that a tangent needs.
    pub(super) fn real_nodes<T: Real>(&self, poses: &[Pose<T>]) -> [Pose; NODES] {
        let poses = &poses[self.nodes.clone()];
        std::array::from_fn(|j| poses.get(j).map_or_else(Pose::identity, |pose| pose.map(T::value)))
    }

    /// Calls `each([i, j, k], slope)` with the derivative of node `i`'s lever by unknown `k` of node `j`. It is small, and it
    /// would take another level of dual numbers in every interpolation, so it comes from differences.
    pub(super) fn lever_slopes(&self, nodes: &[Pose], each: &mut dyn FnMut([usize; 3], Block)) {
        let length = (nodes[1].position - nodes[0].position).norm().max(f64::MIN_POSITIVE);
        for j in 0..nodes.len() {
            for k in 0..6 {
                let step = if k < 3 { NUDGE * length } else { NUDGE };
                let [ahead, behind] = [step, -step].map(|step| {
                    let mut nodes = nodes.to_vec();
                    nodes[j] = nodes[j].moved(&Vector6::ith(k, step));
                    self.levers(&nodes)
                });
                for i in 0..nodes.len() {
                    each([i, j, k], (ahead[i] - behind[i]) / (2.0 * step));
                }
            }
        }
    }

    /// The derivative of its velocity by the unknowns of each of its nodes.
    pub(super) fn velocity_gradients<T: Real>(&self, at: &Configuration<T>, rates: &Rates) -> Vec<Block> {
        let nodal = self.nodes.clone().map(|node| rates.velocity(node));
        if self.lever != Lever::Own {
            return nodal.zip(self.weights()).map(|(rate, &weight)| rate * weight).collect();
        }
        let nodes = &self.real_nodes(&at.poses)[..self.nodes.len()];
        let mut gradients: Vec<Block> =
            nodal.zip(&self.levers(nodes)).map(|(rate, lever)| lever * rate).collect();
        self.lever_slopes(nodes, &mut |[i, j, k], slope| {
            let mut column = gradients[j].column_mut(k);
            column += slope * values(&at.velocities[self.nodes.start + i]);
        });
        gradients
    }

    /// Calls `each` for every node of the site, with its place there.
    pub(crate) fn chain_rule<T: Real>(&self, poses: &[Pose<T>], each: &mut dyn FnMut(usize, ByNode)) {
        match (self.part, &self.inside) {
            (None, _) => {}
            (_, None) => each(0, &|block| *block),
            _ => {
                let gradients = self.pose_gradients(&self.real_nodes(poses)[..self.nodes.len()]);
                for (j, gradient) in gradients[..self.nodes.len()].iter().enumerate() {
                    each(j, &|block| block * gradient);
                }
            }
        }
    }
}
