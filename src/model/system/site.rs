//! A point of the model, in terms of nodes.
//!
//! Inside an element its pose comes from the interpolation, while the test functions give its
//! velocity and spread its forces, as everywhere in a Petrov–Galerkin rod. But a joint or a spring on a Galerkin
//! rod acts through the pose's own gradient, or it would make energy. And an element may have test functions of its own.

use std::ops::Range;

use nalgebra::{Matrix6, Vector6};
use num_dual::Dual2;

use super::{Assembly, Configuration, foreign};
use crate::element::inertia::weighted;
use crate::error::{Result, require};
use crate::limits::NODES;
use crate::math::{Basis, Pose, Real, so3, split};
use crate::model::rod::{Mesh, ON_NODE};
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
    pub lever: Lever,
}

/// How a force at a site reaches the nodes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lever {
    Basis,
    /// Through the gradient of its pose.
    Gradient,
    /// Through the element's own test functions.
    Own,
}

impl Site {
    fn on_node(part: usize, node: usize, xi: f64) -> Self {
        Self { part: Some(part), nodes: node..node + 1, basis: None, xi, lever: Lever::Basis }
    }

    pub fn inside<T: Real>((leg, mesh): (usize, &Mesh<T>), element: usize, basis: Basis, xi: f64) -> Self {
        let lever = if mesh.has_own_tests { Lever::Own } else { Lever::Basis };
        Self { part: Some(leg), nodes: mesh.chain.nodes(element), basis: Some(basis), xi, lever }
    }

    pub fn weights(&self) -> &[f64] {
        self.basis.as_ref().map_or_else(|| &[1.0][..self.nodes.len()], Basis::values)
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
            Point::Ground => Ok(Site { part: None, nodes: 0..0, basis: None, xi: 0.0, lever: Lever::Basis }),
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
        let (layout, position) = (mesh.layout(), at * mesh.chain.degree as f64);
        // Other nodes than Lagrange's are sure to lie on the rod only at its ends.
        let is_end = (element, position.round()) == (0, 0.0)
            || (element + 1, position.round() as usize) == (mesh.chain.elements, mesh.chain.degree);
        // In a very short element, the last digit of ξ is more than that share.
        let slack = ON_NODE + (2 * mesh.chain.degree) as f64 * f64::EPSILON / mesh.width(element);
        if (position - position.round()).abs() < slack && (is_end || layout.functions.is_none()) {
            Site::on_node(leg, mesh.chain.nodes(element).start + position.round() as usize, xi)
        } else {
            Site::inside((leg, mesh), element, layout.basis(element, at), xi)
        }
    }

    /// A field's value at a site, from those at its own nodes.
    #[inline]
    pub(super) fn twist(&self, site: &Site, poses: &[Pose<T>], nodal: &[Vector6<T>]) -> Vector6<T> {
        if site.lever != Lever::Own {
            return weighted(site.weights(), nodal);
        }
        let levers = self.levers(site, &poses[site.nodes.clone()]);
        levers[..site.nodes.len()].iter().zip(nodal).map(|(lever, own)| lever * own).sum()
    }

    pub(super) fn velocity(&self, site: &Site, at: &Configuration<T>) -> Vector6<T> {
        self.twist(site, &at.poses, &at.velocities[site.nodes.clone()])
    }

    /// The (δr, δφ) of a site inside an element, for those of each of its `nodes`.
    pub(super) fn pose_gradients(&self, site: &Site, nodes: &[Pose<T>]) -> [Matrix6<T>; NODES] {
        let mut gradients = [Matrix6::zeros(); NODES];
        if let Some((rod, basis)) = site.part.zip(site.basis.as_ref()) {
            self.rods[rod].kernel.linearised_pose(basis, nodes, &mut gradients);
        }
        gradients
    }

    /// The virtual motion of a site whose lever is not the basis, for that of each of its `nodes`.
    pub(super) fn levers(&self, site: &Site, nodes: &[Pose<T>]) -> [Matrix6<T>; NODES] {
        let Some((rod, basis)) = site.part.zip(site.basis.as_ref()).filter(|_| site.lever == Lever::Own)
        else {
            return self.pose_gradients(site, nodes);
        };
        let own = self.rods[rod].kernel.test_functions(basis, nodes).unwrap_or_default();
        std::array::from_fn(|j| own.get(j).copied().unwrap_or_else(Matrix6::zeros))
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
            found.extend(self.rods[run[0]].recover(&at.nodal(), &places[found.len()..][..run.len()]));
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
            Some((rod, basis)) => self.rods[rod].kernel.section(basis, &nodes[..site.nodes.len()]).pose(),
            None => nodes[0],
        }
    }
}
