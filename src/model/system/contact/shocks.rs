//! Tells the steps in which the forces of touches jump, and those that are too long for them.

use nalgebra::{Vector3, Vector6};

use crate::contact::{Touch, between};
use crate::math::{Real, stack, values};
use crate::model::system::{Assembly, Configuration};

/// A touch is struck if its force grows this many times in a step,
const JUMP: f64 = 2.0;
/// and its sides approach at this share of their parts' largest speed,
const BRISK: f64 = 0.02;
/// and by this share of the layer in a step. A slower one is resolved.
const SUDDEN: f64 = 0.1;
/// Faces have seized if touches with this share of their force come to stick in one step.
const SEIZED: f64 = 0.2;
/// Rods touch at points if no more than this share of their nodes do.
const SPARSE: f64 = 0.25;
/// Surfaces within so many layers were meant to touch, and have slid once they are this share of a diameter from where they did.
const MEANT: f64 = 10.0;
const SLID: f64 = 0.5;

impl<T: Real> Assembly<T> {
    /// Whether surfaces have struck each other in the `step` to `at`, which began with these `velocities`.
    pub fn is_struck(&self, at: &Configuration<T>, velocities: &[Vector6<T>], step: f64) -> bool {
        let (Some(own), Some(contacts)) = (&self.touching, &at.contacts) else { return false };
        let surfaces = &own.surfaces;
        let earlier = |touch: &Touch| surfaces.earlier(contacts, touch).map_or(0.0, |own| own.force);
        // What rolls only hands its force on from station to station.
        let is_new = |touches: &&[Touch]| {
            let faces = touches[0].key.faces;
            let before: f64 = between(&contacts.past.touches, faces).map(Touch::force).sum();
            let kept: f64 = touches.iter().map(|touch| touch.force().min(earlier(touch))).sum();
            let now: f64 = touches.iter().map(Touch::force).sum();
            surfaces.strand(faces[0]).is_none() || now - kept > JUMP * (before - kept)
        };
        let by_faces = contacts.touches.chunk_by(|a, b| a.key.faces == b.key.faces);
        let mut jumped = by_faces
            .filter(is_new)
            .flatten()
            .filter(|touch| touch.force() > JUMP * earlier(touch))
            .peekable();
        let Some(twists) = jumped.peek().map(|_| self.twists_between(&contacts.past.poses, &at.poses)) else {
            return false;
        };
        let reach =
            |node: usize| (step * values(&velocities[node]).xyz().norm()).max(twists[node].xyz().norm());
        let reaches: Vec<f64> =
            self.parts.iter().map(|part| part.nodes.clone().map(reach).fold(0.0, f64::max)).collect();
        jumped.any(|touch| {
            let moved = surfaces.relative_motion(touch, &contacts.surveyed, &twists);
            let would = surfaces.relative_motion(touch, &contacts.surveyed, velocities) * step;
            let farthest = touch
                .key
                .faces
                .iter()
                .filter_map(|&face| own.owners[face].1)
                .map(|part| reaches[part])
                .fold(0.0, f64::max);
            let layer = surfaces.pairing(touch.key).layer().value() / (1.0 + touch.stiffening[0]);
            let least = (BRISK * farthest).max(SUDDEN * layer);
            [moved, would].iter().any(|motion| -touch.normal.dot(motion) > least)
        })
    }

    /// Whether surfaces have met and parted unseen in the step to `at`.
    pub fn has_glanced(&self, at: &Configuration<T>) -> bool {
        self.touches(at).is_some_and(|(surfaces, contacts)| {
            let (start, twists) = self.step_way(contacts, at);
            surfaces.has_glanced(&start, &twists, contacts)
        })
    }

    /// The [largest swing](crate::contact::Surfaces::largest_swing) in the step to `at`.
    pub fn largest_swing(&self, at: &Configuration<T>, is_fresh: bool) -> f64 {
        self.touches(at).map_or(0.0, |(surfaces, contacts)| {
            let twists = self.twists_between(&contacts.past.poses, &at.poses);
            surfaces.largest_swing(contacts, &at.poses, &twists, is_fresh)
        })
    }

    /// Whether a closed touch has friction.
    pub fn rubs(&self, at: &Configuration<T>) -> bool {
        self.touches(at).is_some_and(|(surfaces, contacts)| surfaces.rubbing_nodes(contacts).next().is_some())
    }

    /// A contact with friction whose surfaces touched `before`, and have slid or rolled far from there `after`.
    pub fn slid_contact(&self, before: &Configuration<T>, after: &Configuration<T>) -> Option<&str> {
        let surfaces = &self.touching.as_ref().filter(|_| self.has_friction())?.surfaces;
        let (contacts, twists) =
            (self.first_touches(surfaces, &before.poses), self.twists_between(&before.poses, &after.poses));
        let shifts: Vec<_> = twists.iter().map(|own| stack(&own.xyz(), &Vector3::zeros())).collect();
        let has_slid = |touch: &&Touch| {
            let pairing = surfaces.pairing(touch.key);
            surfaces.pairs[touch.pair].friction.value() > 0.0
                && touch.overlap > -MEANT * pairing.layer().value()
                && surfaces.relative_motion(touch, &contacts.surveyed, &shifts).cross(&touch.normal).norm()
                    > SLID * pairing.diameter.value()
        };
        contacts.touches.iter().find(has_slid).map(|touch| self.model.contacts[touch.pair].0.as_str())
    }

    /// Whether all mass is in rods, which touch at points and not along their length.
    pub fn touches_pointwise(&self, at: &Configuration<T>) -> bool {
        let closed = at.contacts.as_ref().map_or(0, |own| own.closed().count());
        self.model.bodies.is_empty() && closed > 0 && closed as f64 <= SPARSE * self.nodes() as f64
    }

    /// Whether two surfaces are within a layer of each other, and have no force yet.
    pub fn is_about_to_touch(&self, at: &Configuration<T>) -> bool {
        self.touches(at).is_some_and(|(surfaces, contacts)| {
            let is_near = |touch: &Touch| touch.overlap > -surfaces.pairing(touch.key).layer().value();
            contacts.touches.iter().any(|touch| touch.force() == 0.0 && is_near(touch))
        })
    }

    /// Whether two faces that slid have come to stick in the step to `at`, which makes their friction jump.
    pub fn has_seized(&self, at: &Configuration<T>) -> bool {
        let Some((surfaces, contacts)) = self.touches(at) else { return false };
        let seized = |touch: &Touch| {
            let now =
                touch.grip.filter(|own| !own.is_sliding(surfaces.pairing(touch.key).layer().value()))?;
            surfaces.earlier(contacts, touch).filter(|own| own.is_at_limit()).map(|_| now.force)
        };
        contacts.touches.chunk_by(|a, b| a.key.faces == b.key.faces).any(|own| {
            own.iter().filter_map(seized).sum::<f64>() > SEIZED * own.iter().map(Touch::force).sum::<f64>()
        })
    }
}
