//! From a model's contacts to the surfaces of its system.

use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use nalgebra::Vector3;

use super::exclusions::exclusions;
use super::set::{Iterate, Owner, Touching, first_contacts};
use crate::contact::geometry::obstacle::Form;
use crate::contact::geometry::rigid::Rigid;
use crate::contact::geometry::swept_sphere::{ControlPoint, SweptSphere};
use crate::contact::laws::normal::PENALTY_DEPTH;
use crate::contact::{Bulk, Face, Pair, Surfaces};
use crate::error::{Error, Result, foreign, not_negative, positive, require};
use crate::math::{Real, norm, values};
use crate::model::rod::division::SHORTEST;
use crate::model::{Contact, Model, Surface};
use crate::system::{Builder, Part};
use crate::terms::joints::Link;
use crate::terms::rods::Rods;

/// The step in ξ of the differences that give a taper.
const NUDGE: f64 = 1e-5;

/// What the surfaces belong to.
pub(crate) struct Hosts<'a, T: Real> {
    pub model: &'a Model<T>,
    pub rods: &'a Arc<Rods<T>>,
    pub links: &'a [Link<T>],
    /// The part of each obstacle that moves.
    pub carriers: &'a [Option<usize>],
}

/// It gives each part that may touch its penalty depth.
pub(crate) fn build<T: Real>(hosts: &Hosts<T>, builder: &mut Builder<T>) -> Result<Touching<T>> {
    let model = hosts.model;
    let mut faces = Vec::new();
    let mut owners = Vec::new();
    let mut pairs = Vec::new();
    let mut known = HashMap::new();
    for (name, contact) in &model.contacts {
        let mut sides = [Vec::new(), Vec::new()];
        for (side, surfaces) in sides.iter_mut().zip(&contact.sides) {
            for &surface in surfaces {
                if let Entry::Vacant(place) = known.entry(surface) {
                    let key = model.key_of(surface).ok_or_else(|| foreign("surface"))?;
                    let first = faces.len();
                    for (part, face) in
                        hosts.faces(surface, &builder.parts).map_err(|error| error.within(&key))?
                    {
                        let nodes = part.map_or(0..0, |part| builder.parts[part].nodes.clone());
                        faces.push(face);
                        owners.push(Owner { surface, key: key.clone(), part, nodes });
                    }
                    place.insert(first..faces.len());
                }
                side.extend(known[&surface].clone());
            }
            side.sort_unstable();
            side.dedup();
        }
        check_settings(contact).map_err(|error| error.within(&format!("contact.{name}")))?;
        pairs.push(Pair {
            sides,
            friction: contact.friction,
            restitution: contact.restitution,
            law: contact.law.clone(),
        });
    }
    let gravity = values(&model.gravity.value).norm();
    let bulk = |owner: &Owner| {
        let part = owner.part.map(|part| &builder.parts[part]);
        part.map_or_else(Bulk::default, |part| Bulk {
            length: part.length,
            mass: part.mass,
            weight: part.mass * gravity,
        })
    };
    let mut surfaces = Surfaces::new(faces, pairs, owners.iter().map(bulk).collect());
    let keys: Vec<String> = model.contacts.iter().map(|(name, _)| format!("contact.{name}")).collect();
    (0..keys.len()).try_for_each(|pair| check_pair(&surfaces, &owners, &keys, pair))?;
    surfaces.exclusions = exclusions(&surfaces, &owners, hosts.links, builder);
    for (face, owner) in owners.iter().enumerate() {
        if let Some((part, diameter)) = owner.part.zip(surfaces.diameter(face)) {
            builder.parts[part].penalty_depth = PENALTY_DEPTH * diameter.value();
        }
    }
    let slot = builder
        .add_state(Iterate { contacts: first_contacts(&surfaces, &builder.initial.poses), ahead: None });
    Ok(Touching {
        surfaces,
        owners,
        keys,
        rods: hosts.rods.clone(),
        has_bodies: !model.bodies.is_empty(),
        slot,
    })
}

impl<T: Real> Hosts<'_, T> {
    /// Each face of a surface, with its part. Errors are keyed within the surface's table.
    fn faces(&self, surface: Surface, parts: &[Part]) -> Result<Vec<(Option<usize>, Face<T>)>> {
        let model = self.model;
        match surface {
            Surface::Rod(rod) => self
                .rods
                .segments_of(rod)?
                .map(|segment| Ok((Some(segment), Face::SweptSphere(self.swept_sphere(segment)?))))
                .collect(),
            Surface::Body(body) => {
                let (part, body) = (self.rods.meshes.len() + body.0, &model.bodies[body.0].1);
                let solid = body.solid.ok_or_else(|| {
                    Error::invalid("shape", "is missing, and contact needs the body's shape")
                })?;
                let (diameter, speed) = (solid.thickness(), body.velocity[0].dot(&body.velocity[0]));
                // It only sets the first penalty, so any that is to hand will do.
                let typical = [norm(&model.gravity.value), speed / diameter, diameter]
                    .into_iter()
                    .find(|size| size.value() > 0.0);
                let force = (body.inertia.mass + (parts[part].mass - body.inertia.mass.value()))
                    * typical.unwrap_or(diameter);
                let node = Some(parts[part].nodes.start);
                let rubs = model.contacts.iter().any(|(_, own)| {
                    own.friction.value() > 0.0 && own.sides.iter().any(|side| side.contains(&surface))
                });
                let rigid = Rigid {
                    node,
                    shape: Arc::new(solid),
                    origin: Vector3::zeros(),
                    feet: solid.feet(rubs),
                    diameter,
                    force,
                };
                Ok(vec![(Some(part), Face::Rigid(rigid))])
            }
            Surface::Obstacle(id) => {
                let (shape, part) = (model.obstacles[id.0].shape.clone(), self.carriers[id.0]);
                let origin = part.map_or(Vector3::zeros(), |_| shape.centre());
                let node = part.map(|part| parts[part].nodes.start);
                let rigid =
                    Rigid { node, shape, origin, feet: Vec::new(), diameter: T::zero(), force: T::zero() };
                Ok(vec![(part, Face::Rigid(rigid))])
            }
        }
    }

    fn swept_sphere(&self, segment: usize) -> Result<SweptSphere<T>> {
        let (mesh, rod) = (&self.rods.meshes[segment], &self.model.rods[self.rods.rod_of(segment).0].1);
        let ends = [mesh.boundaries[0], mesh.boundaries[mesh.chain.elements]];
        let reason = "is missing, and contact needs one for a section that is not round";
        let radius = |xi: f64| {
            rod.radius_at(xi.clamp(ends[0], ends[1])).ok_or_else(|| Error::invalid("contact_radius", reason))
        };
        let sites = self.links.iter().flat_map(|link| &link.sites);
        let joined: Vec<f64> = sites.filter(|site| site.part == Some(segment)).map(|site| site.xi).collect();
        let control_point = |xi: f64| {
            let (site, e) = (self.rods.site(segment, xi), mesh.locate(xi).0);
            let length: T = mesh.lengths(e).iter().copied().sum();
            let [before, here, after] = [radius(xi - NUDGE)?, radius(xi)?, radius(xi + NUDGE)?];
            not_negative("section.diameter", here.value())?;
            // The gentler side's slope counts, so that a step of the section has none.
            let sides = [(xi - NUDGE >= ends[0], here - before), (xi + NUDGE <= ends[1], after - here)];
            let rises = sides.into_iter().filter(|(is_on_rod, _)| *is_on_rod).map(|(_, rise)| rise / NUDGE);
            let slope = rises.min_by(|a, b| a.value().abs().total_cmp(&b.value().abs())).unwrap_or(T::zero());
            // The radius is that of the ball that a cone's surface is tangent to.
            let cosine = ((slope * mesh.width(e) / length).powi(2) + 1.0).sqrt().recip();
            let about_z = mesh.response.stiffness(e * mesh.rule.len()).m66;
            let about_y = (mesh.section)(mesh.place(e, 0.5)).stiffness.m55;
            let bending =
                if about_z.value() > 0.0 && about_z.value() < about_y.value() { about_z } else { about_y };
            let weights = site
                .nodes()
                .zip(site.weights().iter().copied())
                .filter(|(_, weight)| *weight != 0.0)
                .collect();
            Ok(ControlPoint {
                xi,
                weights,
                radius: [here * cosine, slope * cosine],
                spacing: length / mesh.chain.stride as f64,
                bending,
                is_joined: joined.iter().any(|place| (place - xi).abs() < SHORTEST),
            })
        };
        let swept_sphere =
            SweptSphere::new(mesh.node_places().into_iter().map(control_point).collect::<Result<_>>()?);
        positive("section.diameter", swept_sphere.diameter.value()).map(|()| swept_sphere)
    }
}

fn check_settings<T: Real>(contact: &Contact<T>) -> Result<()> {
    require(contact.sides.iter().all(|side| !side.is_empty()), "between", || {
        "needs something on each side".into()
    })?;
    let restitution = contact.restitution.value();
    require((0.0..=1.0).contains(&restitution), "restitution", || {
        format!("must be from 0 to 1, not {restitution:?}")
    })?;
    require(restitution == 0.0 || contact.law.is_rigid(), "restitution", || {
        "cannot go with a soft law, on which parts bounce by themselves".into()
    })?;
    not_negative("friction", contact.friction.value()).and(contact.law.check())
}

/// Refuses two faces that cannot touch, or that an earlier contact has too.
fn check_pair<T: Real>(
    surfaces: &Surfaces<T>,
    owners: &[Owner],
    keys: &[String],
    index: usize,
) -> Result<()> {
    let key = format!("{}.between", keys[index]);
    let [first, second] = &surfaces.pairs[index].sides;
    let is_plane = |rigid: &Rigid<T>| matches!(rigid.shape.form(), Some(Form::Plane { .. }));
    let mut can_touch = false;
    for (a, b) in first.iter().flat_map(|&a| second.iter().map(move |&b| (a, b))) {
        let names = || format!("{} and {}", owners[a].key, owners[b].key);
        if let Some((one, other)) = surfaces.rigid(a).zip(surfaces.rigid(b)) {
            let feet = [one.feet.len(), other.feet.len()];
            if a == b || feet == [0, 0] {
                continue;
            }
            require(feet.contains(&1) || is_plane(one) || is_plane(other), &key, || {
                format!(
                    "{} cannot touch: a cylinder or a box meets only rods, planes, and bodies that are spheres",
                    names()
                )
            })?;
        }
        can_touch = true;
        let earlier = surfaces.pair_of(a, b).map_or(index, |pair| pair.0);
        require(earlier == index, &key, || format!("{} are in {} already", names(), keys[earlier]))?;
    }
    require(can_touch, &key, || {
        "names nothing that could touch: it needs a rod, or a body and something else".into()
    })
}
