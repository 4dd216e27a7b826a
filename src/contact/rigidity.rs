//! What would be if the layers did not give way.

use nalgebra::{Matrix2, Vector3, Vector6};

use super::geometry::nearest::Tether;
use super::geometry::strand::SLIDE;
use super::laws::grip::Grip;
use super::surfaces::Surfaces;
use super::touch::{Contacts, GRAZING, Touch};
use crate::math::Real;

/// Stations that are nearer than this share of the distance between nodes have slid to one crossing.
const TOGETHER: f64 = 0.5;
/// A gap with less [sharpness](Surfaces::sharpness) than this has no least place: the surfaces touch along a line.
pub(super) const BLUNT: f64 = 0.02;
/// A slip of so many layers is that of a step that slides freely.
const FAR: f64 = 100.0;

impl<T: Real> Surfaces<T> {
    /// Raises the stiffness of each closed touch to what `firm` asks of it, in the tangent alone. Of the stations at one crossing
    /// it takes one, since two would clamp the rod; and it frees them of their tethers, so that a rod rocks on the true curvature.
    /// Those where a rod [lifts off](super::lifting) stay as they are.
    pub fn stiffen(&self, contacts: &mut Contacts<T>, firm: impl Fn(&Touch, f64) -> f64) {
        let (before, gives) = (contacts.touches.clone(), self.lifting(&contacts.touches));
        for (index, touch) in contacts.touches.iter_mut().enumerate() {
            let Some(grip) = touch.grip.filter(|grip| grip.force > 0.0) else { continue };
            touch.yielding = self.untethered(touch).1;
            if self.is_outdone(&before, index) {
                touch.stiffening = [-f64::from(u8::from(self.pairs[touch.pair].law.is_rigid())), -1.0];
                continue;
            }
            let (terms, wanted) = (self.terms(touch.pair, touch.key), firm(touch, grip.stiffness));
            let along = grip.sticking(&terms);
            touch.stiffening = [
                (terms.law.is_rigid() && !gives[index][0], grip.stiffness),
                (along > 0.0 && !gives[index][1], along),
            ]
            .map(|(is_held, own)| if is_held { wanted / own } else { 0.0 });
        }
    }

    /// The ξ of the least gap near a station, and how both places would yield without its tether.
    fn untethered(&self, touch: &Touch) -> (f64, Matrix2<f64>) {
        let (sharpness, own) = (self.sharpness(touch), touch.yielding);
        let Some(strand) = self.strand(touch.key.faces[0]).filter(|_| sharpness > BLUNT) else {
            return (touch.places[0], own);
        };
        let (Tether { home, stiffness, .. }, column) = (self.tether(strand, touch.key).0, own.column(0));
        // Sherman and Morrison's formula.
        (
            home + (touch.places[0] - home) / sharpness,
            own + column * column.transpose() * (stiffness / sharpness),
        )
    }

    /// Whether another station bears more at the same place.
    fn is_outdone(&self, touches: &[Touch], index: usize) -> bool {
        let (touch, key) = (&touches[index], touches[index].key);
        let Some(strand) = self.strand(key.faces[0]) else { return false };
        let is_near = |other: &&Touch| {
            other.key.faces == key.faces && other.key.station.abs_diff(key.station) <= 2 * SLIDE
        };
        let near = touches[..index]
            .iter()
            .rev()
            .take_while(is_near)
            .chain(touches[index + 1..].iter().take_while(is_near));
        near.filter(|other| (other.force(), other.key) > (touch.force(), key)).any(|other| {
            (self.untethered(other).0 - self.untethered(touch).0).abs()
                < TOGETHER * strand.station_width(key.station)
                && (other.places[1] - touch.places[1]).abs() <= self.reach(key, touch.places[1])
        })
    }

    /// Twice the energy that a `motion` stores in what [`stiffen`](Self::stiffen) has added.
    pub fn stiffened_energy(&self, contacts: &Contacts<T>, motion: &[Vector6<f64>]) -> f64 {
        let own = contacts.closed().map(|(touch, grip)| {
            let (terms, moved) =
                (self.terms(touch.pair, touch.key), self.relative_motion(touch, &contacts.surveyed, motion));
            let (apart, along) = (touch.normal.dot(&moved), grip.sticking(&terms));
            touch.stiffening[0].max(0.0) * grip.stiffness * apart.powi(2)
                + touch.stiffening[1].max(0.0) * along * (moved - touch.normal * apart).norm_squared()
        });
        own.sum()
    }

    /// For each pair, its forces times their overlaps; none where the law's softness is real.
    pub fn sinking_work(&self, contacts: &Contacts<T>) -> Vec<f64> {
        let mut works = vec![0.0; self.pairs.len()];
        for (touch, grip) in contacts.closed().filter(|own| self.pairs[own.0.pair].law.is_rigid()) {
            works[touch.pair] += grip.force * touch.overlap.max(0.0);
        }
        works
    }

    /// Makes the linearised forces those of layers that have no thickness, to first order.
    pub fn thin(&self, contacts: &mut Contacts<T>) {
        for touch in contacts.touches.iter_mut().filter(|touch| self.pairs[touch.pair].law.is_rigid()) {
            // What slid goes on sliding.
            let slip = |grip: Grip| if grip.is_at_limit() { grip.slip * FAR } else { grip.slip };
            let bears = |grip: &Grip| grip.force > GRAZING * self.pairing(touch.key).force.value();
            touch.grip =
                touch.grip.filter(bears).map(|grip| Grip { overlap: -touch.slack, slip: slip(grip), ..grip });
        }
    }

    /// Makes friction that sticks `firmer` times stiffer in the tangent. Returns those touches alone, as they were.
    pub fn clamp(&self, contacts: &mut Contacts<T>, firmer: f64) -> Contacts<T> {
        let sticks = |touch: &Touch| {
            self.pairs[touch.pair].law.is_rigid()
                && self.pairs[touch.pair].friction.value() > 0.0
                && touch.grip.is_some_and(|grip| grip.force > 0.0 && !grip.is_at_limit())
        };
        let mut stuck = contacts.clone();
        stuck.touches.retain(sticks);
        for touch in &mut contacts.touches {
            match sticks(touch) {
                true => touch.stiffening[1] = firmer,
                false => touch.grip = touch.grip.map(|grip| Grip { slip: grip.slip * FAR, ..grip }),
            }
        }
        stuck
    }

    /// For each pair, what the friction of the `stuck` touches gains once they are `firmer` times stiffer and have made this `motion`:
    /// in all between two faces, and at most along a stretch of a rod. Neither is more than friction can bear.
    pub fn friction_changes(
        &self,
        stuck: &Contacts<T>,
        firmer: f64,
        motion: &[Vector6<f64>],
    ) -> Vec<[f64; 2]> {
        let mut changes = vec![[0.0; 2]; self.pairs.len()];
        for own in stuck.touches.chunk_by(|a, b| a.key.faces == b.key.faces) {
            let (mut sum, mut most, mut limit) = (Vector3::zeros(), 0.0, 0.0);
            for (touch, grip) in own.iter().filter_map(|touch| Some((touch, touch.grip?))) {
                let (terms, moved) =
                    (self.terms(touch.pair, touch.key), self.relative_motion(touch, &stuck.surveyed, motion));
                let slip = moved - touch.normal * touch.normal.dot(&moved);
                sum += (grip.slip * firmer + slip * (1.0 + firmer)) * grip.sticking(&terms);
                (most, limit) = (sum.norm().max(most), limit + terms.friction.value() * grip.force);
            }
            let all = &mut changes[own[0].pair];
            *all = [sum.norm().min(limit).max(all[0]), most.min(limit).max(all[1])];
        }
        changes
    }

    /// For each pair: the most that a `motion` changes the linearised force between two of its faces, and all that it bears.
    pub fn force_changes(&self, contacts: &Contacts<T>, motion: &[Vector6<T>]) -> Vec<[f64; 2]> {
        let mut sums = vec![[0.0; 2]; self.pairs.len()];
        for own in contacts.touches.chunk_by(|a, b| a.key.faces == b.key.faces) {
            let change = |touch: &Touch| {
                let apart = touch.normal.dot(&self.relative_motion(touch, &contacts.surveyed, motion));
                touch.grip.map_or(0.0, |grip| grip.linearised(touch.felt() - apart) - grip.force)
            };
            let [most, total] = &mut sums[own[0].pair];
            *most = own.iter().map(change).sum::<f64>().abs().max(*most);
            *total += own.iter().map(Touch::force).sum::<f64>();
        }
        sums
    }
}
