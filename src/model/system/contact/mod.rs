//! Contact in a system: its surfaces, their forces, and what can be read of them.

mod build;
mod carry;
mod excuses;
mod readings;

use nalgebra::Vector6;

pub use self::readings::{ContactState, Pressure};
use super::{Assembly, Configuration, plug_in};
use crate::contact::laws::normal::LAYER;
use crate::contact::{Contacts, Surfaces, Sweep, Touch};
use crate::error::{Error, Result};
use crate::linear::BlockMatrix;
use crate::math::{Pose, Real, split, values};
use crate::model::Surface;

/// The most that a node under friction may turn in a step, in radians. Its slip is found from that turn.
const ROLLED: f64 = 1.0;
/// A touch is struck if its force grows this many times in a step,
const JUMP: f64 = 2.0;
/// and its sides approach at this share of their parts' largest speed,
const BRISK: f64 = 0.02;
/// and by this share of the layer in a step. A slower one is resolved.
const SUDDEN: f64 = 0.1;

pub(crate) struct Touching<T: Real> {
    pub surfaces: Surfaces<T>,
    /// What each face belongs to, and its part unless it is fixed.
    owners: Vec<(Surface, Option<usize>)>,
    /// The part that carries each obstacle, if it moves.
    carriers: Vec<Option<usize>>,
}

impl<T: Real> Assembly<T> {
    fn touches<'a>(&'a self, at: &'a Configuration<T>) -> Option<(&'a Surfaces<T>, &'a Contacts<T>)> {
        Some((&self.touching.as_ref()?.surfaces, at.contacts.as_ref()?))
    }

    pub fn has_friction(&self) -> bool {
        self.touching.as_ref().is_some_and(|own| own.surfaces.has_friction())
    }

    /// The plug-in of a touch that is not finite.
    pub(super) fn blame_touches(&self, at: &Configuration<T>) -> Option<String> {
        let (surfaces, contacts) = self.touches(at)?;
        contacts.closed().find_map(|(touch, grip)| {
            let (kind, name) = match surfaces.rigid(touch.key.faces[1]) {
                Some(own) if !(touch.overlap + touch.normal.sum()).is_finite() => {
                    ("obstacle", own.shape.name())
                }
                _ if !(grip.force + grip.stiffness).is_finite() => {
                    ("law", surfaces.pairs[touch.pair].law.name())
                }
                _ => return None,
            };
            Some(format!(
                "the {kind} `{}` of contact.{} is not finite",
                plug_in(name)?,
                self.model.contacts[touch.pair].0
            ))
        })
    }

    /// Refuses contact for an analysis that cannot have it, with the `reason`.
    pub fn refuse_contact(&self, reason: &str) -> Result<()> {
        self.model
            .contacts
            .first()
            .map_or(Ok(()), |(name, _)| Err(Error::invalid(format!("contact.{name}"), reason)))
    }

    /// For each contact, the parts in it; none stands for the ground.
    pub(super) fn touching_parts(&self) -> impl Iterator<Item = Vec<Option<usize>>> {
        self.touching.iter().flat_map(|own| {
            own.surfaces
                .pairs
                .iter()
                .map(|pair| pair.sides.iter().flatten().map(|&face| own.owners[face].1).collect())
        })
    }

    /// Each rod's leg and each body that may touch, with its layer.
    pub(super) fn layers(&self) -> impl Iterator<Item = (usize, f64)> {
        self.touching.iter().flat_map(|own| {
            let owners = own.owners.iter().enumerate();
            owners.filter_map(|(face, (_, part))| {
                Some(((*part)?, LAYER * own.surfaces.diameter(face)?.value()))
            })
        })
    }

    /// Adds the forces of the touches; those of friction alone unless `is_whole`.
    pub(super) fn add_touch_forces(&self, at: &Configuration<T>, is_whole: bool, forces: &mut [Vector6<T>]) {
        if let Some((surfaces, contacts)) = self.touches(at) {
            surfaces.add_forces(contacts, &at.poses, is_whole, forces);
        }
    }

    /// Those of friction; none without it.
    pub fn friction_forces(&self, at: &Configuration<T>) -> Vec<Vector6<f64>> {
        let mut forces = vec![Vector6::zeros(); if self.has_friction() { self.nodes() } else { 0 }];
        if self.has_friction() {
            self.add_touch_forces(at, false, &mut forces);
        }
        forces.iter().map(values).collect()
    }

    pub(super) fn add_touch_tangent(&self, at: &Configuration<T>, matrix: &mut BlockMatrix) {
        if let Some((surfaces, contacts)) = self.touches(at) {
            surfaces.add_tangent(contacts, &at.poses, &mut |row, column, block| {
                *self.block(matrix, row, column) += block
            });
        }
    }

    pub(super) fn layer_energy(&self, at: &Configuration<T>) -> T {
        self.touches(at).map_or(T::zero(), |(surfaces, contacts)| surfaces.energy(contacts, &at.poses))
    }

    /// Makes `at` the start of the next step, for contact alone.
    pub fn commit_touches(&self, at: &mut Configuration<T>) {
        if let Some((own, contacts)) = self.touching.as_ref().zip(at.contacts.as_mut()) {
            own.surfaces.commit(contacts, &at.poses);
        }
    }

    /// Finds the touches of `at` where it stands, whatever the way there, with the forces that the laws give them.
    pub fn find_touches(&self, at: &mut Configuration<T>) {
        if let Some((own, contacts)) = self.touching.as_ref().zip(at.contacts.as_mut()) {
            own.surfaces.survey(contacts, &at.poses, &self.sweep_in_place(&own.surfaces, &at.poses));
            own.surfaces.obey(contacts);
        }
    }

    fn sweep_in_place(&self, surfaces: &Surfaces<T>, poses: &[Pose<T>]) -> Sweep {
        let poses: Vec<Pose> = poses.iter().map(|pose| pose.map(T::value)).collect();
        surfaces.sweep(&poses, &vec![Vector6::zeros(); poses.len()], &[])
    }

    /// Whether the straight way from the start of the step to `at` passes through nothing, and is short enough for friction.
    /// Newton's iterates may have gone round what lay on it.
    pub fn is_step_clear(&self, at: &Configuration<T>) -> bool {
        let Some((surfaces, contacts)) = self.touches(at) else { return true };
        let twists = self.twists_between(&contacts.past.poses, &at.poses);
        let start: Vec<Pose> = contacts.past.poses.iter().map(|pose| pose.map(T::value)).collect();
        let has_rolled = |node: usize| split(&twists[node]).1.norm() > ROLLED;
        !surfaces.rubbing_nodes(contacts).any(has_rolled) && surfaces.is_clear(&start, &twists, contacts)
    }

    /// Whether surfaces have struck each other in the `step` to `at`, which began with these `velocities`.
    pub fn is_struck(&self, at: &Configuration<T>, velocities: &[Vector6<T>], step: f64) -> bool {
        let (Some(own), Some(contacts)) = (&self.touching, &at.contacts) else { return false };
        let surfaces = &own.surfaces;
        let mut jumped = contacts
            .closed()
            .filter(|(touch, grip)| grip.force > JUMP * surfaces.earlier_force(contacts, touch))
            .peekable();
        let Some(twists) = jumped.peek().map(|_| self.twists_between(&contacts.past.poses, &at.poses)) else {
            return false;
        };
        let reach =
            |node: usize| (step * values(&velocities[node]).xyz().norm()).max(twists[node].xyz().norm());
        let reaches: Vec<f64> =
            self.parts.iter().map(|part| part.nodes.clone().map(reach).fold(0.0, f64::max)).collect();
        jumped.any(|(touch, _)| {
            let moved = surfaces.relative_motion(touch, &contacts.surveyed, &twists);
            let would = surfaces.relative_motion(touch, &contacts.surveyed, velocities) * step;
            let farthest = touch
                .key
                .faces
                .iter()
                .filter_map(|&face| own.owners[face].1)
                .map(|part| reaches[part])
                .fold(0.0, f64::max);
            let least = (BRISK * farthest).max(SUDDEN * surfaces.pairing(touch.key).layer().value());
            [moved, would].iter().any(|motion| -touch.normal.dot(motion) > least)
        })
    }

    /// Whether two surfaces are within a layer of each other, and have no force yet.
    pub fn is_about_to_touch(&self, at: &Configuration<T>) -> bool {
        self.touches(at).is_some_and(|(surfaces, contacts)| {
            let is_near = |touch: &Touch| touch.overlap > -surfaces.pairing(touch.key).layer().value();
            contacts.touches.iter().any(|touch| touch.force() == 0.0 && is_near(touch))
        })
    }

    /// Whether a leg may touch, and its element at `xi` is so short that no finer one would tell more.
    pub fn is_too_short_to_touch(&self, leg: usize, xi: f64) -> bool {
        /// In diameters from node to node.
        const SHORTEST: f64 = 0.7;
        let (mesh, rod) = (&self.rods[leg], &self.model.rods[self.rod_of(leg).0].1);
        let spacing = || {
            mesh.lengths(mesh.locate(xi).0).iter().map(|own| own.value()).sum::<f64>()
                / mesh.chain.stride as f64
        };
        rod.may_touch && rod.radius_at(xi).is_some_and(|radius| spacing() < SHORTEST * 2.0 * radius.value())
    }

    /// The leg and the ξ of both sides of every closed touch that are rods.
    pub fn touched_places(&self, at: &Configuration<T>) -> Vec<(usize, f64)> {
        let (Some(own), Some(contacts)) = (&self.touching, &at.contacts) else { return Vec::new() };
        let sides = contacts.closed().flat_map(|(touch, _)| {
            [0, 1].map(|side| (own.owners[touch.key.faces[side]].1, touch.places[side]))
        });
        sides.filter_map(|(part, xi)| Some((part.filter(|&part| part < self.rods.len())?, xi))).collect()
    }
}
