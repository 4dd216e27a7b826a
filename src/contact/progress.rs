//! How the touches follow an iteration, and a step.

use std::sync::Arc;

use nalgebra::Vector6;

use super::laws::grip::{Grip, direction};
use super::surfaces::Surfaces;
use super::touch::{Contacts, Fit, GRAZING, Past, Slip, Touch, find};
use crate::math::{Pose, Real, values};

impl<T: Real> Surfaces<T> {
    /// Brings the iterates to where an `increment` of the surveyed poses leads, to first order.
    pub fn follow(&self, contacts: &mut Contacts<T>, increment: &[Vector6<T>]) -> Fit {
        let mut fit = Fit::default();
        for touch in &mut contacts.touches {
            let motion = self.relative_motion(touch, &contacts.surveyed, increment);
            let (apart, terms) = (touch.normal.dot(&motion), self.terms(touch.pair, touch.key));
            let (overlap, slip) = (touch.overlap - apart, touch.slip + motion - touch.normal * apart);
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
            touch.grip = (touch.overlap > 0.0).then(|| Grip::exact(&terms, touch.overlap, touch.slip));
            touch.borne = touch.force();
        }
    }

    /// Opens the touches that have no force, and overlap by no more than round-off.
    pub fn open_grazing(&self, contacts: &mut Contacts<T>) {
        for touch in contacts.touches.iter_mut().filter(|touch| touch.force() == 0.0) {
            touch.grip =
                touch.grip.filter(|_| touch.overlap > GRAZING * self.pairing(touch.key).layer().value());
        }
    }

    /// Makes `poses` the start of the next step.
    pub fn commit(&self, contacts: &mut Contacts<T>, poses: &[Pose<T>]) {
        let mut touches: Vec<Touch> =
            contacts.touches.iter().filter(|touch| touch.force() > 0.0).copied().collect();
        touches.iter_mut().for_each(|touch| touch.wavering = touch.wavering.rested());
        let mut slips = Vec::new();
        for touch in touches.iter_mut().filter(|touch| self.pairs[touch.pair].friction.value() > 0.0) {
            let layer = self.pairing(touch.key).layer();
            let stored = direction(&self.measure(touch, poses, &contacts.past).slip, layer) * layer;
            slips.push(Slip { key: touch.key, place: touch.places[1], stored });
            touch.slip = values(&stored);
            touch
                .grip
                .iter_mut()
                .for_each(|grip| (grip.slip, grip.direction) = (touch.slip, touch.slip / layer.value()));
        }
        *contacts = Arc::new(Past { poses: poses.to_vec(), touches, slips }).into();
    }

    /// The force that a touch had as the step began.
    pub fn earlier_force(&self, contacts: &Contacts<T>, touch: &Touch) -> f64 {
        let (key, place) = (touch.key, touch.places[1]);
        find(&contacts.past.touches, |own| (own.key, own.places[1]), (key, place), self.reach(key, place))
            .map_or(0.0, Touch::force)
    }
}
