//! From a model's description to its system.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::blueprint::Blueprint;
use super::footprint::{require_room, require_room_for_fill};
use super::prestress::Prestress;
use super::reach::measure_mechanisms;
use super::system::{Discrete, System};
use super::terms::{PlugIn, Terms, site};
use crate::error::{Result, count, finite, positive, require};
use crate::limits;
use crate::math::{Pose, Real, split, stack, values};
use crate::model::{Attachment, Body, Constraint, Joint, JointEntry, LoadEntry, Model, Target};
use crate::system::point::{BodyId, Point, RodId};
use crate::system::{
    Assembly, Builder, Configuration, Declaration, Forces, Kinematics, Layout, Lever, Part, Patch, Site,
    Unknowns,
};
use crate::terms::bodies::Bodies;
use crate::terms::contact::{self, Hosts};
use crate::terms::joints::{Joints, Link, check_redundancy};
use crate::terms::loads::{self, Applied, Gravity, Loads, Spin};
use crate::terms::rods::Rods;
use crate::terms::springs::{Coil, Fitted, Springs};
use crate::terms::tendons::add_actuator;

impl<T: Real> Model<T> {
    /// Checks the model, meshes its rods, and joins its parts.
    ///
    /// # Errors
    /// [`Error::Invalid`](crate::Error::Invalid), which names the part and the value.
    #[inline(never)]
    pub fn build(&self) -> Result<System<T>> {
        build(Blueprint::new(self))
    }
}

#[inline(never)]
pub(super) fn build<T: Real>(blueprint: Blueprint<T>) -> Result<System<T>> {
    let (blueprint, divisions) = divide(blueprint)?;
    let later_bytes = require_room(&blueprint, divisions.iter().map(|[boundaries, _]| boundaries.len() - 1))?;
    let (mut terms, mut builder) = declare(&blueprint, &divisions)?;
    let model = &*blueprint.model;
    if !model.contacts.is_empty() {
        let carriers: Vec<_> = terms.carriers.iter().map(|carrier| carrier.map(|[part, _]| part)).collect();
        let hosts = Hosts { model, rods: &terms.rods, links: &terms.joints.links, carriers: &carriers };
        terms.contact = Some(Arc::new(contact::build(&hosts, &mut builder)?));
    }
    let (layout, kinematics, initial) = finish(&terms, builder);
    let later_bytes = require_room_for_fill(&blueprint, (&layout, terms.joints.links.len()), later_bytes)?;
    check_forces(model, &terms, &initial)?;
    check_redundancy(&terms.joints.links, &layout, &initial)?;
    let assembly = Assembly::new(layout, Arc::new(kinematics), Arc::new(initial), terms.entries());
    let prestress = blueprint.prestress;
    let blueprint = Blueprint { prestress: Prestress::FULL, ..blueprint };
    Ok(System(Arc::new(Discrete { assembly, terms, blueprint, later_bytes })).prestressed(prestress))
}

/// Each rod's element boundaries, and the ends of its segments.
pub(super) type Divisions = Vec<[Vec<f64>; 2]>;

/// Divides the rods, after refusing what can be before much is allocated.
pub(super) fn divide<T: Real>(blueprint: Blueprint<T>) -> Result<(Blueprint<T>, Divisions)> {
    let model = &*blueprint.model;
    require(!model.rods.is_empty() || !model.bodies.is_empty(), "rod", || {
        "the model has no rod and no body".into()
    })?;
    model.actuators.iter().try_for_each(|entry| entry.check().map_err(|error| error.within(&entry.key)))?;
    let mut plans = blueprint.plans.to_vec();
    let mut divisions = Vec::new();
    let mut size = 0;
    for (index, (plan, required_nodes)) in plans.iter_mut().zip(model.required_nodes()).enumerate() {
        let key = format!("rod.{}", model.rods[index].0);
        let boundaries =
            plan.check().and_then(|()| plan.boundaries(&required_nodes, &model.anchors(RodId(index))));
        let mut boundaries = boundaries.map_err(|error| error.within(&key))?;
        size += (boundaries.len() - 1) * plan.chosen_degree().pow(2);
        let ends = plan.sew(&mut boundaries, &required_nodes);
        divisions.push([boundaries, ends]);
        require(size <= limits::MESH, &format!("{key}.elements"), || {
            format!("the elements of all rods, times their degree squared, may be at most {}", limits::MESH)
        })?;
    }
    finite("gravity", values(&model.gravity.value).iter().copied())?;
    model.gravity.schedule.check().map_err(|error| error.within("gravity"))?;
    Ok((Blueprint { plans: plans.into(), ..blueprint }, divisions))
}

/// All terms but contact, and the unknowns that they have asked for.
pub(super) fn declare<T: Real>(
    blueprint: &Blueprint<T>,
    divisions: &Divisions,
) -> Result<(Terms<T>, Builder<T>)> {
    let model = &*blueprint.model;
    let mut draft = Draft { model, builder: Builder::new(), rods: Rods::new(), joints: model.joints.clone() };
    draft.add_rods(blueprint, divisions)?;
    draft.add_bodies()?;
    let carriers = draft.add_carriers()?.into();
    let plug_ins = draft.add_plug_ins()?;
    draft.rods.add_multipliers(&mut draft.builder);
    let mut loads = draft.place_loads(blueprint)?;
    draft.require_masses()?;
    let springs = draft.add_springs()?;
    let field = blueprint.gravity();
    let [mut offsets, mut spin] =
        loads::apparent_loads(&draft.rods, &draft.builder.lumps, &field, model.spin.as_ref())?;
    for load in loads
        .iter_mut()
        .chain(&mut offsets)
        .chain(&mut spin)
        .filter(|load| !load.sites.is_empty() && load.has_tangent())
    {
        load.patch = Some(draft.builder.add_patch(&load.sites, None));
    }
    let links = draft.add_links()?;
    draft.add_actuators(blueprint)?;

    let Draft { mut builder, rods, .. } = draft;
    let chains = rods.meshes.len();
    measure_mechanisms(&mut builder, chains..chains + model.bodies.len(), &links, &springs);
    let rods = Arc::new(rods);
    let bodies = Arc::new(Bodies::new(std::mem::take(&mut builder.lumps), &mut builder.parts));
    let set = |list| Loads { rods: rods.clone(), list, size: builder.longest_part() };
    let terms = Terms {
        gravity: Arc::new(Gravity { field, bodies: bodies.clone(), offsets: set(offsets) }),
        loads: Arc::new(set(loads)),
        springs: Arc::new(springs),
        spin: Arc::new(Spin(set(spin))),
        joints: Arc::new(Joints::new(links, &rods)),
        contact: None,
        rods,
        bodies,
        plug_ins,
        carriers,
    };
    Ok((terms, builder))
}

pub(super) fn finish<T: Real>(
    terms: &Terms<T>,
    builder: Builder<T>,
) -> (Arc<Layout>, Kinematics<T>, Configuration<T>) {
    let levers = terms.joints.levers(&terms.rods, &builder.initial);
    builder.finish(terms.rods.meshes.iter().map(|mesh| mesh.chain.clone()).collect(), levers)
}

/// Refuses a load or a spring that is not finite at the start, and gravity on a rod without mass.
fn check_forces<T: Real>(model: &Model<T>, terms: &Terms<T>, start: &Configuration<T>) -> Result<()> {
    if model.gravity.value != Vector3::zeros() {
        terms.rods.require_mass("gravity", &|mesh| !mesh.is_weightless)?;
    }
    let mut forces = Forces::for_loads(start.poses.len());
    for loads in [&*terms.loads, &terms.gravity.offsets, &terms.spin.0] {
        loads.list.iter().try_for_each(|load| loads.check(load, start, &mut forces))?;
    }
    terms.springs.0.iter().try_for_each(|coil| coil.check(start))
}

/// Where two joined points start.
pub(super) fn attachment<T: Real>(points: [Point; 2], sites: &[Site; 2], poses: &[Pose<T>]) -> Attachment<T> {
    let [a, b] = sites.each_ref().map(|site| site.pose(poses));
    let is_on_first = matches!(points, [_, Point::Ground] | [Point::Rod(..), Point::Body(_)]);
    Attachment { a, b, centre: if is_on_first { a.position } else { b.position } }
}

fn weld<T: Real>(key: String, points: [Point; 2]) -> JointEntry<T> {
    JointEntry { key, name: None, points, constraint: Arc::new(Joint::rigid()) }
}

/// A system while it is being built.
struct Draft<'a, T: Real> {
    model: &'a Model<T>,
    builder: Builder<T>,
    rods: Rods<T>,
    /// The model's, and those that the build adds.
    joints: Vec<JointEntry<T>>,
}

impl<T: Real> Draft<'_, T> {
    /// Appends the meshes, and the welds at corners and round rings.
    fn add_rods(&mut self, blueprint: &Blueprint<T>, divisions: &Divisions) -> Result<()> {
        for (index, (plan, division)) in blueprint.plans.iter().zip(divisions).enumerate() {
            let (id, key) = (RodId(index), format!("rod.{}", self.model.rods[index].0));
            self.rods.add(&mut self.builder, &key, plan, division).map_err(|error| error.within(&key))?;
            for &end in division[1].iter().filter(|&&end| end < 1.0) {
                self.joints.push(weld(key.clone(), [id.at(end.next_down()), id.at(end)]));
            }
            if plan.is_closed {
                let gap = values(&(plan.start().at(1.0).position - plan.start().at(0.0).position)).norm();
                let length: f64 = self.builder.parts[self.rods.segments[index].clone()]
                    .iter()
                    .map(|part| part.length)
                    .sum();
                let key = format!("{key}.closed");
                require(gap <= 1e-6 * length, &key, || {
                    format!("the rod's ends are {gap:.3e} apart, so it is no ring")
                })?;
                self.joints.push(weld(key, [id.at(0.0), id.at(1.0)]));
            }
        }
        Ok(())
    }

    /// Appends a body's node. Its velocities are given in space.
    fn add_body(&mut self, key: String, body: &Body<T>, length: f64) {
        let velocity = stack(&body.velocity[0], &body.pose.rotation.tr_mul(&body.velocity[1]));
        self.builder.add_node(
            Part::new(key, Unknowns::Pose, length),
            &body.parametrization,
            (body.pose, velocity),
            body.inertia,
        );
    }

    fn add_bodies(&mut self) -> Result<()> {
        let longest = self.builder.longest_part();
        for (index, (name, body, seat)) in self.model.bodies.iter().enumerate() {
            let key = format!("{}.{name}", if seat.is_some() { "mass" } else { "body" });
            body.check().map_err(|error| error.within(&key))?;
            let mut body = body.clone();
            if let Some(point) = *seat {
                let site = site(&self.rods, index, point).map_err(|error| error.within(&key))?;
                let (linear, angular) = split(&site.velocity(&self.builder.initial));
                body.pose = site.pose(&self.builder.initial.poses);
                body.velocity = [linear, body.pose.rotation * angular];
                self.joints.push(weld(key.clone(), [point, BodyId(index).into()]));
            }
            let gyration = (body.inertia.tensor.trace() / body.inertia.mass).value().sqrt();
            let length = [longest.max(gyration), values(&body.pose.position).norm()]
                .into_iter()
                .find(|&length| length > 0.0);
            self.add_body(key, &body, length.unwrap_or(1.0));
        }
        Ok(())
    }

    /// Refuses a body that has no mass, once fluids have added theirs.
    fn require_masses(&self) -> Result<()> {
        let parts = &self.builder.parts[self.rods.meshes.len()..];
        for (((_, body, _), lump), part) in self.model.bodies.iter().zip(&self.builder.lumps).zip(parts) {
            let key = if body.density.is_some() { "density" } else { "mass" };
            positive(key, lump.inertia.mass.value()).map_err(|error| error.within(&part.key))?;
        }
        Ok(())
    }

    /// Appends a body on a driven joint for each obstacle that moves, which so does all that a support does.
    fn add_carriers(&mut self) -> Result<Vec<Option<[usize; 2]>>> {
        let mut carriers = Vec::new();
        for obstacle in &self.model.obstacles {
            let key = format!("obstacle.{}", obstacle.name);
            obstacle.shape.check().map_err(|error| error.within(&key))?;
            carriers.push(obstacle.support.as_ref().map(|_| [self.builder.parts.len(), self.joints.len()]));
            let Some(support) = &obstacle.support else { continue };
            require(Constraint::equations(support) == 6, &key, || "must be moved by a rigid joint".into())?;
            let points = [Point::Ground, BodyId(self.builder.lumps.len()).into()];
            self.joints
                .push(JointEntry { constraint: Arc::new(support.clone()), ..weld(key.clone(), points) });
            self.add_body(
                key,
                &Body::new(T::zero(), Matrix3::zeros()).at(obstacle.shape.centre()),
                self.builder.longest_part(),
            );
        }
        Ok(carriers)
    }

    /// The site of a point at which a force acts, so that the stresses may jump there. Only the build's own joints may name a carrier.
    fn loaded_site(&mut self, point: Point, is_structural: bool, is_ours: bool) -> Result<Site> {
        let bodies = if is_ours { self.builder.lumps.len() } else { self.model.bodies.len() };
        let mut site = site(&self.rods, bodies, point)?;
        if let Some(mesh) = site.part.and_then(|part| self.rods.meshes.get_mut(part)) {
            mesh.add_break(site.xi);
            if is_structural && mesh.kernel.is_galerkin() && site.inside.is_some() {
                site.lever = Lever::Gradient;
            }
        }
        Ok(site)
    }

    fn loaded_sites(&mut self, points: &[Point], is_structural: bool) -> Result<Vec<Site>> {
        points.iter().map(|&point| self.loaded_site(point, is_structural, false)).collect()
    }

    fn add_plug_ins(&mut self) -> Result<Vec<PlugIn<T>>> {
        let mut plug_ins = Vec::new();
        for entry in &self.model.terms {
            let sites = self.loaded_sites(&entry.points, true).map_err(|error| error.within(&entry.key))?;
            let (first_part, first_variable) = (self.builder.parts.len(), self.builder.variables());
            let mut declaration =
                Declaration { key: &entry.key, builder: &mut self.builder, sites, patches: Vec::new() };
            let term = (entry.declare)(&mut declaration).map_err(|error| error.within(&entry.key))?;
            let patches = declaration.patches.into();
            let (parts, variables) =
                (first_part..self.builder.parts.len(), first_variable..self.builder.variables());
            plug_ins.push(PlugIn {
                key: entry.key.clone(),
                type_name: entry.type_name,
                term,
                parts,
                variables,
                patches,
            });
        }
        Ok(plug_ins)
    }

    fn place_load(&mut self, entry: &LoadEntry<T>, immersed: &mut Vec<Target>) -> Result<Applied<T>> {
        let entry = loads::fitted(self.model, entry)?;
        entry.schedule.check()?;
        loads::immerse(self.model, &entry, (&mut self.rods, &mut self.builder), immersed)?;
        let (sites, segments) = match &entry.target {
            Target::Line(rod) => (Vec::new(), self.rods.segments_of(*rod)?),
            Target::Points(points) => {
                require(points.iter().any(|&point| point != Point::Ground), "at", || {
                    "a load on the ground moves nothing".into()
                })?;
                (self.loaded_sites(points, false)?, 0..0)
            }
        };
        Ok(Applied::new(entry, sites, segments, &self.rods))
    }

    fn place_loads(&mut self, blueprint: &Blueprint<T>) -> Result<Vec<Applied<T>>> {
        let mut immersed = Vec::new();
        let mut placed = Vec::new();
        for (index, entry) in self.model.loads.iter().enumerate() {
            let load = self.place_load(entry, &mut immersed).map_err(|error| error.within(&entry.key))?;
            placed.push(Applied { before: blueprint.former.load(index), ..load });
        }
        Ok(placed)
    }

    fn add_springs(&mut self) -> Result<Springs<T>> {
        let size = self.builder.longest_part();
        let mut coils = Vec::new();
        for (name, points, spring) in &self.model.springs {
            let mut fit = || {
                let sites = self.loaded_sites(points, true)?;
                let poses = [0, 1].map(|i| sites[i].pose(&self.builder.initial.poses));
                let fitted = Fitted::new(spring, *points, poses, size)?;
                Result::Ok(Coil {
                    name: name.clone(),
                    fitted,
                    patch: Patch { index: self.builder.add_patch(&sites, None), sites },
                })
            };
            coils.push(fit().map_err(|error: crate::Error| error.within(&format!("spring.{name}")))?);
        }
        Ok(Springs(coils))
    }

    fn link(&mut self, joint: &JointEntry<T>, is_ours: bool) -> Result<Link<T>> {
        require(joint.points[0] != joint.points[1], "between", || "joins a point to itself".into())?;
        let sites = [
            self.loaded_site(joint.points[0], true, is_ours)?,
            self.loaded_site(joint.points[1], true, is_ours)?,
        ];
        let constraint =
            joint.constraint.attached(&attachment(joint.points, &sites, &self.builder.initial.poses))?;
        count("equations", constraint.equations(), 6)?;
        let multipliers = self.builder.add_multipliers(constraint.equations());
        let patch = self.builder.add_patch(&sites, Some(multipliers));
        Ok(Link { key: joint.key.clone(), name: joint.name.clone(), sites, constraint, multipliers, patch })
    }

    /// Their multipliers and their patches come last.
    fn add_links(&mut self) -> Result<Vec<Link<T>>> {
        let joints = std::mem::take(&mut self.joints);
        let link = |(index, joint): (usize, &JointEntry<T>)| {
            self.link(joint, index >= self.model.joints.len()).map_err(|error| error.within(&joint.key))
        };
        joints.iter().enumerate().map(link).collect()
    }

    fn add_actuators(&mut self, blueprint: &Blueprint<T>) -> Result<()> {
        for entry in &self.model.actuators {
            for segment in self.rods.segments_of(entry.rod).map_err(|error| error.within(&entry.key))? {
                for xi in entry.breaks().filter(|xi| xi.fract() != 0.0) {
                    self.rods.meshes[segment].add_break(xi);
                }
            }
        }
        for (index, entry) in self.model.actuators.iter().enumerate() {
            add_actuator(
                &mut self.rods,
                (index, entry, blueprint.former.ramp(index)),
                Some(&mut self.builder),
            )?;
        }
        Ok(())
    }
}
