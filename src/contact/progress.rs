//! How the touches follow an iteration, and a step.

use std::sync::Arc;

use nalgebra::Vector6;

use super::laws::grip::Grip;
use super::surfaces::Surfaces;
use super::touch::{Contacts, GRAZING, Past, Touch, find};
use crate::math::{Pose, Real, values};
use crate::system::Fit;

impl<T: Real> Surfaces<T> {
    /// Brings the iterates to where an `increment` of the surveyed poses leads, to first order.
    pub fn follow(&self, contacts: &mut Contacts<T>, increment: &[Vector6<T>]) -> Fit {
        let mut fit = Fit::default();
        for touch in &mut contacts.touches {
            let motion = self.relative_motion(touch, &contacts.surveyed, increment);
            let (apart, terms) = (touch.normal.dot(&motion), self.terms(touch.pair, touch.key));
            let [normal, along] = touch.stiffening.map(|own| 1.0 + own);
            let (overlap, slip) =
                (touch.felt() - apart * normal, touch.slip + (motion - touch.normal * apart) * along);
            let (next, missed) = match touch.grip {
                Some(grip) => grip.follow(&terms, overlap, slip),
                None if overlap > 0.0 => {
                    let grip = Grip::closing(&terms, slip);
                    (Some(grip), grip.stiffness * overlap)
                }
                None => continue,
            };
            let pulled = touch.grip.map_or(0.0, |grip| -grip.linearised(overlap).min(0.0));
            let excess = next.map_or(0.0, |grip| (overlap - grip.overlap) / terms.pairing.layer().value());
            let stiffness = next.or(touch.grip).map_or(0.0, |grip| grip.stiffness);
            let missed = (missed - stiffness * GRAZING * terms.pairing.layer().value()).max(0.0);
            touch.grip = next;
            fit = Fit {
                excess: fit.excess.max(excess),
                total: fit.total + touch.force(),
                pulled: fit.pulled + pulled.min(missed),
                missed: fit.missed + missed,
            };
        }
        fit
    }

    /// Sets the iterates to what the laws give for the surveyed poses.
    pub fn obey(&self, contacts: &mut Contacts<T>) {
        for touch in &mut contacts.touches {
            let terms = self.terms(touch.pair, touch.key);
            touch.grip = (touch.felt() > 0.0).then(|| Grip::exact(&terms, touch.felt(), touch.slip));
            touch.borne = touch.force();
        }
    }

    /// Opens the touches that have no force, and overlap by no more than round-off.
    pub fn open_grazing(&self, contacts: &mut Contacts<T>) {
        for touch in contacts.touches.iter_mut().filter(|touch| touch.force() == 0.0) {
            touch.grip =
                touch.grip.filter(|_| touch.felt() > GRAZING * self.pairing(touch.key).layer().value());
        }
    }

    /// Makes `poses` the start of the next step, at this `time`.
    pub fn commit(&self, contacts: &mut Contacts<T>, poses: &[Pose<T>], time: f64) {
        let is_kept = |touch: &&Touch| touch.force() > 0.0 || (touch.overlap > 0.0 && touch.lag > 0.0);
        let rest = |touch: &Touch| {
            let (found, old) = self.measure(touch, poses, &contacts.past);
            let memory = self.remember(touch, &old, &found);
            let mut own = Touch {
                wavering: touch.wavering.rested(),
                is_under_way: false,
                stiffening: [0.0; 2],
                ..*touch
            };
            (own.lag, own.slip) = (memory.lag(&own, found.slack).value(), values(&memory.stored(&own)));
            let layer = self.pairing(own.key).layer().value();
            own.grip = own.grip.map(|grip| Grip { slip: own.slip, direction: own.slip / layer, ..grip });
            (own, memory)
        };
        let (touches, memories) = contacts.touches.iter().filter(is_kept).map(rest).unzip();
        *contacts = Arc::new(Past { time, poses: poses.to_vec(), touches, memories }).into();
    }

    /// Whether a closed touch is one between rods, and has no friction.
    pub fn may_slither(&self, contacts: &Contacts<T>) -> bool {
        contacts.closed().any(|(touch, _)| {
            self.strand(touch.key.faces[1]).is_some() && self.pairs[touch.pair].friction.value() == 0.0
        })
    }

    /// The iterates that a touch had as the step began.
    pub fn earlier(&self, contacts: &Contacts<T>, touch: &Touch) -> Option<Grip> {
        let (key, place) = (touch.key, touch.places[1]);
        find(&contacts.past.touches, (key, place), self.reach(key, place))?.grip
    }
}
