//! A point of the model, in terms of nodes.
//!
//! Inside an element its pose comes from the interpolation, while the test functions give its
//! velocity and spread its forces, as everywhere in a Petrov–Galerkin rod. But a joint or a spring on a Galerkin
//! rod acts through the pose's own gradient, or it would make energy.

use std::ops::Range;

use nalgebra::Vector6;
use num_dual::Dual2;

use super::{Assembly, Configuration, foreign};
use crate::element::inertia::{spread, weighted};
use crate::error::{Result, require};
use crate::limits::NODES;
use crate::math::{Basis, Pose, Real, so3, split};
use crate::model::rod::ON_NODE;
use crate::model::{Point, RodId};

#[derive(Clone)]
pub(super) struct Site {
    /// None for the ground.
    pub part: Option<usize>,
    /// None for the ground, one for a node, or an element's.
    pub nodes: Range<usize>,
    /// Inside an element.
    pub basis: Option<Basis>,
    pub xi: f64,
    /// Whether its forces reach the nodes through the gradient of its pose.
    pub is_exact: bool,
}

impl Site {
    fn on_node(part: usize, node: usize, xi: f64) -> Self {
        Self { part: Some(part), nodes: node..node + 1, basis: None, xi, is_exact: false }
    }

    pub fn inside(leg: usize, nodes: Range<usize>, basis: Basis, xi: f64) -> Self {
        Self { part: Some(leg), nodes, basis: Some(basis), xi, is_exact: false }
    }

    pub fn weights(&self) -> &[f64] {
        self.basis.as_ref().map_or_else(|| &[1.0][..self.nodes.len()], Basis::values)
    }

    pub fn velocity<T: Real>(&self, configuration: &Configuration<T>) -> Vector6<T> {
        weighted(self.weights(), &configuration.velocities[self.nodes.clone()])
    }

    /// Adds a force at the point to the nodes' forces, through the test functions.
    pub fn apply<T: Real>(&self, force: &Vector6<T>, forces: &mut [Vector6<T>]) {
        spread(self.weights(), force, &mut forces[self.nodes.clone()]);
    }
}

/// A node's pose with its first two time derivatives.
pub(super) fn moving<T: Real>(at: &Configuration<T>, node: usize) -> Pose<Dual2<T>> {
    let (pose, (v, omega), (a, alpha)) =
        (&at.poses[node], split(&at.velocities[node]), split(&at.accelerations[node]));
    let turning = pose.rotation * so3::skew(&omega);
    let bending = turning * so3::skew(&omega) + pose.rotation * so3::skew(&alpha);
    Pose::new(
        pose.position.zip_zip_map(&v, &a, Dual2::new),
        pose.rotation.zip_zip_map(&turning, &bending, Dual2::new),
    )
}

impl<T: Real> Assembly<T> {
    /// The mesh that holds a rod's `xi`; at a corner, the later one.
    pub fn leg(&self, rod: RodId, xi: f64) -> Result<usize> {
        let legs = self.legs(rod)?;
        require((0.0..=1.0).contains(&xi), "at", || format!("ξ must be from 0 to 1, not {xi:?}"))?;
        Ok(legs.start + self.rods[legs.start + 1..legs.end].partition_point(|mesh| mesh.boundaries[0] <= xi))
    }

    pub(super) fn site(&self, point: Point) -> Result<Site> {
        match point {
            Point::Ground => Ok(Site { part: None, nodes: 0..0, basis: None, xi: 0.0, is_exact: false }),
            Point::Body(body) => {
                let part = self.rods.len() + body.0;
                Ok(Site::on_node(part, self.parts.get(part).ok_or_else(|| foreign("body"))?.nodes.start, 0.0))
            }
            Point::Rod(rod, xi) => Ok(self.site_on(self.leg(rod, xi)?, xi)),
        }
    }

    pub(super) fn site_on(&self, leg: usize, xi: f64) -> Site {
        let mesh = &self.rods[leg];
        let (element, at) = mesh.locate(xi);
        let (nodes, position) = (mesh.chain.nodes(element), at * mesh.chain.degree as f64);
        // In a very short element, the last digit of ξ is more than that share.
        let slack = ON_NODE + (2 * mesh.chain.degree) as f64 * f64::EPSILON / mesh.width(element);
        if (position - position.round()).abs() < slack {
            Site::on_node(leg, nodes.start + position.round() as usize, xi)
        } else {
            Site::inside(leg, nodes, Basis::new(mesh.chain.degree, at), xi)
        }
    }

    pub(super) fn pose(&self, site: &Site, poses: &[Pose<T>]) -> Pose<T> {
        match (site.part, &site.basis) {
            (None, _) => Pose::identity(),
            (_, None) => poses[site.nodes.start],
            (Some(rod), Some(basis)) => {
                self.rods[rod].kernel.section(basis, &poses[site.nodes.clone()]).pose()
            }
        }
    }

    /// Where a pose that started as `start` has gone, if it moved with the site.
    pub(super) fn carried(&self, site: &Site, poses: &[Pose<T>], start: &Pose<T>) -> Pose<T> {
        let (before, after) = (self.pose(site, &self.initial.poses), self.pose(site, poses));
        if before == after && T::PARTS == 1 { *start } else { after * start.relative_to(&before) }
    }

    /// The strain and the stress at each of a rod's `places`.
    pub fn recover(
        &self,
        at: &Configuration<T>,
        rod: RodId,
        places: &[f64],
    ) -> Result<Vec<(Vector6<T>, Vector6<T>)>> {
        let legs = places.iter().map(|&xi| self.leg(rod, xi)).collect::<Result<Vec<_>>>()?;
        let mut found = Vec::with_capacity(places.len());
        for run in legs.chunk_by(|a, b| a == b) {
            found.extend(self.rods[run[0]].recover(
                &at.nodal(),
                &at.stresses,
                &places[found.len()..][..run.len()],
            ));
        }
        Ok(found)
    }

    /// The site's pose with its first two time derivatives.
    pub(super) fn moving_pose(&self, site: &Site, configuration: &Configuration<T>) -> Pose<Dual2<T>> {
        let mut nodes = [Pose::identity(); NODES];
        for (pose, node) in nodes.iter_mut().zip(site.nodes.clone()) {
            *pose = moving(configuration, node);
        }
        match site.part.zip(site.basis.as_ref()) {
            Some((rod, basis)) => self.rods[rod].kernel.moving_pose(basis, &nodes[..site.nodes.len()]),
            None => nodes[0],
        }
    }
}
