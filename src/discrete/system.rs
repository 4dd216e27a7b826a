//! A built model.

use std::ops::Deref;
use std::sync::Arc;

use super::blueprint::Blueprint;
use super::terms::{self, Terms};
use crate::element::Section;
use crate::element::stress::Gauge;
use crate::error::Result;
use crate::math::{Real, values};
use crate::model::actuation::ActuatorEntry;
use crate::model::rod::division::Division;
use crate::model::{ContactId, Model, ObstacleId, Solid, SpringId, TendonId};
use crate::system::point::{BodyId, JointId, Point, RodId};
use crate::system::{Assembly, Clock, Condition, Configuration, Site};
use crate::terms::contact;
use crate::terms::rods::{Mesh, MeshPlan, inelastic, spurious_power};
use nalgebra::Vector6;

/// A built [`Model`], ready for any analysis. It never changes, and clones share it. An analysis that
/// refines the mesh builds another, which its states then [belong to](super::State::system).
#[derive(Clone)]
pub struct System<T: Real = f64>(pub(crate) Arc<Discrete<T>>);

opaque_debug!(System<T>);

/// An assembly, with its terms by kind and with what it was built from.
pub(crate) struct Discrete<T: Real> {
    pub(super) assembly: Assembly<T>,
    pub terms: Terms<T>,
    pub blueprint: Blueprint<T>,
    /// The memory that solving it will take.
    pub later_bytes: f64,
}

impl<T: Real> Deref for Discrete<T> {
    type Target = Assembly<T>;

    fn deref(&self) -> &Assembly<T> {
        &self.assembly
    }
}

impl<T: Real> Discrete<T> {
    pub fn model(&self) -> &Model<T> {
        &self.blueprint.model
    }

    /// The point that lies this `fraction` of the way along a segment.
    pub fn point_on(&self, segment: usize, fraction: f64) -> Point {
        let mesh = &self.meshes()[segment];
        let (first, last) = (mesh.boundaries[0], mesh.boundaries[mesh.chain.elements]);
        self.terms.rods.rod_of(segment).at((first + fraction * (last - first)).min(1.0))
    }

    /// All segments of the rod that this one belongs to.
    pub fn segments_with(&self, segment: usize) -> std::ops::Range<usize> {
        self.terms.rods.segments[self.terms.rods.rod_of(segment).0].clone()
    }

    /// The least stiffness against twist or bending that the model gives the middle of a segment's rod.
    pub fn least_bending(&self, segment: usize) -> f64 {
        let section = self.model().rods[self.terms.rods.rod_of(segment).0].1.section_at(0.5);
        (3..6).map(|i| section.stiffness()[(i, i)].value()).fold(f64::INFINITY, f64::min)
    }

    /// Whether a stiffness homotopy is under way.
    pub fn is_stiffened(&self) -> bool {
        self.blueprint.plans.iter().any(|plan| plan.added_stiffness != 0.0)
    }

    /// The mesh of each part that is a chain.
    pub fn meshes(&self) -> &[Mesh<T>] {
        &self.terms.rods.meshes
    }

    /// The plan of the rod that a mesh belongs to.
    pub fn plan_of(&self, segment: usize) -> &MeshPlan<T> {
        &self.blueprint.plans[self.terms.rods.rod_of(segment).0]
    }

    pub fn site(&self, point: Point) -> Result<Site> {
        terms::site(&self.terms.rods, self.model().bodies.len(), point)
    }

    pub fn is_refinable(&self) -> bool {
        self.blueprint.plans.iter().any(MeshPlan::is_refinable)
    }

    /// Whether any rod leaves its mesh to us.
    pub fn has_unstated_mesh(&self) -> bool {
        self.blueprint.plans.iter().any(|plan| plan.is_mesh_open())
    }

    /// A rod's mesh, if it states none.
    pub fn division(&self, rod: RodId) -> Option<Division> {
        let plan = self.blueprint.plans.get(rod.0).filter(|plan| plan.is_mesh_open())?;
        Some(Division { boundaries: self.terms.rods.boundaries(rod), is_refinable: plan.is_refinable() })
    }

    /// Whether cutting the element at `xi` of a mesh would tell more.
    pub fn may_cut(&self, segment: usize, xi: f64) -> bool {
        let plan = self.plan_of(segment);
        let slides = self
            .terms
            .contact
            .as_ref()
            .is_some_and(|touching| contact::has_sliding_stations(touching, segment));
        !(slides && contact::is_too_short(plan, &self.meshes()[segment], xi))
    }

    /// The element boundaries that a snap from `at` needs beforehand, each with its mesh.
    pub fn cuts_for_snap(&self, at: &Configuration<T>) -> Vec<(usize, f64)> {
        let is_needed = !self.is_path_dependent() && !self.is(Condition::Indeterminate, at);
        self.terms
            .contact
            .as_deref()
            .filter(|_| is_needed)
            .map(contact::self_contact_cuts)
            .unwrap_or_default()
    }

    /// The element boundaries that a static run needs from its start, each with its mesh.
    pub fn cuts_for_anchors(&self) -> Vec<(usize, f64)> {
        self.terms
            .contact
            .as_ref()
            .map(|touching| contact::anchor_cuts(touching, &self.initial))
            .unwrap_or_default()
    }

    /// The element boundaries that rods need which wind onto something at `at`. Each later `round` looks twice as far ahead.
    pub fn cuts_for_winding(&self, at: &Configuration<T>, round: usize) -> Vec<(usize, f64)> {
        let mut cuts =
            self.terms.contact.as_ref().map(|own| contact::winding_cuts(own, at, round)).unwrap_or_default();
        cuts.retain(|&(segment, xi)| self.meshes()[segment].is_refinable && self.may_cut(segment, xi));
        cuts
    }

    /// The middle of each element of one component that may be divided, with its mesh.
    pub fn halving_cuts(&self, component: usize) -> Vec<(usize, f64)> {
        let mut cuts = Vec::new();
        for (segment, mesh) in self.meshes().iter().enumerate() {
            if mesh.is_refinable && self.component_index(segment) == component {
                cuts.extend((0..mesh.chain.elements).map(|element| (segment, mesh.place(element, 0.5))));
            }
        }
        cuts
    }

    /// The element boundaries that eigenvalues about `at` need beforehand, each with its mesh.
    pub fn cuts_for_modes(&self, at: &Configuration<T>) -> Vec<(usize, f64)> {
        self.terms.contact.as_ref().map(|touching| contact::lift_off_cuts(touching, at)).unwrap_or_default()
    }

    /// The mesh and the ξ of each point force whose place no mesh can foresee.
    pub fn wandering_forces(&self, at: &Configuration<T>) -> Vec<(usize, f64)> {
        self.terms.contact.as_ref().map(|touching| contact::loaded_places(touching, at)).unwrap_or_default()
    }

    /// The power that a chain's discretisation makes from nothing.
    pub fn spurious_power(&self, part: usize, at: &Configuration<T>) -> f64 {
        spurious_power(&self.meshes()[part], at)
    }

    /// The key of a part that has internal variables.
    pub fn owner_of_variables(&self) -> Option<&str> {
        let plug_in = self.terms.plug_ins.iter().find(|plug_in| !plug_in.variables.is_empty());
        self.terms.rods.inelastic_rod().or(plug_in.map(|plug_in| &*plug_in.key))
    }

    /// The least factor on these stresses at which a tension reaches its section's stiffness against shear.
    pub fn shear_limit(&self, stresses: &[Vector6<f64>]) -> f64 {
        let factors = self.meshes().iter().flat_map(|mesh| {
            stresses[mesh.points()].iter().enumerate().flat_map(|(point, stress)| {
                let stiffness = mesh.response.stiffness(point);
                [stiffness.m22, stiffness.m33].map(|shear| shear.value() / stress.x)
            })
        });
        factors.filter(|&factor| factor > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// Whether a chain bends alike about both its axes.
    pub fn is_round(&self, part: usize) -> bool {
        let stiffness = values((self.meshes()[part].section)(0.5).stiffness());
        (stiffness.m55 - stiffness.m66).abs() <= f64::EPSILON.sqrt() * stiffness.m55
    }

    /// The size of the acceleration of gravity.
    pub fn gravity(&self) -> f64 {
        values(&self.model().gravity.value).norm()
    }

    /// The stresses of `at` without those of actuators.
    pub fn passive_stresses(&self, at: &Configuration<T>) -> Vec<Vector6<f64>> {
        inelastic::with_active_stresses(&self.terms.rods, at, -1.0)
    }

    /// The stresses that the quadratic law would give for the shape of `at`.
    pub fn shaping_stresses(&self, at: &Configuration<T>) -> Vec<Vector6<f64>> {
        inelastic::shaping_stresses(&self.terms.rods, at)
    }

    /// How fast the frame of reference turns.
    pub fn frame_rate(&self, clock: &Clock) -> f64 {
        let rate = |frame: &crate::model::Frame<T>| {
            values(&frame.velocity).norm() * frame.schedule.factor(clock, clock.time).max(0.0).sqrt()
        };
        self.model().spin.as_ref().map_or(0.0, rate)
    }

    pub fn tendons(&self) -> impl Iterator<Item = (TendonId, &ActuatorEntry<T>)> {
        let actuators = self.model().actuators.iter().enumerate();
        actuators.filter(|(_, entry)| entry.rigging.is_some()).map(|(index, entry)| (TendonId(index), entry))
    }
}

impl<T: Real> System<T> {
    /// The number of unknowns in a Newton iteration: those of the nodes, and the multipliers.
    pub fn unknowns(&self) -> usize {
        self.0.layout.pattern.widths.iter().map(|&width| usize::from(width)).sum()
    }

    /// Each rod, with its name.
    pub fn rods(&self) -> impl Iterator<Item = (RodId, &str)> {
        self.0.model().rods.iter().enumerate().map(|(i, (name, _))| (RodId(i), name.as_str()))
    }

    /// Each body, with its name and its shape if it has one.
    pub fn bodies(&self) -> impl Iterator<Item = (BodyId, &str, Option<Solid<T>>)> {
        self.0
            .model()
            .bodies
            .iter()
            .enumerate()
            .map(|(i, (name, body, _))| (BodyId(i), name.as_str(), body.solid))
    }

    /// Each joint, with its name.
    pub fn joints(&self) -> impl Iterator<Item = (JointId, &str)> {
        self.0
            .model()
            .joints
            .iter()
            .enumerate()
            .filter_map(|(i, joint)| Some((JointId(i), joint.name.as_deref()?)))
    }

    /// Each spring, with its name.
    pub fn springs(&self) -> impl Iterator<Item = (SpringId, &str)> {
        self.0.model().springs.iter().enumerate().map(|(i, (name, ..))| (SpringId(i), name.as_str()))
    }

    /// Each tendon, with its name.
    pub fn tendons(&self) -> impl Iterator<Item = (TendonId, &str)> {
        self.0.tendons().map(|(id, entry)| (id, entry.name()))
    }

    /// Each contact, with its name.
    pub fn contacts(&self) -> impl Iterator<Item = (ContactId, &str)> {
        self.0.model().contacts.iter().enumerate().map(|(i, (name, _))| (ContactId(i), name.as_str()))
    }

    /// Each obstacle, with its name.
    pub fn obstacles(&self) -> impl Iterator<Item = (ObstacleId, &str)> {
        self.0.model().obstacles.iter().enumerate().map(|(i, entry)| (ObstacleId(i), entry.name.as_str()))
    }

    /// The ξ of a rod's nodes.
    ///
    /// # Errors
    /// If this model has no such rod; likewise for the methods below.
    pub fn nodes(&self, rod: RodId) -> Result<Vec<f64>> {
        let parts = &self.0.layout.parts[self.0.terms.rods.segments_of(rod)?];
        let mut places: Vec<f64> = parts.iter().flat_map(|part| &part.places).copied().collect();
        places.dedup();
        Ok(places)
    }

    /// A rod's reference length, as meshed.
    pub fn length(&self, rod: RodId) -> Result<T> {
        Ok(self.0.meshes()[self.0.terms.rods.segments_of(rod)?].iter().map(Mesh::length).sum())
    }

    /// A rod's section at `xi`.
    pub fn section(&self, rod: RodId, xi: f64) -> Result<Section<T>> {
        Ok((self.0.meshes()[self.0.terms.rods.segments_of(rod)?.start].section)(xi))
    }

    /// What finds the stresses of that section, if it has any. A `similar` gauge saves time.
    pub(crate) fn gauge(&self, rod: RodId, xi: f64, similar: Option<&Gauge<T>>) -> Result<Option<Gauge<T>>> {
        let section = self.section(rod, xi)?;
        Ok(section.gauge(self.0.model().rods[rod.0].1.shape.curvature(xi).yz(), similar))
    }
}
