//! Contact in a system: its surfaces, their forces, and what can be read of them.

mod build;
mod carry;
mod excuses;
mod meshing;
mod readings;
mod shocks;

use nalgebra::Vector6;

pub use self::readings::{ContactState, Pressure};
use super::{Assembly, Configuration, plug_in};
use crate::contact::laws::normal::LAYER;
use crate::contact::{Contacts, Surfaces, Sweep};
use crate::error::{Error, Result};
use crate::linear::BlockMatrix;
use crate::math::{Pose, Real, split, values};
use crate::model::Surface;

/// The most that a node under friction may turn in a step, in radians. Its slip is found from that turn.
const ROLLED: f64 = 1.0;

pub(crate) struct Touching<T: Real> {
    pub surfaces: Surfaces<T>,
    /// What each face belongs to, and its part unless it is fixed.
    owners: Vec<(Surface, Option<usize>)>,
    /// The part that carries each obstacle, if it moves.
    carriers: Vec<Option<usize>>,
}

impl<T: Real> Configuration<T> {
    /// See [`Contacts::is_loose`].
    pub fn is_loose(&self) -> bool {
        self.contacts.as_ref().is_some_and(|own| own.is_loose)
    }

    /// Tells the touches how far into their step the clock is.
    pub fn time_touches(&mut self) {
        if let Some(own) = &mut self.contacts {
            own.elapsed =
                if self.accelerations.is_empty() { f64::INFINITY } else { self.clock.time - own.past.time };
        }
    }
}

impl<T: Real> Assembly<T> {
    pub fn touches<'a>(&'a self, at: &'a Configuration<T>) -> Option<(&'a Surfaces<T>, &'a Contacts<T>)> {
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
    pub fn touching_parts(&self) -> impl Iterator<Item = Vec<Option<usize>>> {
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

    /// Adds the forces of the touches; those of friction and of the dampers alone unless `is_whole`.
    pub(super) fn add_touch_forces(&self, at: &Configuration<T>, is_whole: bool, forces: &mut [Vector6<T>]) {
        if let Some((surfaces, contacts)) = self.touches(at) {
            surfaces.add_forces(contacts, &at.poses, is_whole, forces);
        }
    }

    /// Those that only take energy; none without contact.
    pub fn passive_touch_forces(&self, at: &Configuration<T>) -> Vec<Vector6<f64>> {
        let mut forces = vec![Vector6::zeros(); if at.contacts.is_some() { self.nodes() } else { 0 }];
        self.add_touch_forces(at, false, &mut forces);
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
            own.surfaces.commit(contacts, &at.poses, at.clock.time);
            contacts.is_loose &= own.surfaces.may_slither(contacts);
        }
    }

    /// Finds the touches of `at` where it stands, whatever the way there, with the forces that the laws give them.
    pub fn find_touches(&self, at: &mut Configuration<T>) {
        at.time_touches();
        if let Some((own, contacts)) = self.touching.as_ref().zip(at.contacts.as_mut()) {
            own.surfaces.survey(contacts, &at.poses, &self.sweep_in_place(&own.surfaces, &at.poses));
            own.surfaces.obey(contacts);
        }
    }

    fn sweep_in_place(&self, surfaces: &Surfaces<T>, poses: &[Pose<T>]) -> Sweep {
        let poses: Vec<Pose> = poses.iter().map(|pose| pose.map(T::value)).collect();
        surfaces.sweep(&poses, &vec![Vector6::zeros(); poses.len()], &[])
    }

    /// The poses at the start of the step, and the twists from there to `at`.
    fn step_way(&self, contacts: &Contacts<T>, at: &Configuration<T>) -> (Vec<Pose>, Vec<Vector6<f64>>) {
        let start = &contacts.past.poses;
        (start.iter().map(|pose| pose.map(T::value)).collect(), self.twists_between(start, &at.poses))
    }

    /// Whether the straight way from the start of the step to `at` passes through nothing, and is short enough for friction.
    /// Newton's iterates may have gone round what lay on it.
    pub fn is_step_clear(&self, at: &Configuration<T>) -> bool {
        let Some((surfaces, contacts)) = self.touches(at) else { return true };
        let (start, twists) = self.step_way(contacts, at);
        let has_rolled = |node: usize| split(&twists[node]).1.norm() > ROLLED;
        !surfaces.rubbing_nodes(contacts).any(has_rolled) && surfaces.is_clear(&start, &twists, contacts)
    }

    /// Makes the closed touches of `at` too stiff for any mode of the structure to feel their layers.
    pub fn stiffen_touches(&self, at: &mut Configuration<T>) {
        /// How many times stiffer they are than before, and than any rod of their component is along its length.
        const FIRMER: f64 = 1e4;
        self.commit_touches(at);
        let Some((own, contacts)) = self.touching.as_ref().zip(at.contacts.as_mut()) else { return };
        let mut stiffest = vec![0.0; self.components().len()];
        for (leg, mesh) in self.rods.iter().enumerate() {
            let most: &mut f64 = &mut stiffest[self.component_index(leg)];
            *most = most.max(mesh.response.stiffness(0).m11.value() / self.parts[leg].length);
        }
        own.surfaces.stiffen(contacts, |touch, stiffness| {
            let part = own.owners[touch.key.faces[0]].1;
            FIRMER * part.map_or(stiffness, |part| stiffness.max(stiffest[self.component_index(part)]))
        });
    }

    /// The contact in which a mode's `motion` most feels the layer where rods lift off, and the geometric mean of the stiffness and the
    /// mass that it has there. Its error is of first order in each.
    pub fn felt_edge(&self, at: &Configuration<T>, motion: &[Vector6<f64>]) -> Option<(&str, f64)> {
        let (own, contacts) = self.touching.as_ref().zip(at.contacts.as_ref())?;
        let mut sums = vec![0.0; self.model.contacts.len()];
        for touch in own.surfaces.edge(contacts).filter(|touch| touch.stiffening[0] == 0.0) {
            let apart = touch.normal.dot(&own.surfaces.relative_motion(touch, &contacts.surveyed, motion));
            let (leg, grip) = own.owners[touch.key.faces[0]].1.zip(touch.grip)?;
            let mass =
                self.part_mass(leg) / self.parts[leg].length * own.surfaces.pairing(touch.key).length.value();
            sums[touch.pair] += (grip.stiffness * mass).sqrt() * apart.powi(2);
        }
        self.model.contacts.iter().map(|own| own.0.as_str()).zip(sums).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// Whether a closed touch is one between rods, and has no friction.
    pub fn may_slither(&self, at: &Configuration<T>) -> bool {
        self.touches(at).is_some_and(|(surfaces, contacts)| surfaces.may_slither(contacts))
    }

    /// Whether a part is in any contact.
    pub(super) fn may_touch(&self, part: usize) -> bool {
        self.touching.iter().any(|own| own.owners.iter().any(|owner| owner.1 == Some(part)))
    }
}
