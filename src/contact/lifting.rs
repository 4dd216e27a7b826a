//! Where a rod lifts off what it lies on.
//!
//! The layer spreads the force at that place over some diameters, so the last closed touch lies well beyond it. Made rigid, those
//! touches would shorten the free span. With their own give they clamp it at the right place, since that is what spread the force.

use super::rigidity::BLUNT;
use super::surfaces::{Surfaces, span};
use super::touch::{Contacts, Touch};
use crate::math::Real;

/// In so many [spans](span), what bends a rod on its layer dies out to a twentieth.
const FADED: f64 = 4.0;

impl<T: Real> Surfaces<T> {
    /// For each touch, whether its overlap and its slip must keep their give in modes.
    pub(super) fn lifting(&self, touches: &[Touch]) -> Vec<[bool; 2]> {
        let mut gives = vec![[false; 2]; touches.len()];
        let closed: Vec<usize> = (0..touches.len()).filter(|&i| touches[i].force() > 0.0).collect();
        let are_neighbours = |&a: &usize, &b: &usize| {
            touches[a].key.faces == touches[b].key.faces
                && touches[b].key.station <= touches[a].key.station + 1
        };
        let strongest = |run: &[usize]| {
            (0..run.len())
                .max_by(|&a, &b| touches[run[a]].force().total_cmp(&touches[run[b]].force()))
                .unwrap_or(0)
        };
        for run in closed.chunk_by(are_neighbours) {
            let reversed: Vec<usize> = run.iter().rev().copied().collect();
            for inward in [run, &reversed].into_iter().filter(|own| self.lifts_off(&touches[own[0]])) {
                let mut spans = 0.0;
                let is_near = |&&i: &&usize| {
                    let (own, before) = (self.pairing(touches[i].key), spans);
                    spans += own.length.value() / span(own.diameter, own.length).value();
                    before < FADED
                };
                let near = &inward[..inward.iter().take_while(is_near).count()];
                let peak = strongest(near);
                for (k, &i) in near.iter().enumerate() {
                    gives[i] = [true, gives[i][1] || k < peak];
                }
                if near.len() == run.len() {
                    // It touches at one point.
                    gives[near[peak]] = [false; 2];
                }
            }
        }
        gives
    }

    /// Whether a rod that has this touch as the last of a row leaves the other surface smoothly there.
    fn lifts_off(&self, touch: &Touch) -> bool {
        let is_inner = |stations: usize| (1..stations - 1).contains(&touch.key.station);
        self.strand(touch.key.faces[0]).is_some_and(|own| is_inner(own.places.len()))
            && self.pairs[touch.pair].law.is_rigid()
            && self.sharpness(touch) <= BLUNT
    }

    /// Those that [must keep their give](Self::lifting).
    pub fn edge<'a>(&self, contacts: &'a Contacts<T>) -> impl Iterator<Item = &'a Touch> + use<'a, T> {
        contacts.touches.iter().zip(self.lifting(&contacts.touches)).filter(|own| own.1[0]).map(|own| own.0)
    }
}
