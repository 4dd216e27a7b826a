//! Touches, from one mesh of a model to another.

use std::sync::Arc;

use crate::contact::geometry::strand::blend;
use crate::contact::laws::grip::Grip;
use crate::contact::{Contacts, Key, Memory, Past, Touch, find};
use crate::math::{Pose, Real, values};
use crate::model::system::{Assembly, Configuration, State};

impl<T: Real> Assembly<T> {
    /// Puts `other`'s nodes on the centerlines of this one's surfaces, where those might be passed through. An element's own
    /// centerline may lie more than a slender rod's diameter from there.
    pub(in crate::model::system) fn keep_surfaces(
        &self,
        at: &Configuration<T>,
        other: &Self,
        poses: &mut [Pose<T>],
    ) {
        let (Some(own), Some(theirs), Some(contacts)) = (&self.touching, &other.touching, &at.contacts)
        else {
            return;
        };
        let mut is_touched = vec![false; own.owners.len()];
        for touch in
            contacts.closed().map(|own| own.0).filter(|touch| own.surfaces.slide(touch.key.faces[1]) > 0)
        {
            touch.key.faces.iter().for_each(|&face| is_touched[face] = true);
        }
        for face in (0..is_touched.len()).filter(|&face| is_touched[face]) {
            let Some((old, new)) = own.surfaces.strand(face).zip(theirs.surfaces.strand(face)) else {
                continue;
            };
            for bead in new.beads.iter().filter(|bead| bead.weights.len() == 1) {
                poses[bead.weights[0].0].position =
                    blend(old.about(bead.xi).0, |node| at.poses[node].position).0[0];
            }
        }
    }

    /// Finds the touches of `new`, which has the poses of a `start` that may be of another model.
    pub fn take_touches(&self, start: &State<T>, new: &mut Configuration<T>) {
        let (theirs, Some(own)) =
            (&start.system.0, self.touching.as_ref().filter(|_| new.contacts.is_some()))
        else {
            return;
        };
        if theirs.touching.as_ref().is_some_and(|other| other.owners == own.owners)
            && start.configuration.contacts.is_some()
        {
            theirs.carry_touches(&start.configuration, self, new);
        } else {
            new.contacts = Some(self.first_touches(&own.surfaces, &new.poses));
        }
    }

    /// Finds the touches of `new`, a state of `other`. Each takes its slip, and its share of force, from the old ones near it.
    pub(in crate::model::system) fn carry_touches(
        &self,
        at: &Configuration<T>,
        other: &Self,
        new: &mut Configuration<T>,
    ) {
        let (Some((old, before)), Some(theirs)) = (self.touches(at), &other.touching) else { return };
        let (surfaces, mut contacts) = (&theirs.surfaces, Contacts::new(&new.poses));
        surfaces.survey(&mut contacts, &new.poses, &other.sweep_in_place(surfaces, &new.poses));
        let closed: Vec<Touch> = before.closed().map(|own| *own.0).collect();
        let (mut memories, mut touches) = (Vec::new(), Vec::new());
        for touch in &contacts.touches {
            let Key { faces, station } = touch.key;
            let strands = old.strand(faces[0]).zip(surfaces.strand(faces[0]));
            let key = Key {
                faces,
                station: strands.map_or(station, |(old, new)| old.nearest_station(new.places[station])),
            };
            let Some(like) = find(&closed, (key, touch.places[1]), old.reach(key, touch.places[1])) else {
                continue;
            };
            let terms = surfaces.terms(touch.pair, touch.key);
            // Where the old station had slid to a crossing, most of the new ones near it are far from touching.
            if touch.overlap + touch.slack < like.overlap - NEAR * terms.pairing.layer().value()
                || like.force() <= 0.0
            {
                continue;
            }
            let force = like.force() * (terms.pairing.length / old.pairing(key).length).value().min(1.0);
            let [overlap, stiffness] = terms.law.inverse(force, like.overlap, &terms.pairing);
            let memory = Memory { slip: old.memory(like, &before.past).slip, ..Memory::blank(touch) };
            let stored = memory.stored(touch);
            memories.push(memory);
            let grip = Grip { force, overlap, stiffness, ..Grip::closing(&terms, values(&stored)) };
            touches.push(Touch { grip: Some(grip), slip: grip.slip, borne: force, ..*touch });
        }
        let past = Arc::new(Past { time: new.clock.time, poses: new.poses.clone(), touches, memories });
        new.contacts = Some(Contacts { is_loose: before.is_loose, ..past.into() });
    }
}

/// The layers by which a gap may differ between two meshes, and the touch still be taken for closed.
const NEAR: f64 = 10.0;
