//! From a model's description to its system.

use std::sync::{Arc, OnceLock};

use nalgebra::{Matrix3, Vector3, Vector6};

use super::footprint::require_room;
use super::joints::Link;
use super::loads::{Applied, Call};
use super::site::{Lever, Site};
use super::{Assembly, Configuration, Part, System};
use crate::error::{Error, Result, count, finite, require};
use crate::limits;
use crate::linear::Pattern;
use crate::math::{Pose, Real, gauss_legendre, parallel, stack, values};
use crate::model::builder::{JointEntry, LoadEntry, Target};
use crate::model::contact::ObstacleEntry;
use crate::model::rod::{Collocation, Mesh};
use crate::model::{Attachment, Body, BodyId, Constraint, Joint, Model, Parametrization, Point, Rod, RodId};

impl<T: Real> System<T> {
    pub(crate) fn new(model: &Model<T>) -> Result<Self> {
        let mut model = model.clone();
        model.mark_touching_rods();
        let (divisions, model) = (divide(&mut model)?, &model);
        let later_bytes = require_room(model, divisions.iter().map(|[boundaries, _]| boundaries.len() - 1))?;
        let mut system = Assembly {
            model: model.clone(),
            legs: Vec::new(),
            parts: Vec::new(),
            rods: Vec::new(),
            runs: Vec::new(),
            elements: 0,
            bodies: Vec::new(),
            joints: Vec::new(),
            loads: Vec::new(),
            courses: Arc::default(),
            touching: None,
            body_rule: gauss_legendre(1, 0),
            pattern: Arc::new(Pattern::new(Vec::new(), Vec::new(), 0, Vec::new())),
            initial: Configuration::empty(),
            later_bytes,
            mobility: OnceLock::new(),
            components: OnceLock::new(),
        };
        let mut joints = model.joints.clone();
        for (index, division) in divisions.iter().enumerate() {
            system.add_rod(model, RodId(index), division, &mut joints)?;
        }
        system.add_bodies(model, &mut joints)?;
        let carriers = system.add_carriers(model, &mut joints)?;
        system.set_coordinates();
        system.allot_memory();

        let mut widths = vec![6; system.nodes()];
        for mesh in &mut system.rods {
            mesh.chain.first_multiplier = widths.len();
            let count = mesh.response.rigid.count();
            let element = (0..count).step_by(6).map(|first| (count - first).min(6) as u8);
            widths.extend(element.cycle().take(mesh.chain.elements * mesh.chain.multipliers));
        }
        let mut patches: Vec<_> =
            (0..system.bodies.len()).map(|i| vec![system.body_part(i).nodes.start]).collect();
        for joint in &joints {
            let link = system.link(joint, widths.len()).map_err(|error| error.within(&joint.key))?;
            widths.push(link.constraint.equations() as u8);
            patches.push(link.unknowns());
            system.joints.push(link);
        }
        system.initial.multipliers = vec![Vector6::zeros(); widths.len() - system.nodes()];
        for load in model.loads.iter().chain(&system.apparent_loads()?) {
            let applied = system.fitted(load).and_then(|load| system.apply(&load, &mut patches));
            system.loads.push(applied.map_err(|error| error.within(&load.key))?);
        }
        system.add_actuators()?;
        system.courses = system.find_courses().into();
        system.add_contacts(model, &carriers)?;
        let chains = system.rods.iter().map(|mesh| mesh.chain.clone()).collect();
        let mut pattern = Pattern::new(chains, patches, system.nodes(), widths);
        pattern.levers = system.constraint_levers();
        system.pattern = Arc::new(pattern);
        system.require_room_for_fill()?;
        system.check_loads()?;
        system.check_joints()?;
        Ok(Self(Arc::new(system)))
    }
}

/// Each rod's element boundaries and the ends of its legs, after refusing what can be before much is allocated.
fn divide<T: Real>(model: &mut Model<T>) -> Result<Vec<[Vec<f64>; 2]>> {
    require(!model.rods.is_empty() || !model.bodies.is_empty(), "rod", || {
        "the model has no rod and no body".into()
    })?;
    let (mut size, mut divisions) = (0, Vec::new());
    model.actuators.iter().try_for_each(|own| own.check().map_err(|error| error.within(&own.key)))?;
    for (index, landmarks) in model.landmarks().into_iter().enumerate() {
        let (anchors, (name, rod)) = (model.anchors(RodId(index)), &mut model.rods[index]);
        let boundaries = rod.check().and_then(|()| rod.boundaries(&landmarks, &anchors));
        let mut boundaries = boundaries.map_err(|error| error.within(&format!("rod.{name}")))?;
        size += (boundaries.len() - 1) * rod.chosen_degree().pow(2);
        let ends = rod.sew(&mut boundaries, &landmarks);
        divisions.push([boundaries, ends]);
        require(size <= limits::MESH, &format!("rod.{name}.elements"), || {
            format!("the elements of all rods, times their degree squared, may be at most {}", limits::MESH)
        })?;
    }
    finite("gravity", values(&model.gravity.value).iter().copied())?;
    model.gravity.schedule.check().map_err(|error| error.within("gravity"))?;
    Ok(divisions)
}

fn weld<T: Real>(key: String, points: [Point; 2]) -> JointEntry<T> {
    JointEntry { key, name: None, points, constraint: Arc::new(Joint::rigid()) }
}

impl<T: Real> Assembly<T> {
    /// Appends a part's nodes; their velocities are given in space.
    fn add_part(
        &mut self,
        key: String,
        parametrization: &Parametrization<T>,
        length: f64,
        nodes: impl Iterator<Item = (Pose<T>, [Vector3<T>; 2])>,
    ) {
        let first = self.nodes();
        for (pose, [linear, angular]) in nodes {
            self.initial.velocities.push(stack(&linear, &pose.rotation.tr_mul(&angular)));
            self.initial.poses.push(pose);
        }
        self.parts.push(Part {
            key,
            nodes: first..self.nodes(),
            orientations: 0..0,
            parametrization: parametrization.clone(),
            length,
        });
    }

    /// Appends a mesh for each leg, and the welds between them.
    fn add_rod(
        &mut self,
        model: &Model<T>,
        id: RodId,
        [boundaries, ends]: &[Vec<f64>; 2],
        joints: &mut Vec<JointEntry<T>>,
    ) -> Result<()> {
        let (name, rod) = &model.rods[id.0];
        let (key, first, curve) = (format!("rod.{name}"), self.rods.len(), rod.start());
        let mut start = 0;
        for &end in ends {
            let last = boundaries.partition_point(|&xi| xi < end);
            require(last > start && boundaries[last] == end, &key, || "has a leg without an element".into())?;
            self.add_leg(name, rod, boundaries[start..=last].to_vec()).map_err(|error| error.within(&key))?;
            joints.extend((end < 1.0).then(|| weld(key.clone(), [end.next_down(), end].map(|xi| id.at(xi)))));
            start = last;
        }
        self.legs.push(first..self.rods.len());
        if rod.is_closed {
            let gap = values(&(curve.at(1.0).position - curve.at(0.0).position)).norm();
            let (key, length) =
                (format!("{key}.closed"), self.parts[first..].iter().map(|part| part.length).sum::<f64>());
            require(gap <= 1e-6 * length, &key, || {
                format!("the rod's ends are {gap:.3e} apart, so it is no ring")
            })?;
            joints.push(weld(key, [0.0, 1.0].map(|xi| id.at(xi))));
        }
        Ok(())
    }

    fn add_leg(&mut self, name: &str, rod: &Rod<T>, boundaries: Vec<f64>) -> Result<()> {
        let chart = &rod.parametrization.0;
        let settle = |poses: &mut [Pose<T>]| {
            let mut coordinates = vec![T::zero(); poses.len() * chart.size()];
            chart.coordinates(poses, &mut coordinates);
            chart.rotations(&coordinates, poses);
        };
        let (mut mesh, poses) = Mesh::new(name, rod, boundaries, settle)?;
        (mesh.chain.first_node, mesh.first_point) = (self.nodes(), self.initial.stresses.len());
        self.initial.stresses.resize(mesh.first_point + mesh.response.gauges.len(), Vector6::zeros());
        let collocation = Collocation::new(&mesh.layout()).filter(|_| rod.velocity.is_some());
        let on_rod = collocation.as_ref().map(|own| own.poses(&mesh.kernel, &poses));
        let moving =
            mesh.node_places().into_iter().zip(on_rod.as_ref().unwrap_or(&poses)).map(|(xi, pose)| {
                (pose, rod.velocity.as_ref().map_or([Vector3::zeros(); 2], |field| field(xi, &pose.position)))
            });
        self.add_part(
            format!("rod.{name}"),
            &rod.parametrization,
            mesh.length().value(),
            moving.map(|(&pose, u)| (pose, u)),
        );
        if let Some(collocation) = collocation {
            collocation.solve(&mut self.initial.velocities[mesh.nodes()]);
            self.initial.poses[mesh.nodes()].copy_from_slice(&poses);
        }
        finite("velocity", self.initial.velocities[mesh.nodes()].iter().flatten().map(|x| x.value()))?;
        self.runs.extend(parallel::runs(mesh.chain.elements).map(|run| (self.rods.len(), run)));
        self.elements += mesh.chain.elements;
        self.rods.push(mesh);
        Ok(())
    }

    fn add_bodies(&mut self, model: &Model<T>, joints: &mut Vec<JointEntry<T>>) -> Result<()> {
        let longest = self.longest_part();
        for (index, (name, body, seat)) in model.bodies.iter().enumerate() {
            let key = format!("{}.{name}", if seat.is_some() { "mass" } else { "body" });
            body.check().map_err(|error| error.within(&key))?;
            let (mut pose, mut velocity) = (body.pose, body.velocity);
            if let Some(point) = *seat {
                let site = self.site(point).map_err(|error| error.within(&key))?;
                pose = self.pose(&site, &self.initial.poses);
                let (linear, angular) = crate::math::split(&self.velocity(&site, &self.initial));
                velocity = [linear, pose.rotation * angular];
                joints.push(weld(key.clone(), [point, BodyId(index).into()]));
            }
            let gyration = (body.inertia.tensor.trace() / body.inertia.mass).value().sqrt();
            let length = [longest.max(gyration), values(&pose.position).norm(), 1.0]
                .into_iter()
                .find(|&length| length > 0.0);
            self.add_part(key, &body.parametrization, length.unwrap_or(1.0), [(pose, velocity)].into_iter());
            self.bodies.push(body.clone());
        }
        Ok(())
    }

    /// Appends a body on a driven joint for each obstacle that moves, which so does all that a support does. Returns each
    /// obstacle's part.
    fn add_carriers(
        &mut self,
        model: &Model<T>,
        joints: &mut Vec<JointEntry<T>>,
    ) -> Result<Vec<Option<usize>>> {
        let mut parts = Vec::new();
        for ObstacleEntry { name, shape, support } in &model.obstacles {
            let key = format!("obstacle.{name}");
            shape.check().map_err(|error| error.within(&key))?;
            parts.push(support.as_ref().map(|_| self.parts.len()));
            let Some(support) = support else { continue };
            require(Constraint::equations(support) == 6, &key, || "must be moved by a rigid joint".into())?;
            let (body, points) = (
                Body::new(T::zero(), Matrix3::zeros()).at(shape.centre()),
                [Point::Ground, BodyId(self.bodies.len()).into()],
            );
            joints.push(JointEntry { constraint: Arc::new(support.clone()), ..weld(key.clone(), points) });
            self.add_part(
                key,
                &body.parametrization,
                self.longest_part(),
                [(body.pose, body.velocity)].into_iter(),
            );
            self.bodies.push(body);
        }
        Ok(parts)
    }

    fn set_coordinates(&mut self) {
        let mut end = 3 * self.nodes();
        for part in &mut self.parts {
            part.orientations = end..end + part.parametrization.0.size() * part.nodes.len();
            end = part.orientations.end;
        }
        let mut initial = Configuration { coordinates: vec![T::zero(); end], ..self.initial.clone() };
        self.set_poses(&mut initial, &self.initial.poses);
        self.initial = initial;
    }

    /// The site of a joint or a point load, where the stresses may jump.
    fn loaded_site(&mut self, point: Point, is_structural: bool) -> Result<Site> {
        let mut site = self.site(point)?;
        if let Some(mesh) = site.part.and_then(|part| self.rods.get_mut(part)) {
            mesh.add_break(site.xi);
            if is_structural && mesh.kernel.is_galerkin() && site.basis.is_some() {
                site.lever = Lever::Gradient;
            }
        }
        Ok(site)
    }

    fn link(&mut self, joint: &JointEntry<T>, unknown: usize) -> Result<Link<T>> {
        require(joint.points[0] != joint.points[1], "between", || "joins a point to itself".into())?;
        let [a, b] = joint.points.map(|point| self.loaded_site(point, true));
        let sites = [a?, b?];
        let constraint = joint.constraint.attached(&self.attachment(joint.points, &sites))?;
        count("equations", constraint.equations(), 6)?;
        Ok(Link { key: joint.key.clone(), name: joint.name.clone(), sites, constraint, unknown })
    }

    pub(super) fn attachment(&self, points: [Point; 2], sites: &[Site; 2]) -> Attachment<T> {
        let [a, b] = sites.each_ref().map(|site| self.pose(site, &self.initial.poses));
        let on_first = matches!(points, [_, Point::Ground] | [Point::Rod(..), Point::Body(_)]);
        Attachment { a, b, centre: if on_first { a.position } else { b.position } }
    }

    fn apply(&mut self, load: &LoadEntry<T>, patches: &mut Vec<Vec<usize>>) -> Result<Applied<T>> {
        load.schedule.check()?;
        self.immerse(load)?;
        let mut applied = Applied {
            entry: load.clone(),
            sites: Vec::new(),
            patch: None,
            legs: 0..0,
            turns: load.follows_pose,
        };
        match &load.target {
            Target::Line(rod) => {
                applied.legs = self.legs(*rod)?;
                applied.turns |= self.rods[applied.legs.start].has_own_tests;
            }
            Target::Points(points) => {
                require(points.iter().any(|&point| point != Point::Ground), "at", || {
                    "a load on the ground moves nothing".into()
                })?;
                applied.sites = points
                    .iter()
                    .map(|&point| self.loaded_site(point, load.spring().is_some()))
                    .collect::<Result<_>>()?;
                applied.turns |= applied.sites.iter().any(|site| site.lever != Lever::Basis);
                if applied.turns || load.follows_velocity {
                    applied.patch = Some(patches.len());
                    patches.push(applied.sites.iter().flat_map(|site| site.nodes.clone()).collect());
                }
            }
        }
        Ok(applied)
    }

    fn check_loads(&self) -> Result<()> {
        if self.model.gravity.value != Vector3::zeros() {
            self.require_mass("gravity", |mesh| !mesh.is_weightless)?;
        }
        let mut forces = vec![Vector6::zeros(); self.nodes()];
        self.loads.iter().try_for_each(|load| self.check_load(load, &mut forces))
    }

    /// Refuses a load that is not finite at the start. It adds to `forces`.
    pub(super) fn check_load(&self, load: &Applied<T>, forces: &mut [Vector6<T>]) -> Result<()> {
        self.add_load(load, &self.initial, T::one(), &mut Call::new(), forces);
        finite(&load.entry.key, self.loaded_nodes(load).map(|node| forces[node].sum().value()))
    }

    /// Refuses a rod whose mass is not given, and a structure that has none at all.
    pub fn require_inertia(&self, purpose: &str) -> Result<()> {
        self.require_mass(purpose, |_| true)?;
        let mut has_mass = vec![false; self.components().len()];
        for part in
            (0..self.parts.len()).filter(|&part| self.rods.get(part).is_none_or(|mesh| !mesh.is_massless()))
        {
            has_mass[self.component_index(part)] = true;
        }
        let light = (0..self.parts.len()).find(|&part| !has_mass[self.component_index(part)]);
        light.map_or(Ok(()), |part| {
            Err(Error::invalid(
                &self.parts[part].key,
                format!("has no mass and carries none, and {purpose} needs some"),
            ))
        })
    }

    /// Refuses the first of the chosen rods that has no mass.
    pub(super) fn require_mass(&self, purpose: &str, chosen: impl Fn(&Mesh<T>) -> bool) -> Result<()> {
        let Some((mesh, part)) =
            self.rods.iter().zip(&self.parts).find(|(mesh, _)| chosen(mesh) && !mesh.has_mass())
        else {
            return Ok(());
        };
        let key = match (mesh.section)(0.0).outline() {
            crate::element::Outline::Unknown => "section.mass_per_length",
            _ => "material.density",
        };
        Err(Error::invalid(
            format!("{}.{key}", part.key),
            format!("is missing, and {purpose} needs the rod's mass; give 0 for a rod without any"),
        ))
    }
}
