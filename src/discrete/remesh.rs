//! The same model on another mesh.

use std::collections::BTreeMap;

use super::blueprint::Blueprint;
use super::build::build;
use super::footprint::reference_mesh;
use super::system::System;
use crate::error::Result;
use crate::math::Real;
use crate::model::rod::division::{self, Division};
use crate::system::point::RodId;
use crate::terms::rods::MeshPlan;

/// The elements of a refinable rod at first. With them, a lone rod has the nodes of the default mesh.
const FIRST_ELEMENTS: usize = 8;
/// Rods in a larger structure share this many, though each gets two.
const FIRST_SHARED: usize = 64;

impl<T: Real> System<T> {
    /// With each rod's plan as `change` leaves it.
    pub(crate) fn replanned(&self, change: &mut dyn FnMut(usize, &mut MeshPlan<T>)) -> Result<Self> {
        build(self.0.blueprint.replanned(change))
    }

    /// With these meshes on the rods that state none.
    pub(crate) fn divided(&self, division: &mut dyn FnMut(RodId) -> Option<Division>) -> Result<Self> {
        let mut has_changed = false;
        let blueprint = self.0.blueprint.replanned(&mut |index, plan| {
            let Some(old) = self.0.division(RodId(index)) else { return };
            if let Some(new) = division(RodId(index)).filter(|new| *new != old) {
                plan.division = Some(new);
                has_changed = true;
            }
        });
        if has_changed { build(blueprint) } else { Ok(self.clone()) }
    }

    /// With the meshes of `other`, a system of the same rods.
    pub(crate) fn meshed_like<S: Real>(&self, other: &System<S>) -> Result<Self> {
        self.divided(&mut |rod| other.0.division(rod))
    }

    /// The meshes of the rods that state none, by the rods' indices.
    pub(crate) fn divisions(&self) -> BTreeMap<usize, Division> {
        self.rods().filter_map(|(rod, _)| Some((rod.0, self.0.division(rod)?))).collect()
    }

    /// With such [`divisions`](Self::divisions). A rod that is not listed gets its default mesh.
    pub(crate) fn with_divisions(&self, divisions: &BTreeMap<usize, Division>) -> Result<Self> {
        self.divided(&mut |rod| {
            Some(divisions.get(&rod.0).cloned().unwrap_or_else(|| {
                let elements = MeshPlan::new(self.0.model().rods[rod.0].1.clone()).chosen_elements();
                Division { boundaries: division::equal(elements), is_refinable: false }
            }))
        })
    }

    /// With new element boundaries, each given by its segment and its ξ, where the meshes may be refined.
    pub(crate) fn with_cuts(&self, cuts: &[(usize, f64)]) -> Result<Self> {
        let rods = &self.0.terms.rods;
        let mut added = vec![Vec::new(); rods.segments.len()];
        for &(segment, xi) in cuts.iter().filter(|&&(segment, xi)| self.0.may_cut(segment, xi)) {
            added[rods.rod_of(segment).0].push(xi);
        }
        self.divided(&mut |rod| {
            let old = self.0.division(rod).filter(|old| old.is_refinable)?.boundaries;
            let boundaries = division::required_nodes(&old[1..old.len() - 1], added[rod.0].iter().copied());
            Some(Division { boundaries, is_refinable: true })
        })
    }

    /// With this bending stiffness `added` to each rod, as its first segment asks.
    pub(crate) fn stiffened(&self, added: &dyn Fn(usize) -> f64) -> Result<Self> {
        self.replanned(&mut |rod, plan| plan.added_stiffness = added(self.0.terms.rods.segments[rod].start))
    }

    /// With the elements for dynamics on the rods that state no mesh.
    pub(crate) fn for_motion(&self) -> Result<Self> {
        let is_ready = self.0.blueprint.plans.iter().all(|plan| plan.is_moving || !plan.is_mesh_open());
        if is_ready { Ok(self.clone()) } else { self.replanned(&mut |_, plan| plan.is_moving = true) }
    }

    /// With a mesh to start refining from, on each rod that states none and has none yet.
    pub(crate) fn refinable(&self) -> Result<Self> {
        self.refinable_below(1)
    }

    /// A [refinable](Self::refinable) one with this many times fewer elements, where the shape and the required nodes allow.
    pub(crate) fn refinable_below(&self, thinning: usize) -> Result<Self> {
        let system = &self.0;
        let required_nodes = system.model().required_nodes();
        self.divided(&mut |id| {
            let mut plan = system.blueprint.plans[id.0].clone();
            if plan.division.replace(Division::OPEN).is_some() {
                return None;
            }
            let segments = system.terms.rods.segments[id.0].clone();
            let length: f64 = system.layout.parts[segments.clone()].iter().map(|part| part.length).sum();
            let share = (FIRST_SHARED as f64 * length / system.component(segments.start).chain_length).round()
                as usize;
            // It has no fewer nodes than the default mesh would have, and a low degree gets more.
            let times = (4 / plan.chosen_stride()).max(if plan.degree.is_some() { 2 } else { 1 });
            let elements = (share.clamp(2, FIRST_ELEMENTS) * times)
                .max(division::elements_for_turning(&plan.shape, plan.chosen_stride()));
            let boundaries =
                plan.following(division::between(&required_nodes[id.0], elements.div_ceil(thinning)));
            Some(Division { boundaries, is_refinable: true })
        })
    }

    /// With each element cut into `parts`, on the rods that state no mesh.
    pub(crate) fn cut(&self, parts: usize) -> Result<Self> {
        self.divided(&mut |rod| {
            let old = self.0.division(rod)?;
            Some(Division { boundaries: division::places(&old.boundaries, parts), ..old })
        })
    }

    /// With each element of every rod halved.
    pub(crate) fn halved(&self) -> Result<Self> {
        self.cut(2)?.replanned(&mut |_, plan| {
            if !plan.is_mesh_open() {
                *plan = plan.with_rod(|rod| rod.elements(2 * plan.chosen_elements()));
            }
        })
    }

    /// A far more accurate system, to judge this one by: at least twice the nodes, a high degree, the
    /// true shape, and a boundary at every required node.
    pub(crate) fn reference(&self) -> Result<Self> {
        let required_nodes = self.0.model().required_nodes();
        let blueprint = self.0.blueprint.replanned(&mut |index, plan| {
            let old = self.0.terms.rods.boundaries(RodId(index));
            let (thinning, parts, _) = reference_mesh(plan, old.len() - 1);
            let thinned: Vec<f64> =
                old[..old.len() - 1].iter().step_by(thinning).chain(&[1.0]).copied().collect();
            *plan = plan.reference();
            let boundaries =
                plan.following(division::places(&division::merged(&thinned, &required_nodes[index]), parts));
            plan.division = Some(Division { boundaries, is_refinable: true });
        });
        build(Blueprint { is_reference: true, ..blueprint })
    }
}
