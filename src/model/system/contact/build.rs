//! From a model's contacts to the surfaces of its system.

use std::any::Any;
use std::collections::hash_map::{Entry, HashMap};
use std::sync::Arc;

use nalgebra::Vector3;

use super::Touching;
use crate::contact::geometry::rigid::Rigid;
use crate::contact::geometry::strand::{Bead, Strand};
use crate::contact::laws::normal::LAYER;
use crate::contact::{Contacts, Face, Pair, Plane, SPAN, Surfaces};
use crate::error::{Error, Result, not_negative, positive, require};
use crate::math::{Pose, Real, norm, values};
use crate::model::system::{Assembly, foreign};
use crate::model::{Contact, Model, Surface};

/// The step in ξ of the differences that give a taper.
const NUDGE: f64 = 1e-5;

impl<T: Real> Assembly<T> {
    /// `carriers` has the part of each obstacle that moves.
    pub(in crate::model::system) fn add_contacts(
        &mut self,
        model: &Model<T>,
        carriers: &[Option<usize>],
    ) -> Result<()> {
        if model.contacts.is_empty() && model.obstacles.is_empty() {
            return Ok(());
        }
        let (mut faces, mut owners, mut pairs, mut known) =
            (Vec::new(), Vec::new(), Vec::new(), HashMap::new());
        for (name, contact) in &model.contacts {
            let mut sides = [Vec::new(), Vec::new()];
            for (side, surface) in
                (0..2).flat_map(|side| contact.sides[side].iter().map(move |&own| (side, own)))
            {
                if let Entry::Vacant(place) = known.entry(surface) {
                    let first = faces.len();
                    for (part, face) in self.faces(model, surface, carriers)? {
                        faces.push(face);
                        owners.push((surface, part));
                    }
                    place.insert(first..faces.len());
                }
                sides[side].extend(known[&surface].clone());
            }
            for own in &mut sides {
                own.sort_unstable();
                own.dedup();
            }
            check_settings(contact).map_err(|error| error.within(&format!("contact.{name}")))?;
            pairs.push(Pair { sides, friction: contact.friction, law: contact.law.clone() });
        }
        let accelerations = faces
            .iter()
            .zip(&owners)
            .map(|(face, own)| self.typical_acceleration(model, face, own.1))
            .collect();
        let mut touching = Touching {
            surfaces: Surfaces::new(faces, pairs, accelerations),
            owners,
            carriers: carriers.to_vec(),
        };
        (0..model.contacts.len()).try_for_each(|pair| touching.check_pair(model, pair))?;
        if !model.contacts.is_empty() {
            touching.surfaces.excuses = self.excuses(&touching);
            self.initial.contacts = Some(self.first_touches(&touching.surfaces, &self.initial.poses));
        }
        self.touching = Some(Arc::new(touching));
        Ok(())
    }

    /// Gravity; or else what the force at which its layer starts to stiffen would give a part.
    fn typical_acceleration(&self, model: &Model<T>, face: &Face<T>, part: Option<usize>) -> f64 {
        let gravity = values(&model.gravity.value).norm();
        match (face, part) {
            (Face::Strand(_), _) if gravity > 0.0 => gravity,
            (Face::Strand(own), Some(leg)) => {
                let (diameter, bending) =
                    (own.diameter.value(), own.beads[own.beads.len() / 2].bending.value());
                LAYER * diameter * bending / (SPAN * diameter).powi(4) * self.parts[leg].length
                    / self.part_mass(leg)
            }
            (Face::Rigid(own), Some(part)) if !own.feet.is_empty() => {
                own.force.value() / self.part_mass(part)
            }
            _ => f64::INFINITY,
        }
    }

    /// Those that truly overlap are closed, with no force yet.
    pub(super) fn first_touches(&self, surfaces: &Surfaces<T>, poses: &[Pose<T>]) -> Contacts<T> {
        let mut contacts = Contacts::new(poses);
        surfaces.survey(&mut contacts, poses, &self.sweep_in_place(surfaces, poses));
        surfaces.open_grazing(&mut contacts);
        contacts
    }

    fn faces(
        &self,
        model: &Model<T>,
        surface: Surface,
        carriers: &[Option<usize>],
    ) -> Result<Vec<(Option<usize>, Face<T>)>> {
        let key = model.key_of(surface).ok_or_else(|| foreign("surface"))?;
        let node = |part: usize| self.parts[part].nodes.start;
        match surface {
            Surface::Rod(rod) => {
                let face = |leg: usize| {
                    Ok((Some(leg), Face::Strand(self.strand(leg).map_err(|error| error.within(&key))?)))
                };
                self.legs(rod)?.map(face).collect()
            }
            Surface::Body(body) => {
                let (part, own) = (self.rods.len() + body.0, &self.bodies[body.0]);
                let reason = "is missing, and contact needs the body's shape";
                let solid = own.solid.ok_or_else(|| Error::invalid(format!("{key}.shape"), reason))?;
                let (diameter, speed) = (solid.thickness(), own.velocity[0].dot(&own.velocity[0]));
                // It only sets where the law starts to stiffen, so any that is to hand will do.
                let typical = [norm(&model.gravity.value), speed / diameter, diameter]
                    .into_iter()
                    .find(|own| own.value() > 0.0);
                let force = own.inertia.mass * typical.unwrap_or(diameter);
                let rigid = Rigid {
                    node: Some(node(part)),
                    shape: Arc::new(solid),
                    origin: Vector3::zeros(),
                    feet: solid.feet(),
                    diameter,
                    force,
                };
                Ok(vec![(Some(part), Face::Rigid(rigid))])
            }
            Surface::Obstacle(id) => {
                let (shape, part) = (model.obstacles[id.0].shape.clone(), carriers[id.0]);
                let origin = part.map_or(Vector3::zeros(), |_| shape.centre());
                let rigid = Rigid {
                    node: part.map(node),
                    shape,
                    origin,
                    feet: Vec::new(),
                    diameter: T::zero(),
                    force: T::zero(),
                };
                Ok(vec![(part, Face::Rigid(rigid))])
            }
        }
    }

    fn strand(&self, leg: usize) -> Result<Strand<T>> {
        let (mesh, rod) = (&self.rods[leg], &self.model.rods[self.rod_of(leg).0].1);
        let ends = [mesh.boundaries[0], mesh.boundaries[mesh.chain.elements]];
        let reason = "is missing, and contact needs one for a section that is not round";
        let radius = |xi: f64| {
            rod.radius_at(xi.clamp(ends[0], ends[1])).ok_or_else(|| Error::invalid("contact_radius", reason))
        };
        let bead = |xi: f64| {
            let (site, e) = (self.site_on(leg, xi), mesh.locate(xi).0);
            let length: T = mesh.lengths(e).iter().copied().sum();
            let [before, own, after] = [radius(xi - NUDGE)?, radius(xi)?, radius(xi + NUDGE)?];
            not_negative("section.diameter", own.value())?;
            // The gentler side's, so that a step of the section has none.
            let sides = [(xi - NUDGE >= ends[0], own - before), (xi + NUDGE <= ends[1], after - own)];
            let rises = sides.into_iter().filter(|own| own.0).map(|own| own.1 / NUDGE);
            let slope = rises.min_by(|a, b| a.value().abs().total_cmp(&b.value().abs())).unwrap_or(T::zero());
            // The ball that a cone's surface is tangent to.
            let cosine = ((slope * mesh.width(e) / length).powi(2) + 1.0).sqrt().recip();
            let stiffness = mesh.response.stiffness(e * mesh.rule.len());
            let bending = (mesh.section)(mesh.place(e, 0.5)).stiffness.m55;
            let bending = if stiffness.m66.value() > 0.0 && stiffness.m66.value() < bending.value() {
                stiffness.m66
            } else {
                bending
            };
            let weights =
                site.nodes.clone().zip(site.weights().iter().copied()).filter(|own| own.1 != 0.0).collect();
            Ok(Bead {
                xi,
                weights,
                radius: [own * cosine, slope * cosine],
                spacing: length / mesh.chain.stride as f64,
                bending,
            })
        };
        let strand = Strand::new(mesh.node_places().into_iter().map(bead).collect::<Result<_>>()?);
        positive("section.diameter", strand.diameter.value()).map(|()| strand)
    }
}

fn check_settings<T: Real>(contact: &Contact<T>) -> Result<()> {
    require(contact.sides.iter().all(|side| !side.is_empty()), "between", || {
        "needs something on each side".into()
    })?;
    not_negative("friction", contact.friction.value()).and(contact.law.check())
}

impl<T: Real> Touching<T> {
    pub(super) fn key(&self, model: &Model<T>, face: usize) -> String {
        model.key_of(self.owners[face].0).unwrap_or_default()
    }

    /// Refuses two faces that cannot touch, or that an earlier contact has too.
    fn check_pair(&self, model: &Model<T>, index: usize) -> Result<()> {
        let (surfaces, key) = (&self.surfaces, format!("contact.{}.between", model.contacts[index].0));
        let [first, second] = &surfaces.pairs[index].sides;
        let is_plane = |own: &Rigid<T>| (own.shape.as_ref() as &dyn Any).is::<Plane<T>>();
        let mut can_touch = false;
        for (a, b) in first.iter().flat_map(|&a| second.iter().map(move |&b| (a, b))) {
            let names = || format!("{} and {}", self.key(model, a), self.key(model, b));
            if let Some((own, other)) = surfaces.rigid(a).zip(surfaces.rigid(b)) {
                let feet = [own, other].map(|own| own.feet.len());
                if a == b || feet == [0, 0] {
                    continue;
                }
                require(feet.contains(&1) || is_plane(own) || is_plane(other), &key, || {
                    format!(
                        "{} cannot touch: a cylinder or a box meets only rods, planes, and bodies that are spheres",
                        names()
                    )
                })?;
            }
            can_touch = true;
            let earlier = surfaces.pair_of(a, b).map_or(index, |own| own.0);
            require(earlier == index, &key, || {
                format!("{} are in contact.{} already", names(), model.contacts[earlier].0)
            })?;
        }
        require(can_touch, &key, || {
            "names nothing that could touch: it needs a rod, or a body and something else".into()
        })
    }
}
